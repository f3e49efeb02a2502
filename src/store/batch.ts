import { type Insertable, type RawBuilder, type SqlBool, sql } from "kysely";
import { statement } from "./statement.ts";
import type { Engine, Transaction } from "./store.ts";
import type { Tables } from "./tables/tables.ts";

// A batch travels as one JSON parameter, so that one prepared statement serves batches of every size.

/** True where the column's value is among the strings of a JSON array. */
export function among(engine: Engine, column: string, json: string): RawBuilder<SqlBool> {
  return engine === "postgres"
    ? sql`${sql.ref(column)} = any(array(select json_array_elements_text(${json})))`
    : sql`${sql.ref(column)} in (select value from json_each(${json}))`;
}

/** Inserts many rows in one statement. */
export function batchInserter<Table extends keyof Tables>(
  table: Table,
  columns: Record<keyof Tables[Table], "text" | "bigint">,
): (tx: Transaction, rows: Insertable<Tables[Table]>[]) => void {
  const insert = statement((q, { json }: { json: string }, engine) => {
    const names = Object.keys(columns).map((name) => sql.ref(name));
    const values = Object.entries<string>(columns).map(
      ([name, type]) => sql`cast(value ->> ${sql.lit(name)} as ${sql.raw(type)})`,
    );
    const source = engine === "postgres" ? sql`jsonb_array_elements(${json})` : sql`json_each(${json})`;
    const text = sql`insert into ${sql.table(table)} (${sql.join(names)}) select ${sql.join(values)} from ${source}`;
    return { compile: () => text.compile(q) };
  });
  return (tx, rows) => {
    if (rows.length > 0) insert.queue(tx, { json: JSON.stringify(rows) });
  };
}
