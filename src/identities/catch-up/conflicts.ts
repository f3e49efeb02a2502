import { among } from "../../store/batch.ts";
import { inserter, statement } from "../../store/statement.ts";
import type { Db, Transaction } from "../../store/store.ts";
import type { IdentityTables } from "../../store/tables/identities.ts";
import { claimsOn } from "../claims.ts";

type Row = IdentityTables["conflicts"];

/** Why an identity's addresses and identifiers are not all that its schema makes of its traits. */
export type Conflict = Omit<Row, "identity_id">;

const insert = inserter("conflicts");
const remove = statement((q, p: Row) =>
  q
    .deleteFrom("conflicts")
    .where("identity_id", "=", p.identity_id)
    .where("reason", "=", p.reason)
    .where("subject", "=", p.subject),
);
const ofIdentities = statement((q, p: { json: string }, engine) =>
  q
    .selectFrom("conflicts")
    .selectAll()
    .where(among(engine, "identity_id", p.json)),
);

export const conflictsOf = (db: Db, ids: string[]): Promise<Row[]> =>
  ofIdentities.all(db, { json: JSON.stringify(ids) });

export async function addConflicts(tx: Transaction, id: string, conflicts: Conflict[]): Promise<void> {
  for (const { reason, subject } of conflicts) await insert(tx, { identity_id: id, reason, subject });
}

/** Writes only the difference, as most conflicts are found again and again. */
export async function replaceConflicts(tx: Transaction, id: string, conflicts: Conflict[]): Promise<void> {
  const known = await conflictsOf(tx, [id]);
  const lacking = (list: Conflict[]) => (one: Conflict) =>
    !list.some(({ reason, subject }) => reason === one.reason && subject === one.subject);
  for (const row of known.filter(lacking(conflicts))) await remove.run(tx, row);
  await addConflicts(tx, id, conflicts.filter(lacking(known)));
}

const page = statement((q, p: { after: string; limit: number }) =>
  q
    .selectFrom("conflicts")
    .selectAll()
    .where("identity_id", ">", p.after)
    .orderBy("identity_id")
    .orderBy("reason")
    .orderBy("subject")
    .limit(p.limit),
);

export async function conflictedAfter(db: Db, after: string, limit: number): Promise<string[]> {
  return [...new Set((await page.all(db, { after, limit })).map((row) => row.identity_id))];
}

export interface Reported extends Conflict {
  identityId: string;
  /** Who has the value that is taken. */
  holderId: string | undefined;
}

export interface ConflictReport {
  listed: Reported[];
  /** Whether there are more than these. */
  more: boolean;
}

export async function reportConflicts(db: Db, limit: number, now: number): Promise<ConflictReport> {
  const found = await page.all(db, { after: "", limit: limit + 1 });
  const rows = found.slice(0, limit);
  const taken = rows.filter(({ reason }) => reason === "taken").map(({ subject }) => subject);
  const claims = taken.length > 0 ? await claimsOn(db, taken, now) : [];
  const listed = rows.map(({ identity_id: identityId, reason, subject }) => {
    const claim = claims.find(({ value, identity_id }) => value === subject && identity_id !== identityId);
    return { identityId, reason, subject, holderId: claim?.identity_id };
  });
  return { listed, more: found.length > limit };
}

/** What is wrong and what mends it, for an operator. */
export function explainConflict({ reason, subject, holderId }: Reported): string {
  switch (reason) {
    case "taken":
      return `${subject} also belongs to ${holderId ? `identity ${holderId}` : "another identity"}. Change or delete one of the two.`;
    case "unreadable":
      return `${subject} is marked, but holds no usable address or identifier. Correct the trait.`;
    case "other_country":
      return `Its traits no longer read as ${subject}, which it keeps. Write the number with its country code.`;
    case "no_identifier":
      return "The schema gives it nothing to sign in with, so it keeps what it had. Put the mark back, or fill a marked trait.";
    case "unknown_schema":
      return `Its schema "${subject}" is not in identity.schemas. Put that back, or give the identity another.`;
  }
}
