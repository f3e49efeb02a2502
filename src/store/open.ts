import type { DatabaseConfig } from "../config/config.ts";
import type { Log } from "../monitor/log.ts";
import { SetupError } from "../setup-error.ts";
import type { Store } from "./store.ts";

/** Opens the database and makes sure that it answers. Each engine's driver is loaded only when it is used. */
export async function openStore(database: DatabaseConfig, log: Log): Promise<Store> {
  let store: Store | undefined;
  try {
    store =
      database.kind === "postgres"
        ? (await import("./postgres.ts")).openPostgres(database.url, database.maxConnections, log)
        : (await import("./sqlite.ts")).openSqlite(database.kind === "sqlite" ? database.file : undefined);
    await ping(store);
    return store;
  } catch (error) {
    await store?.close();
    throw new SetupError(`Cannot open ${describeDatabase(database)}: ${(error as Error).message}. Check "dsn".`);
  }
}

export async function ping(store: Store): Promise<void> {
  await store.read.execute("select 1", [], true);
}

/** Names the database without its password. */
export function describeDatabase(database: DatabaseConfig): string {
  if (database.kind === "memory") return "the in-memory database";
  if (database.kind === "sqlite") return `the SQLite database ${database.file}`;
  const { host, pathname } = new URL(database.url);
  return `the PostgreSQL database ${host}${pathname}`;
}
