import { SetupError } from "../setup-error.ts";
import { migrations } from "./migrations/all.ts";
import { columnTypes, type Migration } from "./migrations/migration.ts";
import { query } from "./statement.ts";
import type { Db } from "./store.ts";

export const LEDGER = "countersign_migrations";

const OUR_TABLES = migrations
  .flatMap(({ statements }) => statements(columnTypes.sqlite))
  .flatMap((statement) => /^create table (\w+)/.exec(statement)?.[1] ?? []);

export interface Contents {
  /** No migration has run here. */
  blank: boolean;
  /** What `migrate` would apply. */
  pending: Migration[];
  /** Migrations that only a newer program has. */
  unknown: string[];
  /** The tables that are there under one of our names. */
  tables: string[];
}

export const BLANK: Contents = { blank: true, pending: migrations, unknown: [], tables: [] };

export async function contentsOf(db: Db): Promise<Contents> {
  const listing =
    db.engine === "postgres"
      ? "select tablename as name from pg_tables where schemaname = current_schema() order by name"
      : "select name from sqlite_master where type = 'table' order by name";
  const all = (await db.execute<{ name: string }>(listing, [], false)).rows.map(({ name }) => name);
  const ledger = all.includes(LEDGER) ? (await query(db, (q) => q.selectFrom(LEDGER).select("name"))).rows : [];
  const applied = ledger.map(({ name }) => name).sort();
  return {
    blank: applied.length === 0,
    pending: migrations.filter(({ name }) => !applied.includes(name)),
    unknown: applied.filter((name) => !migrations.some((migration) => migration.name === name)),
    tables: all.filter((name) => OUR_TABLES.includes(name)),
  };
}

export function refuseNewer({ unknown: [name] }: Contents): void {
  if (name === undefined) return;
  throw new SetupError(`The database is newer than this program: it has the migration "${name}". Upgrade Countersign.`);
}
