import type { PostgresDatabase } from "../config/config.ts";
import { connector } from "./postgres-connect.ts";
import { quoted } from "./postgres-schema.ts";
import type { Snapshot } from "./snapshot.ts";

/** One transaction with cursors in it, which a standby and a transaction pooler also serve. */
export async function postgresSnapshot(database: PostgresDatabase, pageRows: number): Promise<Snapshot> {
  const client = await connector(database)();
  const settings = [
    "statement_timeout = 0",
    "idle_in_transaction_session_timeout = 0",
    "datestyle = iso",
    // Each cursor is read to its end, so a sort beats a walk along an index.
    "cursor_tuple_fraction = 1",
    // A policy that hides rows is to fail, or those would count as deleted.
    "row_security = off",
    ...(database.searchPath.length > 0 ? [`search_path = ${database.searchPath.map(quoted).join()}`] : []),
  ];
  const begin = ["begin isolation level repeatable read, read only", ...settings.map((one) => `set local ${one}`)];
  await client.query(begin.join(";")).catch(async (error) => {
    await client.end();
    throw error;
  });
  let cursors = 0;
  let queue: Promise<unknown> = Promise.resolve();
  /** In turn, and after a failure with that failure, which says more than the aborted transaction would. */
  function ask<Row>(sql: string, values: unknown[] = []): Promise<Row[]> {
    const answer = queue.then(async () => (await client.query(sql, values)).rows);
    queue = answer;
    answer.catch(() => {});
    return answer;
  }

  return {
    engine: "postgres",
    async columnsOf(table) {
      const sql =
        "select attname from pg_attribute where attrelid = to_regclass($1) and attnum > 0 and not attisdropped";
      return (await ask<{ attname: string }>(sql, [table])).map(({ attname }) => attname);
    },
    async *pages<Row>(sql: string) {
      const name = `rows_${cursors++}`;
      await ask(`declare ${name} no scroll cursor for ${sql}`);
      const fetch = () => ask<Row>(`fetch ${pageRows} from ${name}`);
      // The next page is on its way while this one is worked on.
      for (let coming = fetch(); ; ) {
        const page = await coming;
        if (page.length === 0) return;
        coming = fetch();
        yield page;
      }
    },
    close: () => client.end(),
  };
}
