import { type SelectQueryBuilder, sql } from "kysely";
import { SECOND } from "../clock.ts";
import { among } from "../store/batch.ts";
import { type Builder, briefRead, type Statement, statement } from "../store/statement.ts";
import type { Db, Engine, Transaction } from "../store/store.ts";
import type { Tables } from "../store/tables/tables.ts";

/** How long a dead worker's messages stay out of reach. */
const LEASE = 20 * SECOND;
export const RENEW_EVERY = 5 * SECOND;

export type Claimed = Tables["outbox"] & {
  /** The reason for which the recipient is suppressed. */
  suppression: string | null;
};

export interface Holder {
  worker: string;
  time: number;
}

type Claim = Holder & { until: number; limit: number };
type Candidates = SelectQueryBuilder<Tables, "outbox", { id: string }>;

/** A lease is a `due_at` in the future, so what a dead worker held simply falls due again. */
function lease(q: Builder, claim: Claim, engine: Engine, candidates: Candidates) {
  // SQLite would compile the statement anew for each value of a limit that is a bare parameter.
  const few = candidates.where("due_at", "<=", claim.time).limit(sql<number>`cast(${claim.limit} as integer)`);
  // An array is made once. PostgreSQL may run a plain subquery again for each row, and so pass the limit.
  const chosen = engine === "postgres" ? sql`any(array${few.forUpdate().skipLocked()})` : few;
  return q
    .updateTable("outbox")
    .set({ worker: claim.worker, due_at: claim.until })
    .where(sql<boolean>`id ${sql.raw(engine === "postgres" ? "=" : "in")} ${chosen}`)
    .returningAll()
    .returning((row) =>
      row
        .selectFrom("suppressions")
        .select("reason")
        .whereRef("address", "=", "outbox.recipient")
        .where("suppressions.expires_at", ">", claim.time)
        .as("suppression"),
    );
}

const ids = (q: Builder): Candidates => q.selectFrom("outbox").select("id");

const leaseDue = statement((q, claim: Claim & { lane: string }, engine) =>
  lease(q, claim, engine, ids(q).where("lane", "=", claim.lane).orderBy("due_at")),
);

const leaseUntried = statement((q, claim: Claim & { lane: string }, engine) =>
  lease(q, claim, engine, ids(q).where("lane", "=", claim.lane).where("attempts", "=", 0).orderBy("due_at")),
);

const leaseExpired = statement((q, claim: Claim, engine) =>
  lease(q, claim, engine, ids(q).where("expires_at", "<=", claim.time).orderBy("expires_at")),
);

const extend = statement((q, { worker, until, json }: { worker: string; until: number; json: string }, engine) =>
  q
    .updateTable("outbox")
    .set({ due_at: until })
    .where("worker", "=", worker)
    .where(among(engine, "id", json)),
);

const oldestFirst = (rows: Claimed[]) => rows.sort((a, b) => (a.id < b.id ? -1 : 1));

/** Each claim fills the list that it returns once the transaction has committed. */
function claimed<Terms>(tx: Transaction, lease: Statement<Terms, Claimed>, terms: Terms, earlier: Claimed[] = []) {
  lease.queue(tx, terms, (rows) => earlier.push(...oldestFirst(rows)));
  return earlier;
}

export async function claimDue(
  tx: Transaction,
  holder: Holder,
  lane: string,
  limit: number,
  untriedFirst: boolean,
): Promise<Claimed[]> {
  const claim = { until: holder.time + LEASE, lane, limit, ...holder };
  const untried = untriedFirst ? oldestFirst(await leaseUntried.all(tx, claim)) : [];
  return untried.length < limit ? claimed(tx, leaseDue, { ...claim, limit: limit - untried.length }, untried) : untried;
}

/** From any lane, even one that is paused or no longer configured. */
export function claimExpired(tx: Transaction, holder: Holder, limit: number): Claimed[] {
  return claimed(tx, leaseExpired, { ...holder, until: holder.time + LEASE, limit });
}

export function renewLeases(tx: Transaction, { worker, time }: Holder, held: string[]): void {
  extend.queue(tx, { worker, until: time + LEASE, json: JSON.stringify(held) });
}

export interface Horizon {
  /** When the first message of each lane falls due, in the order in which the lanes were named. */
  due: number[];
  expiry: number;
}

/** One read that says whether a write is worth its commit. An empty lane is due at infinity. */
export function horizonReader(lanes: string[]): (db: Db) => Promise<Horizon> {
  const read = briefRead((q) => {
    const first = (column: "due_at" | "expires_at") =>
      q.selectFrom("outbox").select(column).orderBy(column).limit(sql.lit(1));
    return q.selectNoFrom([
      first("expires_at").as("expiry"),
      ...lanes.map((lane, index) => first("due_at").where("lane", "=", lane).as(`lane${index}`)),
    ]);
  });
  return async (db) => {
    const row = (await read.first(db, {})) as Record<string, number | null>;
    return { due: lanes.map((_, index) => row[`lane${index}`] ?? Infinity), expiry: row.expiry ?? Infinity };
  };
}
