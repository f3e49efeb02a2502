import { parseSearchPath } from "../config/resolve/search-path.ts";
import type { Log } from "../monitor/log.ts";
import { SetupError } from "../setup-error.ts";
import { LEDGER } from "./contents.ts";
import type { Db, Store, Transaction } from "./store.ts";

/** The releases up to this migration ignored the DSN's `search_path`, and made their tables in the default schema. */
const LAST_TO_IGNORE = "0003-courier";

export const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

const firstNamed = (path: string[]): string | undefined => path.find((name) => name !== "$user");

/** Stays with a dump, and needs no table that an older release lacks. */
const markOf = (asked: string): string => `For search_path=${encodeURIComponent(asked).replaceAll("'", "%27")}`;

export interface Placement {
  /** Where the tables are, or are to be made. */
  schema: string;
  /** The schema that the DSN puts first. */
  asked: string;
}

/**
 * The tables belong in the first schema of the path that exists. Tables elsewhere are another installation's, unless
 * they were migrated under this path, or are as a release left them that ignored it. Where such a release made them
 * and they were migrated under no path, only the operator knows whose they are. `store` has the default path.
 */
export function placeTables(store: Store, path: string[], log: Log, newInstallation: boolean): Promise<Placement> {
  return store.write(async (tx) => {
    // Another replica may be migrating, and its tables and its mark must be seen together or not at all.
    await tx.execute("set transaction isolation level repeatable read", [], false);
    const [{ usual, user }] = (await tx.execute("select current_schema() as usual, current_user as user", [], false))
      .rows as [{ usual: string | null; user: string }];
    const names = path.map((name) => (name === "$user" ? user : name));
    const asked = firstNamed(path) ?? user;
    const schemas = await schemasAmong(tx, [...names, ...(usual === null ? [] : [usual])]);
    const first = schemas.find(({ name }) => names.includes(name));
    if (first?.installed) return { schema: first.name, asked };

    const marked = schemas.find(({ mark }) => mark === markOf(asked));
    if (marked) return { schema: marked.name, asked };
    const other = newInstallation ? undefined : schemas.find(({ name, installed }) => name === usual && installed);
    const history = other?.readable ? await historyOf(tx, other.name) : undefined;
    if (other && history === "ignored_the_path") {
      log.warn({ schema: other.name }, "the tables are outside the search_path, which an earlier release ignored");
      return { schema: other.name, asked };
    }
    if (other?.mark === null && history === "upgraded") throw ambiguous(other.name, first?.name ?? asked);
    if (other) {
      log.warn(
        { schema: other.name },
        "tables outside the search_path are taken for another installation's: to use them, name their schema in it",
      );
    }
    return { schema: first?.name ?? asked, asked };
  });
}

interface Schema {
  name: string;
  installed: boolean;
  readable: boolean | null;
  mark: string | null;
}

/** Those that exist, in the given order. */
async function schemasAmong(db: Db, names: string[]): Promise<Schema[]> {
  const text = `
    select nspname as name, c.oid is not null as installed, has_table_privilege(c.oid, 'select') as readable,
      obj_description(c.oid, 'pg_class') as mark
    from pg_namespace n left join pg_class c on relnamespace = n.oid and relname = '${LEDGER}'
    where nspname = any($1::name[]) order by array_position($1::name[], nspname)`;
  return (await db.execute<Schema>(text, [names], false)).rows;
}

async function historyOf(db: Db, schema: string): Promise<"ignored_the_path" | "upgraded" | "recent"> {
  const text = `select name, applied_at from ${quoted(schema)}.${LEDGER} order by name`;
  const { rows } = await db.execute<{ name: string; applied_at: number }>(text, [], false);
  const later = rows.find(({ name }) => name > LAST_TO_IGNORE);
  if (!later) return "ignored_the_path";
  // The migrations of one run share their time.
  return later.applied_at === rows[0]?.applied_at ? "recent" : "upgraded";
}

const ambiguous = (found: string, wanted: string) =>
  new SetupError(
    `the schema ${quoted(wanted)} has no tables, and those in ${quoted(found)} may be this installation's: version ` +
      "0.1.0 made them, which ignored search_path, and they were upgraded without one. To use them, take search_path " +
      `out of the DSN, or move every table with ALTER TABLE … SET SCHEMA ${quoted(wanted)}. To begin with no accounts ` +
      'beside them, run "countersign migrate sql --new-installation" once with this DSN',
  );

export async function markTables(tx: Transaction, asked: string): Promise<void> {
  await tx.execute(`comment on table ${LEDGER} is '${markOf(asked)}'`, [], false);
}

/** The schema to make, where the connection's path has none that it can use. */
export async function absentSchema(db: Db): Promise<string | undefined> {
  const text = "select current_setting('search_path') as path, current_user as user where current_schema() is null";
  const [row] = (await db.execute<{ path: string; user: string }>(text, [], false)).rows;
  return row && (firstNamed(parseSearchPath(row.path) ?? []) ?? row.user);
}

export async function createSchema(tx: Transaction): Promise<void> {
  const name = await absentSchema(tx);
  if (name === undefined) return;
  await tx.execute(`create schema ${quoted(name)}`, [], false).catch((error: Error) => {
    throw new SetupError(`Cannot create the schema ${quoted(name)}: ${error.message}. Check search_path.`);
  });
}
