import type { Keys } from "../keys/keys.ts";
import { newId } from "../keys/random.ts";
import { among } from "../store/batch.ts";
import { appender, type Builder, briefRead, guard, statement } from "../store/statement.ts";
import type { Db, Transaction } from "../store/store.ts";
import type { ProofTables } from "../store/tables/proofs.ts";
import type { Challenge, PurposeName } from "./challenge.ts";

type Row = ProofTables["holds"];

/** What waits on a proof, sealed: a sign-up, a change of address, or the state that an undo restores. */
export interface Hold<Content> {
  id: string;
  identityId: string | undefined;
  /** The identity's revision when the hold was made, which orders its holds whatever the clocks say. */
  revision: number;
  content: Content;
  expiresAt: number;
}

const insert = appender("holds");

export function createHold<Content>(
  tx: Transaction,
  keys: Keys,
  hold: Omit<Hold<Content>, "id"> & { purpose: PurposeName },
): string {
  const id = newId();
  insert(tx, {
    id,
    purpose: hold.purpose,
    identity_id: hold.identityId,
    revision: hold.revision,
    sealed: keys.seal("hold", hold.content),
    expires_at: hold.expiresAt,
  });
  return id;
}

function opened<Content>(keys: Keys, row: Row): Hold<Content>[] {
  const content = keys.open<Content>("hold", row.sealed);
  if (content === undefined) return [];
  const { id, revision } = row;
  return [{ id, revision, content, identityId: row.identity_id ?? undefined, expiresAt: row.expires_at }];
}

const byId = (q: Builder, id: string) => q.selectFrom("holds").selectAll().where("id", "=", id);

const read = briefRead((q, p: { id: string }) => byId(q, p.id));

const lock = statement((q, p: { id: string }, engine) =>
  byId(q, p.id).$if(engine === "postgres", (select) => select.forNoKeyUpdate()),
);

const lockUnchanged = guard("id", (q, row: Row) =>
  byId(q, row.id).where("sealed", "=", row.sealed).where("expires_at", "=", row.expires_at).forNoKeyUpdate(),
);

/** Begins the read that `lockHold` needs, so that it shares a wait with others. */
export async function glanceAtHold(tx: Transaction, id: string | undefined): Promise<Row | undefined> {
  return id !== undefined && tx.engine === "postgres" ? read.first(tx.glance, { id }) : undefined;
}

export async function lockHold<Content>(tx: Transaction, keys: Keys, id: string | undefined) {
  if (id === undefined) return undefined;
  const seen = await glanceAtHold(tx, id);
  const row = seen && (await lockUnchanged(tx, seen)) ? seen : await lock.first(tx, { id });
  return row && opened<Content>(keys, row)[0];
}

const byIdentity = statement((q, p: { identityId: string; purpose: PurposeName; now: number }) =>
  q
    .selectFrom("holds")
    .selectAll()
    .where("identity_id", "=", p.identityId)
    .where("purpose", "=", p.purpose)
    .where("expires_at", ">", p.now)
    .orderBy("revision"),
);

export async function liveHolds<Content>(
  db: Db,
  keys: Keys,
  of: { identityId: string; purpose: PurposeName; now: number },
): Promise<Hold<Content>[]> {
  return (await byIdentity.all(db, of)).flatMap((row) => opened<Content>(keys, row));
}

const updateSealed = statement((q, p: { id: string; sealed: string }) =>
  q.updateTable("holds").set({ sealed: p.sealed }).where("id", "=", p.id),
);

export function rewriteHold(tx: Transaction, keys: Keys, id: string, content: unknown): void {
  updateSealed.queue(tx, { id, sealed: keys.seal("hold", content) });
}

const updateExpiry = statement((q, p: { id: string; until: number }) =>
  q.updateTable("holds").set({ expires_at: p.until }).where("id", "=", p.id).where("expires_at", "<", p.until),
);

/** A hold lasts as long as its newest challenge. */
export function prolongHold(tx: Transaction, id: string, until: number): void {
  updateExpiry.queue(tx, { id, until });
}

const updateHoldOf = statement((q, p: { challengeId: string; id: string; origin: string }) =>
  q.updateTable("challenges").set({ hold_id: p.id, origin: p.origin }).where("token_digest", "=", p.challengeId),
);

/** Makes a challenge prove its address for another hold and flow than those that it was issued for. */
export function moveToHold(tx: Transaction, challenge: Challenge, id: string, flowId: string): void {
  const origin = JSON.stringify({ ...challenge.origin, takenOverBy: flowId });
  updateHoldOf.queue(tx, { challengeId: challenge.id, id, origin });
}

const deleteOne = statement((q, p: { id: string }) => q.deleteFrom("holds").where("id", "=", p.id));

/** Its challenges and reservations go with it. */
export function dropHold(tx: Transaction, id: string): void {
  deleteOne.queue(tx, { id });
}

const detachSpent = statement((q, p: { id: string; identityId: string }) =>
  q
    .updateTable("challenges")
    .set({ hold_id: null, identity_id: p.identityId })
    .where("hold_id", "=", p.id)
    .where("spent_at", "is not", null),
);

/** Ends a hold whose proof has come. Its spent links pass to the identity, so that they can show success again. */
export function fulfilHold(tx: Transaction, id: string, identityId: string): void {
  detachSpent.queue(tx, { id, identityId });
  dropHold(tx, id);
}

const deleteSince = statement((q, p: { identityId: string; purposes: string; revision: number }, engine) =>
  q
    .deleteFrom("holds")
    .where("identity_id", "=", p.identityId)
    .where(among(engine, "purpose", p.purposes))
    .where("revision", ">=", p.revision),
);

/** With a `revision`, only those that were made at it or since. */
export function dropHoldsOf(tx: Transaction, identityId: string, purposes: string[], revision = 0) {
  deleteSince.queue(tx, { identityId, purposes: JSON.stringify(purposes), revision });
}
