import type { DatabaseConfig } from "../config/config.ts";
import { SetupError } from "../setup-error.ts";
import { describeDatabase } from "./open.ts";
import type { Snapshot } from "./snapshot.ts";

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
