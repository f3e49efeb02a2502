import pg from "pg";
import { SECOND } from "../clock.ts";
import type { Log } from "../monitor/log.ts";
import type { Connect } from "./postgres-connect.ts";
import { type Connection, isPooled, type Step, StepFailed, send } from "./postgres-pipeline.ts";
import { createPool, type Use } from "./postgres-pool.ts";
import { type Result, StoreUnavailable } from "./store.ts";

/** Connection faults, exhausted resources, timeouts, shutdown, disk faults, a read-only server, and revoked rights. */
const OUTAGE = /^(08|53|57|58|25006|25P03|42501)/;

/** A transaction awaits only its own statements, so one that is idle for this long belongs to a dead replica. */
const IDLE_LIMIT = 5 * SECOND;
/** Longer than the idle limit, so that a statement outwaits the locks of a dead replica. */
const STATEMENT_LIMIT = 10 * SECOND;
/** A database that has not even reported its own timeout by now is gone, though the connection looks open. */
const SILENCE_LIMIT = STATEMENT_LIMIT + 2 * SECOND;

/**
 * PostgreSQL keeps the plans of prepared statements and of foreign keys. One that was made for a nearly empty table reads
 * all of it, and would go on doing so after a burst has filled the table, until the next autovacuum. Forbidding
 * sequential scans is no cure: the planner then reads a whole index instead.
 */
const PLAN_LIFE = 2 * SECOND;

/** These statements find their rows by a key, whatever its value. Left to itself, PostgreSQL plans some at every call. */
const BY_KEY = { plan_cache_mode: "force_generic_plan" };

/** It gives way, or one request's wait for a lock would be that of all who share its pipeline, or its pool. */
const YIELDING = { ...BY_KEY, lock_timeout: "100ms" };

const MANNERS = { free: {}, patient: BY_KEY, yielding: YIELDING };

/**
 * PostgreSQL runs a pipeline as it arrives, and no timeout of a statement ends its wait for the rest. So a replica that
 * is cut off half-way would keep its locks for hours. The probes find that out in five seconds, unless a proxy answers
 * them. Since version 17 there is a limit that needs none.
 */
const PROBES = { tcp_keepalives_idle: "2", tcp_keepalives_interval: "1", tcp_keepalives_count: "3" };
const WHOLE_LIMIT =
  "case when current_setting('transaction_timeout', true) = '0' then set_config('transaction_timeout', '15s', true) end";

export const gaveWay = (error: unknown): boolean => error instanceof StepFailed && error.cause.code === "55P03";

/** The distance is the shortest wait in this many, so that it follows a database that has moved away. */
const WAITS_PER_DISTANCE = 200;

export const command = (sql: string): Step => ({ sql, parameters: [], reusable: true });

/** A transaction that stays open between pipelines. */
export interface Opened {
  send(steps: Step[]): Promise<Result<unknown>[]>;
  liftTimeLimit(): Promise<void>;
  /** Rolls back, unless told that a step has ended the transaction. */
  release(ended: boolean): Promise<void>;
}

/** The way to the database. Nothing that it sets outlasts a transaction, so a pooler may lend its connections to anyone. */
export interface Link {
  /** Runs the steps as one transaction. They are asked for once there is a connection. */
  run(use: Use, manner: keyof typeof MANNERS, load: () => Step[]): Promise<Result<unknown>[]>;
  open(use: Use): Promise<Opened>;
  distance(): number;
  close(): Promise<void>;
}

