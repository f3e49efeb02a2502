import { sql } from "kysely";
import { normalForm, spellingsOf } from "../address/spellings.ts";
import { among } from "../store/batch.ts";
import { type Builder, briefRead, guard, inserter, statement } from "../store/statement.ts";
import type { Db, Transaction } from "../store/store.ts";

const claimsByOthers = (q: Builder, p: { value: string; identityId: string; now: number }) => {
  const claims = (table: "addresses" | "identifiers" | "reservations") =>
    q.selectFrom(table).select("identity_id").where("value", "=", p.value).where("identity_id", "<>", p.identityId);
  return claims("addresses")
    .unionAll(claims("identifiers"))
    .unionAll(claims("reservations").where("expires_at", ">", p.now));
};

const claimants = briefRead(claimsByOthers);

/** Whether another identity has this value as an address or an identifier, or may still take it back by an undo. */
export async function isClaimedByAnother(db: Db, value: string, holder: string | undefined, now: number) {
  const identityId = holder ?? "";
  // Every spelling is asked for, whatever the first gives, so that the statements tell nothing.
  const asked = spellingsOf(value).map((spelling) => claimants.all(db, { value: spelling, identityId, now }));
  return (await Promise.all(asked)).some((rows) => rows.length > 0);
}

const noClaimant = guard("value", (q, p: Parameters<typeof claimsByOthers>[1]) => {
  const text = sql`select 1 where not exists ${claimsByOthers(q, p)}`;
  return { compile: () => text.compile(q) };
});

/** The opposite as a guard, for where the caller is told that a value is taken: that takes longer to find out. */
export async function isUnclaimed(
  tx: Transaction,
  value: string,
  holder: string | undefined,
  now: number,
): Promise<boolean> {
  const identityId = holder ?? "";
  for (const spelling of spellingsOf(value)) {
    if (!(await noClaimant(tx, { value: spelling, identityId, now }))) return false;
  }
  return true;
}

const claimantsOfAll = statement((q, p: { json: string; now: number }, engine) => {
  const claims = (table: "addresses" | "identifiers" | "reservations") =>
    q
      .selectFrom(table)
      .select(["value", "identity_id"])
      .where(among(engine, `${table}.value`, p.json));
  return claims("addresses")
    .unionAll(claims("identifiers"))
    .unionAll(claims("reservations").where("expires_at", ">", p.now));
});

/** The same question for many values at once: each that is claimed, in its normal form and as stored, and by whom. */
export async function claimsOn(
  db: Db,
  values: string[],
  now: number,
): Promise<{ value: string; stored: string; identity_id: string }[]> {
  const rows = await claimantsOfAll.all(db, { json: JSON.stringify(values.flatMap(spellingsOf)), now });
  return rows.map(({ value, identity_id }) => ({ value: normalForm(value), stored: value, identity_id }));
}

const reservedByIdentity = statement((q, p: { identityId: string; now: number }) =>
  q
    .selectFrom("holds")
    .innerJoin("reservations", "reservations.hold_id", "holds.id")
    .select(["reservations.value", "reservations.expires_at as until"])
    .where("holds.identity_id", "=", p.identityId)
    .where("reservations.expires_at", ">", p.now)
    .orderBy("reservations.expires_at"),
);

/** The values that an undo could still bring back to the identity, each with the time until which it can. */
export async function reservedFor(db: Db, identityId: string, now: number): Promise<Map<string, number>> {
  return new Map((await reservedByIdentity.all(db, { identityId, now })).map(({ value, until }) => [value, until]));
}

const insertReservation = inserter("reservations");

/** Keeps values free for an identity. The reservations end with their hold, or at `until`. */
export async function reserve(
  tx: Transaction,
  values: string[],
  { identityId, holdId, until }: { identityId: string; holdId: string; until: number },
): Promise<void> {
  for (const value of values) {
    await insertReservation(tx, { value, hold_id: holdId, identity_id: identityId, expires_at: until });
  }
}
