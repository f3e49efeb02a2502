import { sql } from "kysely";
import type { Clock } from "../clock.ts";
import type { Config, Dialect } from "../config/config.ts";
import { type Builder, statement } from "../store/statement.ts";
import type { Db, Transaction } from "../store/store.ts";

/** What a reminder keeps of the flow that signed up. */
export interface SignUpOrigin {
  dialect: Dialect;
  locale: string;
  returnTo?: string | undefined;
}

const signedUp = statement((q, p: { identityId: string; now: number; origin: string; dueAt: number }) => {
  const unreminded = { reminder_at: null, reminder_address_id: null, reminded_at: null };
  const row = { signed_up_at: p.now, origin: p.origin, due_at: p.dueAt, ...unreminded };
  return q
    .insertInto("activity")
    .values({ identity_id: p.identityId, ...row })
    .onConflict((conflict) => conflict.column("identity_id").doUpdateSet(row));
});

/** For an identity that has made itself, or put its sign-up right, before any proof of an address. */
export function noteSignUp(
  tx: Transaction,
  { config, now }: { config: Pick<Config, "unverified">; now: Clock },
  identityId: string,
  flow: SignUpOrigin & { afterVerificationReturnTo?: string | undefined },
): void {
  const [firstReminder] = config.unverified.remindAfter;
  const { dialect, locale } = flow;
  // While reminders are off, no round would ever clear the URL away. A v0.2 link leads to the configured one.
  const returnTo = firstReminder && dialect !== "v0.2" ? (flow.afterVerificationReturnTo ?? flow.returnTo) : undefined;
  const origin = JSON.stringify({ dialect, locale, returnTo } satisfies SignUpOrigin);
  signedUp.queue(tx, { identityId, now: now(), origin, dueAt: now() + (firstReminder ?? 0) });
}

const signedIn = statement((q, p: { identityId: string; now: number }) =>
  q
    .insertInto("activity")
    .values({ identity_id: p.identityId, signed_in_at: p.now })
    .onConflict((conflict) => conflict.column("identity_id").doUpdateSet({ signed_in_at: p.now })),
);

/** For any session, and for a right credential that the activation mode has not let in. */
export function noteSignIn(tx: Transaction, identityId: string, now: number): void {
  signedIn.queue(tx, { identityId, now });
}

const turnedAway = statement((q, p: { identityId: string; now: number }) =>
  q.updateTable("activity").set({ signed_in_at: p.now }).where("identity_id", "=", p.identityId),
);

/** For a right credential that a hook has not let in. The identity is not locked, and may be gone. */
export function noteTurnedAway(tx: Transaction, identityId: string, now: number): void {
  turnedAway.queue(tx, { identityId, now });
}

/** Of a row of `identities`: it has a credential, or has been signed in to. A replica of 0.1.0 leaves only a session. */
export const IN_USE = sql<boolean>`(identities.password_hash is not null
  or exists (select 1 from credentials where credentials.identity_id = identities.id)
  or exists (select 1 from activity where activity.identity_id = identities.id and signed_in_at is not null)
  or exists (select 1 from sessions where sessions.identity_id = identities.id))`;

const used = statement((q, p: { id: string }) =>
  q.selectFrom("identities").select("id").where("id", "=", p.id).where(IN_USE),
);

export const isInUse = async (db: Db, id: string): Promise<boolean> => (await used.first(db, { id })) !== undefined;

const adopted = statement((q, p: { identityId: string; now: number }) =>
  q.updateTable("activity").set({ adopted_at: p.now }).where("identity_id", "=", p.identityId),
);

/** An operator has taken the identity in hand, and has it locked. From now on it is neither reminded nor removed. */
export function noteAdoption(tx: Transaction, identityId: string, now: number): void {
  adopted.queue(tx, { identityId, now });
}

const selectSelfMade = (q: Builder, id: string) =>
  q
    .selectFrom("activity")
    .select("identity_id")
    .where("identity_id", "=", id)
    .where("signed_up_at", "is not", null)
    .where("adopted_at", "is", null);

const bare = statement((q, p: { id: string }) =>
  selectSelfMade(q, p.id).where(
    sql<boolean>`not exists (select 1 from sessions where sessions.identity_id = activity.identity_id)`,
  ),
);

/** Whether the identity has made itself, and nothing has come of that yet: no session, and no operator's hand. */
export const isBareSignUp = async (db: Db, id: string): Promise<boolean> =>
  (await bare.first(db, { id })) !== undefined;

const selfMade = statement((q, p: { id: string }) => selectSelfMade(q, p.id));

/** Whether the identity has made itself, and no operator has taken it in hand. */
export const isSelfMade = async (db: Db, id: string): Promise<boolean> =>
  (await selfMade.first(db, { id })) !== undefined;

const signedInHere = statement((q, p: { id: string }) =>
  q.selectFrom("activity").select("identity_id").where("identity_id", "=", p.id).where("signed_in_at", "is not", null),
);

/** An imported session does not count. */
export const hasSignedIn = async (db: Db, id: string): Promise<boolean> =>
  (await signedInHere.first(db, { id })) !== undefined;
