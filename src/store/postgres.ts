import pg from "pg";
import { SECOND } from "../clock.ts";
import type { Log } from "../monitor/log.ts";
import { connector, type PostgresConfig } from "./postgres-connect.ts";
import { createPool } from "./postgres-pool.ts";
import { type Placement, quoted } from "./postgres-schema.ts";
import { openSignals } from "./postgres-signals.ts";
import { Aborted, abort, type Db, type Store, StoreUnavailable, type Topic, type Transaction } from "./store.ts";

/** A deadlock, a serialisation failure, or a row that vanished under a foreign key: another attempt sees the winner. */
const CONFLICTS = new Set(["40P01", "40001", "23503"]);
const ATTEMPTS = 5;
/** Connection faults, exhausted resources, timeouts, shutdown, disk faults, a read-only server, and revoked rights. */
const OUTAGE = /^(08|53|57|58|25006|25P03|42501)/;

/** A transaction awaits only its own statements, so one that is idle for this long belongs to a dead replica. */
const IDLE_LIMIT = 5 * SECOND;
/** Longer than the idle limit, so that a statement outwaits the locks of a dead replica. */
const STATEMENT_LIMIT = 10 * SECOND;
/** A database that has not even reported its own timeout by now is gone, though the connection looks open. */
const SILENCE_LIMIT = STATEMENT_LIMIT + 2 * SECOND;

// Sent as statements, because PgBouncer refuses a connection that names such settings as it starts.
const SESSION_SETTINGS = `set statement_timeout = ${STATEMENT_LIMIT}; set idle_in_transaction_session_timeout = ${IDLE_LIMIT}`;

/**
 * PostgreSQL keeps the plans of prepared statements and of foreign keys. One that was made for a nearly empty table reads
 * all of it, and would go on doing so after a burst has filled the table, until the next autovacuum. Forbidding
 * sequential scans is no cure: the planner then reads a whole index instead.
 */
const PLAN_LIFE = 2 * SECOND;

// Times and counts are 64-bit columns whose values fit a number.
const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);
types.setTypeParser(pg.types.builtins.NUMERIC, Number);

export function openPostgres(database: PostgresConfig, log: Log, placement?: Placement): Store {
  const session = placement ? `${SESSION_SETTINGS}; set search_path = ${quoted(placement.schema)}` : SESSION_SETTINGS;
  const connect = connector(database);
  const pool = createPool(database.maxConnections, log, async () => {
    const client = await connect();
    await client.query(within(SILENCE_LIMIT, { text: session }));
    return { client };
  });
  const names = new Map<string, string>();
  let named = 0;
  let failedWrites = 0;
  const plannedAt = new WeakMap<pg.Client, number>();

  function wrap(client: pg.Client, limit: number): Db {
    return {
      engine: "postgres",
      async execute<Row>(text: string, values: readonly unknown[], reusable: boolean) {
        if (reusable && !names.has(text)) names.set(text, `s${named++}`);
        try {
          const result = await client.query(within(limit, { text, values: [...values], name: names.get(text), types }));
          return { rows: result.rows as Row[], changes: result.rowCount ?? 0 };
        } catch (error) {
          // Under a new name, every connection prepares it again.
          if (isOutdated(error)) names.delete(text);
          if (error instanceof pg.DatabaseError && !OUTAGE.test(error.code ?? "")) throw error;
          return unavailable(error as Error);
        }
      },
    };
  }

  async function discardOldPlans(client: pg.Client): Promise<void> {
    const since = plannedAt.get(client);
    if (since !== undefined && performance.now() - since < PLAN_LIFE) return;
    plannedAt.set(client, performance.now());
    if (since !== undefined) await wrap(client, SILENCE_LIMIT).execute("discard plans", [], false);
  }

  /** A connection that has met an outage is closed, which also ends its transaction. */
  async function lend<T>(use: (client: pg.Client) => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      const lent = await pool.borrow("read").catch(unavailable);
      const { client } = lent;
      let broken = false;
      try {
        await discardOldPlans(client);
        return await use(client);
      } catch (error) {
        broken = error instanceof StoreUnavailable;
        const conflict = error instanceof pg.DatabaseError && CONFLICTS.has(error.code ?? "");
        if (!(conflict || isOutdated(error)) || attempt === ATTEMPTS) throw error;
      } finally {
        pool.giveBack(lent, broken);
      }
    }
  }

  async function transact<T>(client: pg.Client, work: (tx: Transaction<unknown>) => Promise<T>): Promise<T> {
    let db = wrap(client, SILENCE_LIMIT);
    const signalled = new Set<Topic>();
    try {
      await db.execute("begin", [], false);
      const value = await work({
        engine: "postgres",
        execute: (text, values, reusable) => db.execute(text, values, reusable),
        abort,
        signal: (topic) => void signalled.add(topic),
        async liftTimeLimit() {
          await db.execute("set local statement_timeout = 0", [], false);
          db = wrap(client, 0);
        },
      });
      await db.execute("commit", [], false);
      for (const topic of signalled) signals.send(topic);
      return value;
    } catch (error) {
      if (!(error instanceof StoreUnavailable)) await db.execute("rollback", [], false).catch(unavailable);
      if (error instanceof Aborted) return error.value as T;
      throw error;
    }
  }

  const read: Db = {
    engine: "postgres",
    execute: (text, values, reusable) => lend((client) => wrap(client, SILENCE_LIMIT).execute(text, values, reusable)),
  };
  const signals = openSignals(connect, read);

  return {
    read,
    write: (work) =>
      lend((client) => transact(client, work)).catch((error) => {
        if (error instanceof StoreUnavailable) failedWrites++;
        throw error;
      }),
    failedWrites: () => failedWrites,
    askedSchema: placement?.asked,
    listen: signals.listen,
    async close() {
      await signals.close();
      await pool.close();
    },
  };
}

/** The driver reads `query_timeout` from a single query too, though its types do not say so. 0 is no limit. */
function within(limit: number, query: pg.QueryConfig): pg.QueryConfig {
  return Object.assign(query, { query_timeout: limit });
}

/** A newer replica's migration has changed the columns that a prepared statement returns. */
function isOutdated(error: unknown): boolean {
  return error instanceof pg.DatabaseError && error.code === "0A000" && error.routine === "RevalidateCachedQuery";
}

function unavailable(error: Error): never {
  // A refusal by every address of a host name is an AggregateError, which has a code and no message.
  throw new StoreUnavailable(error.message || (error as NodeJS.ErrnoException).code, { cause: error });
}
