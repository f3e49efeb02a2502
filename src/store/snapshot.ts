import type { Engine } from "./store.ts";

/** Another program's database as it was at one moment. Nothing is written to it, and its own writes are not held up. */
export interface Snapshot {
  engine: Engine;
  /** None where there is no such table. */
  columnsOf(table: string): Promise<string[]>;
  /** The query's rows, some at a time. Several queries can be read side by side. */
  pages<Row>(sql: string): AsyncGenerator<Row[]>;
  close(): Promise<void>;
}

export async function allRows<Row>(snapshot: Snapshot, sql: string): Promise<Row[]> {
  const rows: Row[] = [];
  for await (const page of snapshot.pages<Row>(sql)) rows.push(...page);
  return rows;
}
