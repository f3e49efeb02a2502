import { type Contents, LEDGER } from "./contents.ts";
import { absentSchema, quoted } from "./postgres-schema.ts";
import type { Db } from "./store.ts";

interface Rights {
  role: string;
  schema: string;
  reads_only: boolean;
  creates: boolean;
  owns: boolean;
  /** The tables on whose rows a right is missing. */
  barred: string[];
}

const RIGHTS = `
  with ours as (
    select c.oid, relname::text as name, relowner from pg_class c join pg_namespace n on n.oid = relnamespace
    where nspname = current_schema() and (relname = any($1::name[]) or relname = '${LEDGER}')
  )
  select current_user as role, current_schema() as schema, current_setting('transaction_read_only') = 'on' as reads_only,
    has_schema_privilege(current_schema(), 'create') as creates,
    not exists (select from ours where not pg_has_role(relowner, 'usage')) as owns,
    array(
      select distinct name from ours, unnest(array['select', 'insert', 'update', 'delete']) as needed
      where name <> '${LEDGER}' and not has_table_privilege(oid, needed) order by name
    ) as barred`;

/** What keeps a PostgreSQL role from applying the pending migrations and then serving, and its remedy. */
export async function missingRight(
  db: Db,
  contents: Pick<Contents, "pending" | "tables">,
): Promise<string | undefined> {
  if (db.engine !== "postgres") return undefined;
  const [rights] = (await db.execute(RIGHTS, [contents.tables], false)).rows as [Rights];
  if (rights.reads_only) return 'it is read-only, as a standby is. Point "dsn" at a primary that takes writes';
  const role = `the role ${quoted(rights.role)}`;
  const absent = await absentSchema(db);
  if (absent !== undefined) return missingForSchema(db, role, absent);
  if (contents.pending.length > 0) {
    const remedy = 'run "countersign migrate sql" as';
    if (!rights.owns) return `migrations are pending, and ${role} does not own the tables. First ${remedy} their owner`;
    if (!rights.creates) {
      return `${role} may not create tables. Grant it CREATE on the schema ${quoted(rights.schema)}, or ${remedy} a role that may`;
    }
  }
  if (rights.barred.length === 0) return undefined;
  return `${role} lacks rights on ${rights.barred.join(", ")}. Grant it SELECT, INSERT, UPDATE and DELETE`;
}

async function missingForSchema(db: Db, role: string, name: string): Promise<string | undefined> {
  const text = `
    select exists (select from pg_namespace where nspname = $1::name) as found,
      has_database_privilege(current_database(), 'create') as creates`;
  const [{ found, creates }] = (await db.execute(text, [name], false)).rows as [{ found: boolean; creates: boolean }];
  const schema = `the schema ${quoted(name)}`;
  if (found) return `${role} may not use ${schema}. Grant it USAGE`;
  return creates
    ? undefined
    : `${schema} does not exist, and ${role} may not create it. Create it, or check search_path`;
}
