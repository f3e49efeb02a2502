import { fingerprint } from "../keys/compare.ts";
import type { Keys } from "../keys/keys.ts";
import { among } from "../store/batch.ts";
import { statement } from "../store/statement.ts";
import type { Db, Transaction } from "../store/store.ts";
import type { IdentityTables } from "../store/tables/identities.ts";

// What is remembered of an identity that came from a Kratos database, so that a later import can tell what has changed
// there from what has changed here.

export type MovedRow = IdentityTables["moved"];

/** One import. */
export type Run = Pick<MovedRow, "source" | "run_at">;

/** The identity as Kratos last had it. */
export interface Seen {
  /** A digest of each part, by its name. */
  parts: Record<string, string>;
  sessions: Record<string, SeenSession>;
}

export type SeenSession = [authenticatedAt: number, expiresAt: number, logoutDigest: string];

/** Enough to tell a change, and short enough to keep several for each identity. */
export const shortDigest = (text: string): string => fingerprint(text).slice(0, 12);

/** Before v0.5 a session had no token, and its cookie held its id, which is no secret. It is imported under the first. */
export const tokensForSessionId = (keys: Keys, id: string): string[] =>
  keys.digests("session", `moved ${id}`).map((digest) => `ory_st_${digest}`);

const byIds = statement((q, p: { json: string }, engine) =>
  q
    .selectFrom("moved")
    .selectAll()
    .where(among(engine, "identity_id", p.json)),
);

export async function movedAmong(db: Db, ids: string[]): Promise<Map<string, MovedRow>> {
  return new Map((await byIds.all(db, { json: JSON.stringify(ids) })).map((row) => [row.identity_id, row]));
}

export const findMoved = async (db: Db, id: string): Promise<MovedRow | undefined> =>
  (await movedAmong(db, [id])).get(id);

export const seenIn = (row: MovedRow | undefined): Seen => JSON.parse(row?.seen ?? '{"parts":{},"sessions":{}}');

const page = statement((q, p: { source: string; after: string; limit: number }) =>
  q
    .selectFrom("moved")
    .select("identity_id")
    .where("identity_id", ">", p.after)
    .where("source", "=", p.source)
    .where("seen", "is not", null)
    .orderBy("identity_id")
    .limit(p.limit),
);

/** The next ids of those that came from this source, and have not been deleted here. */
export const movedAfter = async (db: Db, source: string, after: string, limit: number): Promise<string[]> =>
  (await page.all(db, { source, after, limit })).map(({ identity_id }) => identity_id);

const upsert = statement((q, p: MovedRow) => {
  const row = { source: p.source, digest: p.digest, seen: p.seen, secured: p.secured, signed_out_at: p.signed_out_at };
  return q
    .insertInto("moved")
    .values({ identity_id: p.identity_id, run_at: p.run_at, ...row })
    .onConflict((conflict) => conflict.column("identity_id").doUpdateSet(row));
});

export const saveMoved = (tx: Transaction, row: MovedRow): void => upsert.queue(tx, row);

const remove = statement((q, p: { id: string }) => q.deleteFrom("moved").where("identity_id", "=", p.id));

export const dropMoved = (tx: Transaction, id: string): void => remove.queue(tx, { id });

const secure = statement((q, p: { id: string }) =>
  q.updateTable("moved").set({ secured: 1 }).where("identity_id", "=", p.id),
);

/** Whoever was shut out here may still be at work in Kratos, so from now on no way in comes from there. */
export const noteSecured = (tx: Transaction, id: string): void => secure.queue(tx, { id });

const signOut = statement((q, p: { id: string; now: number }) =>
  q.updateTable("moved").set({ signed_out_at: p.now }).where("identity_id", "=", p.id),
);

/** That also goes for the sessions that Kratos has opened by now, and no import has brought yet. */
export const noteSignedOut = (tx: Transaction, id: string, now: number): void => signOut.queue(tx, { id, now });

const blank = statement((q, p: { id: string }) =>
  q.updateTable("moved").set({ digest: null, seen: null }).where("identity_id", "=", p.id),
);

/** The id alone stays, so that a later import does not bring the identity back. */
export const noteErased = (tx: Transaction, id: string): void => blank.queue(tx, { id });

/** A page that was drawn before the move may still hold the sign-out link that Kratos made. */
export async function isKratosLogoutToken(db: Db, session: { id: string; identityId: string }, token: string) {
  const [, , logoutDigest] = seenIn(await findMoved(db, session.identityId)).sessions[session.id] ?? [];
  return logoutDigest === shortDigest(token);
}
