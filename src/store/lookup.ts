import { type Compilable, type Expression, sql } from "kysely";
import { type Builder, statement } from "./statement.ts";
import type { Db, Engine } from "./store.ts";

/** Resolves to the rows of one key. */
export type Lookup<Row> = (db: Db, key: string) => Promise<Row[]>;

interface Asker<Row> {
  key: string;
  resolve(rows: Row[]): void;
  reject(error: unknown): void;
}

let ending: Promise<void> | undefined;

/** Resolves once the event loop has read all the requests that are waiting, and for all of them at once. */
export function endOfTurn(): Promise<void> {
  ending ??= new Promise((resolve) => {
    setImmediate(() => {
      ending = undefined;
      resolve();
    });
  });
  return ending;
}

/** PostgreSQL stores neither a NUL nor half a surrogate pair, and would refuse the whole list for one such key. */
const UNSTORABLE = /[\0\p{Surrogate}]/u;

/**
 * A query for one key, which `build` places in it. On PostgreSQL, the keys that are asked for in one turn of the event
 * loop share a query. Nobody joins a query that has been sent, so each sees all that was committed before it asked.
 */
export function lookup<Row>(
  build: (q: Builder, key: Expression<string>, engine: Engine) => Expression<Row> & Compilable<Row>,
): Lookup<Row> {
  const forOne = statement((q, { key }: { key: string }, engine) => build(q, sql.val(key), engine));
  // `offset 0` keeps the subquery apart, so it is planned for one key. `= any(…)` is planned for ten, and then reads a
  // table of up to a few thousand rows whole. Given an array in place of JSON, PostgreSQL would plan each short list anew.
  const forMany = statement((q, { keys }: { keys: string }, engine) => {
    const text = sql<Row & { asker: number }>`select cast(asked.place as integer) - 1 as asker, found.*
      from json_array_elements_text(${keys}) with ordinality as asked (key, place),
      lateral (select * from ${build(q, sql.ref("asked.key"), engine)} as own offset 0) as found`;
    return { compile: () => text.compile(q) };
  });
  const unsent = new Map<Db, Asker<Row>[]>();

  async function send(db: Db, askers: Asker<Row>[]): Promise<void> {
    unsent.delete(db);
    try {
      const found = askers.map((): Row[] => []);
      const keys = JSON.stringify(askers.map(({ key }) => key));
      for (const row of await forMany.all(db, { keys })) found[row.asker]?.push(row);
      for (const [index, { resolve }] of askers.entries()) resolve(found[index] as Row[]);
    } catch (error) {
      for (const { reject } of askers) reject(error);
    }
  }

  return (db, key) => {
    if (db.engine === "sqlite") return forOne.all(db, { key });
    if (UNSTORABLE.test(key)) return Promise.resolve([]);
    return new Promise((resolve, reject) => {
      const askers = unsent.get(db) ?? [];
      if (askers.push({ key, resolve, reject }) > 1) return;
      unsent.set(db, askers);
      setImmediate(send, db, askers);
    });
  };
}
