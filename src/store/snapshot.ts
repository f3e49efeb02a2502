import type { DatabaseConfig } from "../config/config.ts";
import { SetupError } from "../setup-error.ts";
import { describeDatabase } from "./open.ts";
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

const PAGE_ROWS = 2000;

export async function openSnapshot(database: Exclude<DatabaseConfig, { kind: "memory" }>): Promise<Snapshot> {
  const unreadable = ({ message }: Error): never => {
    throw new SetupError(`Cannot read ${describeDatabase(database)}: ${message}.`);
  };
  const opening =
    database.kind === "postgres"
      ? (await import("./postgres-snapshot.ts")).postgresSnapshot(database, PAGE_ROWS)
      : (await import("./sqlite-snapshot.ts")).sqliteSnapshot(database.file, PAGE_ROWS);
  const snapshot = await opening.catch(unreadable);
  return {
    ...snapshot,
    columnsOf: (table) => snapshot.columnsOf(table).catch(unreadable),
    async *pages<Row>(sql: string) {
      try {
        yield* snapshot.pages<Row>(sql);
      } catch (error) {
        unreadable(error as Error);
      }
    },
  };
}

export async function allRows<Row>(snapshot: Snapshot, sql: string): Promise<Row[]> {
  const rows: Row[] = [];
  for await (const page of snapshot.pages<Row>(sql)) rows.push(...page);
  return rows;
}
