import { existsSync } from "node:fs";
import type { DatabaseConfig } from "../config/config.ts";
import type { Log } from "../monitor/log.ts";
import { SetupError } from "../setup-error.ts";
import { contentsOf, refuseNewer } from "./contents.ts";
import { migrate } from "./migrate.ts";
import { columnTypes, type Migration } from "./migrations/migration.ts";
import { describeDatabase, openStore, unusable } from "./open.ts";
import { absentSchema, quoted } from "./postgres-schema.ts";
import { type Db, onlyReading, type Store } from "./store.ts";

/**
 * Opens a database without creating, migrating or writing anything. Where there is none of ours, it resolves to the
 * words that say so.
 */
export async function openToRead(database: DatabaseConfig, log: Log): Promise<Store | string> {
  if (database.kind === "memory") return "The in-memory database is empty whenever a command starts";
  const name = describeDatabase(database).replace(/^t/, "T");
  if (database.kind === "sqlite" && !existsSync(database.file)) return `${name} does not exist`;
  const store = await openStore(database, log, { readOnly: true });
  try {
    const contents = await contentsOf(store.read);
    refuseNewer(contents);
    if (!contents.blank) return onlyReading(asIfMigrated(store.read, contents.pending), () => store.close());
    const absent = database.kind === "postgres" ? await absentSchema(store.read) : undefined;
    await store.close();
    return absent === undefined
      ? `${name} has no tables of Countersign's`
      : `${name} has no schema ${quoted(absent)} that this role may use`;
  } catch (error) {
    await store.close();
    throw error instanceof SetupError ? error : unusable(database, error);
  }
}

/** For a rehearsal of a command that would create the database: an empty one stands in for it. */
export async function openToRehearse(database: DatabaseConfig, log: Log): Promise<Store> {
  const found = await openToRead(database, log);
  if (typeof found !== "string") return found;
  if (database.kind !== "memory") log.warn(`${found}, so it is taken to be empty`);
  const empty = await openStore({ kind: "memory" }, log);
  await migrate(empty, 0);
  return empty;
}

const ADDED_COLUMN = /^alter table (\w+) add column (\w+) (\w+)(?:.* default ('[^']*'|\S+))?/;

/** Shows each table with the columns that the pending migrations would add, through a WITH clause of its own name. */
function asIfMigrated(db: Db, pending: Migration[]): Db {
  const added = new Map<string, string[]>();
  for (const statement of pending.flatMap(({ statements }) => statements(columnTypes[db.engine]))) {
    const [, table, column, type, value = "null"] = ADDED_COLUMN.exec(statement) ?? [];
    if (table) added.set(table, [...(added.get(table) ?? []), `cast(${value} as ${type}) as ${column}`]);
  }
  if (added.size === 0) return db;
  // SQLite would take the bare name for the clause itself.
  const home = db.engine === "sqlite" ? "main." : "";
  const tables = [...added].map(
    ([table, columns]) => `${table} as not materialized (select *, ${columns.join(", ")} from ${home}${table})`,
  );
  return {
    engine: db.engine,
    execute: (sql, parameters, reusable) =>
      db.execute(`with ${tables.join(", ")} ${sql.replace(/^with /, ", ")}`, parameters, reusable),
  };
}
