import { accessSync, constants, existsSync } from "node:fs";
import { dirname } from "node:path";
import { sql } from "kysely";
import type { DatabaseConfig } from "../config/config.ts";
import type { Log } from "../monitor/log.ts";
import { SetupError } from "../setup-error.ts";
import { migrate } from "./migrate.ts";
import { describeDatabase, openStore } from "./open.ts";
import { query } from "./statement.ts";
import type { Db } from "./store.ts";

interface Contents {
  tables: string[];
  migrations: string[];
}

export interface Inspection {
  /** The migrations that `migrate` would apply. */
  pending: string[];
  /** Migrations that only a newer program has. */
  unknown: string[];
  /** Tables of another program, in the way of ours. */
  clashing: string[];
}

/** Compares the database with a freshly migrated one, and writes nothing to it. Throws a `SetupError` if it is unusable. */
export async function inspectDatabase(database: DatabaseConfig, log: Log): Promise<Inspection> {
  const found = database.kind === "sqlite" ? await readFile(database) : await readStore(database, log);
  const model = await openStore({ kind: "memory" }, log);
  try {
    await migrate(model, 0);
    const wanted = await contentsOf(model.read);
    return {
      pending: wanted.migrations.filter((name) => !found.migrations.includes(name)),
      unknown: found.migrations.filter((name) => !wanted.migrations.includes(name)),
      clashing: found.migrations.length > 0 ? [] : found.tables.filter((name) => wanted.tables.includes(name)),
    };
  } finally {
    await model.close();
  }
}

async function contentsOf(db: Db): Promise<Contents> {
  const listing =
    db.engine === "postgres"
      ? sql<{ name: string }>`select tablename as name from pg_tables where schemaname = current_schema()`
      : sql<{ name: string }>`select name from sqlite_master where type = 'table'`;
  const tables = (await query(db, (q) => ({ compile: () => listing.compile(q) }))).rows.map(({ name }) => name).sort();
  if (!tables.includes("countersign_migrations")) return { tables, migrations: [] };
  const { rows } = await query(db, (q) => q.selectFrom("countersign_migrations").select("name").orderBy("name"));
  return { tables, migrations: rows.map(({ name }) => name) };
}

async function readStore(database: DatabaseConfig, log: Log): Promise<Contents> {
  const store = await openStore(database, log);
  try {
    if (store.read.engine === "postgres") await requireRights(store.read);
    return await contentsOf(store.read);
  } catch (error) {
    throw unusable(database, error);
  } finally {
    await store.close();
  }
}

async function requireRights(db: Db): Promise<void> {
  const text = sql<{ creates: boolean | null; reads_only: string }>`
    select has_schema_privilege(current_schema(), 'create') as creates,
      current_setting('transaction_read_only') as reads_only`;
  const [rights] = (await query(db, (q) => ({ compile: () => text.compile(q) }))).rows;
  if (rights?.reads_only === "on") throw new Error("it is read-only, as a standby is");
  if (!rights?.creates) throw new Error("the user may not create tables, and needs CREATE on its schema");
}

/** Opening it as a store would create the file, or change its journal mode. */
async function readFile(database: DatabaseConfig & { kind: "sqlite" }): Promise<Contents> {
  const { file } = database;
  const { default: Database } = await import("better-sqlite3");
  try {
    let folder = dirname(file);
    while (!existsSync(folder)) folder = dirname(folder);
    // With the slash, a file that stands where the folder should is refused too.
    accessSync(`${folder}/`, constants.W_OK);
    if (!existsSync(file)) return { tables: [], migrations: [] };
    accessSync(file, constants.R_OK | constants.W_OK);
    const connection = new Database(file, { readonly: true });
    const execute = async <Row>(text: string) => ({ rows: connection.prepare(text).all() as Row[], changes: 0 });
    return await contentsOf({ engine: "sqlite", execute }).finally(() => connection.close());
  } catch (error) {
    throw unusable(database, error);
  }
}

function unusable(database: DatabaseConfig, error: unknown): SetupError {
  return new SetupError(`Cannot use ${describeDatabase(database)}: ${(error as Error).message}. Check "dsn".`);
}
