import { sql } from "kysely";
import { query } from "./statement.ts";
import type { Transaction } from "./store.ts";

/** For each table whose rows lapse: its primary key, and the indexed column that tells a row's age. */
const LAPSING = {
  flows: ["id", "expires_at"],
  flow_errors: ["id", "created_at"],
  challenges: ["serial", "expires_at"],
  holds: ["id", "expires_at"],
  budgets: ["key", "full_at"],
  guess_streaks: ["address", "last_at"],
  sessions: ["id", "expires_at"],
  address_events: ["serial", "at"],
  operator_actions: ["serial", "at"],
} as const;

export type LapsingTable = keyof typeof LAPSING;

export interface Batch {
  /** Rows of this time or older have lapsed. */
  until: number;
  limit: number;
}

/**
 * Matches `column` against the keys of the oldest lapsed rows. On PostgreSQL the rows are locked, so a budget that is
 * being charged is left alone and replicas take different rows, and the array keeps the planner to the index.
 */
function amongLapsed({ engine }: Transaction, column: string, table: LapsingTable, { until, limit }: Batch) {
  const [key, time] = LAPSING[table].map(sql.ref);
  const oldest = sql`select ${key} from ${sql.table(table)} where ${time} <= ${until} order by ${time} limit ${limit}`;
  return engine === "postgres"
    ? sql<boolean>`${sql.ref(column)} = any(array(${oldest} for update skip locked))`
    : sql<boolean>`${sql.ref(column)} in (${oldest})`;
}

// These are planned afresh each time: a plan that was kept from an empty table would read all of a full one.

/** Resolves to the number of rows deleted. At `limit`, more may remain. */
export async function deleteLapsed(tx: Transaction, table: LapsingTable, batch: Batch): Promise<number> {
  const lapsed = amongLapsed(tx, LAPSING[table][0], table, batch);
  return (await query(tx, (q) => q.deleteFrom(table).where(lapsed))).changes;
}

/** A hold would take its challenges with it. The unspent ones stay, so that their links can say that they expired. */
export async function deleteLapsedHolds(tx: Transaction, batch: Batch): Promise<number> {
  const lapsed = amongLapsed(tx, "id", "holds", batch);
  const { rows } = await query(tx, (q) => q.selectFrom("holds").select("id").where(lapsed));
  if (rows.length === 0) return 0;
  const ids = rows.map(({ id }) => id);
  await query(tx, (q) =>
    q
      .updateTable("challenges")
      .set({ hold_id: null })
      .where("hold_id", "in", ids)
      .where("spent_at", "is", null)
      .where("expires_at", "<=", batch.until),
  );
  return (await query(tx, (q) => q.deleteFrom("holds").where("id", "in", ids))).changes;
}