export function openLink(connect: Connect, size: number, log: Log, searchPath: string | undefined): Link {
  let namesGetLost = false;
  const pool = createPool(size, log, async (): Promise<Connection> => {
    const client = await connect();
    const pooled = await isPooled(client).catch((error) => {
      client.connection.stream.destroy();
      throw error;
    });
    return { client, prepared: pooled ? undefined : new Map() };
  });
  const plannedAt = new WeakMap<Connection, number>();
  const shortest = { earlier: Infinity, lately: Infinity, waits: 0 };

  const path = searchPath ? { search_path: searchPath } : {};
  /** SET LOCAL needs a `begin`, and after that a failure needs a `rollback`, which would be one more wait. */
  function setting(use: Use, manner: keyof typeof MANNERS): Step {
    const all = Object.entries({
      statement_timeout: `${STATEMENT_LIMIT}`,
      ...path,
      ...MANNERS[manner],
      ...(use !== "read" && PROBES),
    });
    const calls = all.map(([name, value]) => `set_config('${name}', ${pg.escapeLiteral(value)}, true)`);
    return command(`select ${use === "read" ? calls : [...calls, WHOLE_LIMIT]}`);
  }
  const settings: Record<string, Step> = {};
  /** Not by a query, which would keep the work from choosing its isolation level. */
  const beginning = [
    command("begin"),
    ...Object.entries({
      statement_timeout: STATEMENT_LIMIT,
      idle_in_transaction_session_timeout: IDLE_LIMIT,
      ...PROBES,
      ...path,
    }).map(([name, value]) => command(`set local ${name} = ${value}`)),
  ];

  function discardOldPlans(connection: Connection): Step[] {
    const since = plannedAt.get(connection);
    if (since !== undefined && performance.now() - since < PLAN_LIFE) return [];
    plannedAt.set(connection, performance.now());
    return since === undefined ? [] : [command("discard plans")];
  }

  function noteWait(took: number): void {
    shortest.lately = Math.min(shortest.lately, took);
    if (++shortest.waits % WAITS_PER_DISTANCE === 0) [shortest.earlier, shortest.lately] = [shortest.lately, Infinity];
  }

  /** The results, and the index of a failure, leave out the steps that go `ahead`. */
  async function exchange(connection: Connection, ahead: Step[], steps: Step[], limit: number) {
    if (namesGetLost) connection.prepared = undefined;
    const began = performance.now();
    try {
      const results = await send(connection, [...ahead, ...steps], limit);
      noteWait(performance.now() - began);
      return results.slice(ahead.length);
    } catch (error) {
      if (!(error instanceof StepFailed) || OUTAGE.test(error.cause.code ?? "")) return unavailable(error as Error);
      if (isOutdated(error)) connection.prepared?.clear();
      namesGetLost ||= error.cause.code === UNKNOWN_NAME;
      throw new StepFailed(error.index - ahead.length, error.cause);
    }
  }

  return {
    async run(use, manner, load) {
      const connection = await pool.borrow(use).catch(unavailable);
      let broken = false;
      try {
        settings[use + manner] ??= setting(use, manner);
        const ahead = [settings[use + manner] as Step, ...discardOldPlans(connection)];
        return await exchange(connection, ahead, load(), SILENCE_LIMIT);
      } catch (error) {
        broken = error instanceof StoreUnavailable;
        throw error;
      } finally {
        pool.giveBack(connection, broken);
      }
    },
    async open(use) {
      const connection = await pool.borrow(use).catch(unavailable);
      let ahead = [...beginning, ...discardOldPlans(connection)];
      let limit = SILENCE_LIMIT;
      let broken = false;
      const opened: Opened = {
        async send(steps) {
          const first = ahead;
          ahead = [];
          return exchange(connection, first, steps, limit).catch((error) => {
            broken ||= error instanceof StoreUnavailable;
            throw error;
          });
        },
        async liftTimeLimit() {
          await opened.send([command("set local statement_timeout = 0")]);
          limit = 0;
        },
        async release(ended) {
          // A connection that has met an outage is closed, which also ends its transaction.
          if (!ended && !broken) await opened.send([ROLLBACK]).catch(() => (broken = true));
          pool.giveBack(connection, broken);
        },
      };
      return opened;
    },
    distance: () => (shortest.waits === 0 ? 0 : Math.min(shortest.earlier, shortest.lately)),
    close: pool.close,
  };
}

/** Unnamed, as it has to work whatever has become of the names. */
export const ROLLBACK: Step = { sql: "rollback", parameters: [], reusable: false };

const UNKNOWN_NAME = "26000";

/** A newer replica's migration has changed the columns that a prepared statement returns. */
const isOutdated = ({ cause }: StepFailed): boolean =>
  cause.code === "0A000" && cause.routine === "RevalidateCachedQuery";

/** A deadlock, a serialisation failure, or a row that vanished under a foreign key: another attempt sees the winner. */
const CONFLICTS = new Set(["40P01", "40001", "23503", UNKNOWN_NAME]);
const ATTEMPTS = 5;

/** Tries again after a conflict, and throws any other failure as the driver's own error. */
export async function persistently<T>(attempt: () => Promise<T>): Promise<T> {
  for (let count = 1; ; count++) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof StepFailed)) throw error;
      if (count === ATTEMPTS || !(CONFLICTS.has(error.cause.code ?? "") || isOutdated(error))) throw error.cause;
    }
  }
}

function unavailable(error: Error): never {
  const cause = error instanceof StepFailed ? error.cause : error;
  // A refusal by every address of a host name is an AggregateError, which has a code and no message.
  throw new StoreUnavailable(cause.message || (cause as NodeJS.ErrnoException).code, { cause });
}
