import { type Clock, HOUR } from "../clock.ts";
import type { Config } from "../config/config.ts";
import type { Log } from "../monitor/log.ts";
import type { Metrics } from "../monitor/metrics.ts";
import { type Store, StoreUnavailable, type Transaction } from "./store.ts";
import { deleteLapsed, deleteLapsedHolds, type LapsingTable } from "./sweep.ts";

/** Each batch is a write of its own, so requests get their turn between any two. */
const BATCH = 500;
/** An error has no expiry, and must outlast the redirect to its page even with no retention. */
const ERROR_LIFETIME = HOUR;

export interface Housekeeper {
  /** Does every chore now, without waiting for the next round. */
  sweep(): Promise<void>;
  stop(): Promise<void>;
}

export interface Chore {
  table: string;
  /** Does one batch, and resolves to whether another should follow in this round. */
  run(): Promise<boolean>;
}

interface HousekeepingNeeds {
  config: Config;
  store: Store;
  now: Clock;
  metrics: Metrics;
  log: Log;
  sweepCourier(tx: Transaction, batch: { now: number; settledBefore: number; limit: number }): Promise<number>;
  /** Of the layers above. Their turn comes before anything is swept. */
  chores: Chore[];
}

function sweepsFor({ config, store, now, metrics, log, sweepCourier }: HousekeepingNeeds): Chore[] {
  const { retention, limits } = config;
  /** `remove` resolves to the number of rows deleted. */
  const sweep = (table: string, remove: (tx: Transaction, now: number) => Promise<number>): Chore => ({
    table,
    async run() {
      const rows = await store.write((tx) => remove(tx, now()));
      if (rows === 0) return false;
      metrics.swept.inc({ table }, rows);
      log.debug({ table, rows }, "swept");
      return rows >= BATCH;
    },
  });
  const keep = (table: LapsingTable, time: number) =>
    sweep(table, (tx, now) => deleteLapsed(tx, table, { until: now - time, limit: BATCH }));
  return [
    // A hold has no retention: it holds a password's hash and traits that nobody can use any more.
    sweep("holds", (tx, now) => deleteLapsedHolds(tx, { until: now, limit: BATCH })),
    keep("flows", retention.flows),
    keep("flow_errors", ERROR_LIFETIME + retention.flows),
    keep("challenges", retention.challenges),
    keep("sessions", retention.sessions),
    keep("budgets", 0),
    keep("guess_streaks", limits.codeLockout),
    keep("address_events", retention.log),
    keep("operator_actions", retention.log),
    sweep("messages", (tx, now) => sweepCourier(tx, { now, settledBefore: now - retention.log, limit: BATCH })),
  ];
}

export function startHousekeeping(needs: HousekeepingNeeds): Housekeeper {
  const { config, log } = needs;
  const chores = [...needs.chores, ...sweepsFor(needs)];
  // The tables take turns, and a new round joins one that is under way, so no backlog holds up another table.
  const due = new Set<Chore>();
  let working: Promise<void> | undefined;
  let stopped = false;

  async function runBatch(chore: Chore): Promise<void> {
    const { table } = chore;
    try {
      if (await chore.run()) due.add(chore);
    } catch (error) {
      if (!(error instanceof StoreUnavailable)) return log.error({ table, err: error }, "housekeeping failed");
      log.warn({ reason: error.message }, "housekeeping waits for the database");
      due.clear();
    }
  }

  async function work(): Promise<void> {
    for (const chore of due) {
      due.delete(chore);
      await runBatch(chore);
      if (stopped) break;
    }
    working = undefined;
  }

  async function sweep(): Promise<void> {
    if (stopped) return;
    for (const chore of chores) due.add(chore);
    working ??= work();
    await working;
  }

  const timer = setInterval(() => void sweep(), config.retention.sweepInterval).unref();
  return {
    sweep,
    async stop() {
      stopped = true;
      clearInterval(timer);
      await working;
    },
  };
}
