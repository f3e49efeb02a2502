import type { DatabaseConfig, PostgresDatabase } from "../config/config.ts";
import { describeHost } from "../config/resolve/postgres-dsn.ts";
import type { Log } from "../monitor/log.ts";
import { SetupError } from "../setup-error.ts";
import { FINDS_KRATOS, HeldByKratos } from "./kratos-tables.ts";
import { placeTables } from "./postgres-schema.ts";
import type { Store } from "./store.ts";

/** Opens the database and makes sure that it answers, and is not Kratos's. Each engine's driver is loaded only when it is used. */
export async function openStore(
  database: DatabaseConfig,
  log: Log,
  { readOnly = false, newInstallation = false } = {},
): Promise<Store> {
  let store: Store | undefined;
  try {
    if (database.kind === "postgres") store = await openInSchema(database, log, newInstallation);
    else if (database.kind === "sqlite" && readOnly)
      store = (await import("./sqlite-reader.ts")).readSqlite(database.file);
    else store = (await import("./sqlite.ts")).openSqlite(database.kind === "sqlite" ? database.file : undefined, log);
    const { rows } = await store.read.execute(FINDS_KRATOS[store.read.engine], [], false);
    if (rows.length > 0) throw new HeldByKratos(database);
    return store;
  } catch (error) {
    await store?.close();
    throw error instanceof HeldByKratos ? error : unusable(database, error, "open");
  }
}

async function openInSchema(database: PostgresDatabase, log: Log, newInstallation: boolean): Promise<Store> {
  const { openPostgres } = await import("./postgres.ts");
  const path = database.searchPath;
  if (path.length === 0) return openPostgres(database, log);
  const scout = openPostgres({ ...database, maxConnections: 1 }, log);
  const placement = await placeTables(scout, path, log, newInstallation).finally(() => scout.close());
  return openPostgres(database, log, placement);
}

export function unusable(database: DatabaseConfig, error: unknown, verb = "use"): SetupError {
  const { message } = error as Error;
  const check = /(?<![\w./-])(disk|space|quota|too large)(?![\w.:-]\w)/i.test(message)
    ? "that its disk has room and is sound"
    : '"dsn"';
  return new SetupError(`Cannot ${verb} ${describeDatabase(database)}: ${message}. Check ${check}.`);
}

export async function ping(store: Store): Promise<void> {
  await store.read.execute("select 1", [], true);
}

/** Names the database without its password. */
export function describeDatabase(database: DatabaseConfig): string {
  if (database.kind === "memory") return "the in-memory database";
  if (database.kind === "sqlite") return `the SQLite database ${database.file}`;
  return `the PostgreSQL database "${database.name}" on ${database.hosts.map(describeHost).join(", ")}`;
}
