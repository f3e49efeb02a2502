import pg from "pg";
import type { Log } from "../monitor/log.ts";
import { openSignals } from "./postgres-signals.ts";
import { type Db, Rollback, type Store, StoreUnavailable, type Topic, type Transaction } from "./store.ts";

/** A deadlock, a serialisation failure, or a row that vanished under a foreign key: another attempt sees the winner. */
const CONFLICTS = new Set(["40P01", "40001", "23503"]);
const ATTEMPTS = 5;
/** Connection faults, exhausted resources, shutdown, and a primary that has become a standby. */
const OUTAGE = /^(08|53|57|25006|25P03)/;

// Times and counts are 64-bit columns whose values fit a number.
const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);
types.setTypeParser(pg.types.builtins.NUMERIC, Number);

export function openPostgres(url: string, maxConnections: number, log: Log): Store {
  const settings = { connectionString: url, connectionTimeoutMillis: 5000, keepAlive: true, types };
  const pool = new pg.Pool({ ...settings, max: maxConnections });
  pool.on("error", (error) => log.warn({ reason: error.message }, "database connection lost"));
  // A connection that breaks while it is lent out fails its statement, and also emits an event that would end the process.
  pool.on("connect", (client) => client.on("error", () => {}));
  const signals = openSignals(settings, pool);
  const names = new Map<string, string>();

  function wrap(client: pg.Pool | pg.PoolClient): Db {
    return {
      engine: "postgres",
      async execute<Row>(text: string, values: readonly unknown[], reusable: boolean) {
        if (reusable && !names.has(text)) names.set(text, `s${names.size}`);
        const result = await client.query({ text, values: values as unknown[], name: names.get(text) }).catch(classify);
        return { rows: result.rows as Row[], changes: result.rowCount ?? 0 };
      },
    };
  }

  async function transact<T>(work: (tx: Transaction) => Promise<T>): Promise<T> {
    const client = await pool.connect().catch(unavailable);
    const db = wrap(client);
    const signalled = new Set<Topic>();
    let broken = false;
    try {
      await db.execute("begin", [], false);
      const value = await work({ ...db, signal: (topic) => void signalled.add(topic) });
      await db.execute("commit", [], false);
      for (const topic of signalled) signals.send(topic);
      return value;
    } catch (error) {
      await client.query("rollback").catch(() => {
        broken = true;
      });
      if (error instanceof Rollback) return error.value;
      throw error;
    } finally {
      client.release(broken);
    }
  }

  return {
    read: wrap(pool),
    async write(work) {
      for (let attempt = 1; ; attempt++) {
        try {
          return await transact(work);
        } catch (error) {
          const conflict = error instanceof pg.DatabaseError && CONFLICTS.has(error.code ?? "");
          if (!conflict || attempt === ATTEMPTS) throw error;
        }
      }
    },
    listen: signals.listen,
    async close() {
      await signals.close();
      await pool.end();
    },
  };
}

function classify(error: Error): never {
  if (error instanceof pg.DatabaseError && !OUTAGE.test(error.code ?? "")) throw error;
  return unavailable(error);
}

function unavailable(error: Error): never {
  // A refusal by every address of a host name is an AggregateError, which has a code and no message.
  throw new StoreUnavailable(error.message || (error as NodeJS.ErrnoException).code, { cause: error });
}
