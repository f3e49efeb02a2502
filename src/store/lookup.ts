import { type Compilable, type Expression, type RawBuilder, sql } from "kysely";
import { type Builder, briefRead } from "./statement.ts";
import type { Db, Engine } from "./store.ts";

/** Resolves to the rows of one key. */
export type Lookup<Row> = (db: Db, key: string) => Promise<Row[]>;

interface Asker<Row> {
  key: string;
  resolve(rows: Row[]): void;
  reject(error: unknown): void;
}

/** PostgreSQL stores neither a NUL nor half a surrogate pair, and would refuse the whole list for one such key. */
const UNSTORABLE = /[\0\p{Surrogate}]/u;

/** SQLite has no lateral join, so its statement repeats the query this often. The keys then share one lock on the log. */
const COPIES = 8;

/**
 * A query for one key, which `build` places in it. Outside a transaction, the keys that are asked for in one turn of the
 * event loop are looked up together. Nobody joins a query that has been sent, so each sees all that was committed before
 * it asked.
 */
export function lookup<Row>(
  build: (q: Builder, key: Expression<string>, engine: Engine) => Expression<Row> & Compilable<Row>,
): Lookup<Row> {
  const forOne = briefRead((q, { key }: { key: string }, engine) => build(q, sql.val(key), engine));
  const inLateral = briefRead((q, { json }: { json: string }, engine) => {
    const text = lateral<Row>(json, build(q, sql.ref("asked.key"), engine));
    return { compile: () => text.compile(q) };
  });
  const inCopies = briefRead((q, keys: string[], engine) => {
    const text = copies<Row>((index) => build(q, sql.val(keys[index] as string), engine));
    return { compile: () => text.compile(q) };
  });
  const unsent = new Map<Db, Asker<Row>[]>();

  async function rowsOf(db: Db, keys: string[]): Promise<Row[][]> {
    const onSqlite = db.engine === "sqlite";
    if (onSqlite && keys.length === 1) return [await forOne.all(db, { key: keys[0] as string })];
    const found = keys.map((): Row[] => []);
    const rows = await (onSqlite ? inCopies.all(db, keys) : inLateral.all(db, { json: JSON.stringify(keys) }));
    for (const row of rows) found[row.asker]?.push(row);
    return found;
  }

  function send(db: Db, askers: Asker<Row>[]): void {
    unsent.delete(db);
    while (askers.length > 0) {
      const batch = askers.splice(0, db.engine === "sqlite" ? COPIES : askers.length);
      const keys = batch.map(({ key }) => key);
      rowsOf(db, keys).then(
        (found) => {
          for (const [index, { resolve }] of batch.entries()) resolve(found[index] as Row[]);
        },
        (error) => {
          for (const { reject } of batch) reject(error);
        },
      );
    }
  }

  return (db, key) => {
    if (db.engine === "postgres" && UNSTORABLE.test(key)) return Promise.resolve([]);
    // A transaction holds others up while it waits.
    if ("abort" in db) return forOne.all(db, { key });
    return new Promise((resolve, reject) => {
      const askers = unsent.get(db) ?? [];
      if (askers.push({ key, resolve, reject }) > 1) return;
      unsent.set(db, askers);
      setImmediate(send, db, askers);
    });
  };
}

/** Each row says whose it is, by the index of its key. */
type Shared<Row> = RawBuilder<Row & { asker: number }>;

/**
 * `offset 0` keeps the subquery apart, so it is planned for one key. `= any(…)` is planned for ten, and then reads a table
 * of up to a few thousand rows whole. Given an array in place of JSON, PostgreSQL would plan each short list anew.
 */
function lateral<Row>(json: string, query: Expression<Row>): Shared<Row> {
  return sql`select cast(asked.place as integer) - 1 as asker, found.*
    from json_array_elements_text(${json}) with ordinality as asked (key, place),
    lateral (select * from ${query} as own offset 0) as found`;
}

/** A copy that is left over gets null for its key. */
function copies<Row>(queryFor: (index: number) => Expression<Row>): Shared<Row> {
  const each = Array.from({ length: COPIES }, (_, n) => sql`select ${sql.lit(n)} as asker, * from ${queryFor(n)}`);
  return sql`${sql.join(each, sql` union all `)}`;
}
