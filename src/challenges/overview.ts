import { setImmediate as nextTurn } from "node:timers/promises";
import { type Clock, DAY, HOUR, MINUTE } from "../clock.ts";
import type { Config } from "../config/config.ts";
import { countMessages, type MessageCounts } from "../courier/message-counts.ts";
import type { Store } from "../store/store.ts";
import { createFunnel } from "./funnel.ts";
import type { FunnelRow } from "./funnel-rows.ts";
import { countTime, noTimes } from "./time-classes.ts";
import { eventsBetween } from "./timeline-report.ts";

const MOST_DAYS = 14;
/** SQLite holds up every request while a statement runs, so none reads more rows than this. */
const CHUNK = 1000;
/** Time for the last writes of an hour to commit, on replicas whose clocks differ a little. */
const STRAGGLERS = MINUTE;

export interface Tally extends MessageCounts {
  /** Proofs that succeeded, in each of `TIME_CLASSES`. */
  verified: number[];
}

export interface Overview {
  /** Brings the counts up to date. Callers share a count that is under way. */
  recount(): Promise<void>;
  /** What has been counted so far, by UTC day, oldest first. */
  days(): (Tally & { day: number })[];
  /** What has become of the first proofs of those days, by channel and by mail domain. */
  funnel(): FunnelRow[];
}

const emptyTally = (): Tally => ({ accepted: 0, abandoned: 0, waiting: 0, verified: noTimes() });

function add(sum: Tally, more: MessageCounts & Partial<Tally>): Tally {
  return {
    accepted: sum.accepted + more.accepted,
    abandoned: sum.abandoned + more.abandoned,
    waiting: sum.waiting + more.waiting,
    verified: sum.verified.map((count, index) => count + (more.verified?.[index] ?? 0)),
  };
}

export const totalOf = (tallies: Tally[]): Tally => tallies.reduce(add, emptyTally());

/**
 * Counts the log when someone looks, so that requests keep no totals. An hour that can no longer change is counted
 * once by each process.
 */
export function createOverview({ config, store, now }: { config: Config; store: Store; now: Clock }): Overview {
  const hours = new Map<number, Tally & { final: boolean }>();
  const dayCount = Math.min(MOST_DAYS, Math.max(1, Math.floor(config.retention.log / DAY)));
  const firstDay = () => (Math.floor(now() / DAY) - dayCount + 1) * DAY;
  const eachDay = (first = firstDay()) => Array.from({ length: dayCount }, (_, index) => first + index * DAY);
  const funnel = createFunnel(store);
  let counting: Promise<void> | undefined;

  async function countHour(hour: number): Promise<void> {
    const over = now() >= hour + HOUR + STRAGGLERS;
    let tally = emptyTally();
    for await (const counts of countMessages(store.read, hour, hour + HOUR, CHUNK)) {
      tally = add(tally, counts);
      await nextTurn();
    }
    for await (const events of eventsBetween(store.read, { at: hour, serial: 0 }, hour + HOUR, CHUNK)) {
      for (const { kind, took } of events) if (kind === "verified") countTime(tally.verified, took ?? 0);
      await nextTurn();
    }
    hours.set(hour, { ...tally, final: over && tally.waiting === 0 });
  }

  async function countAll(): Promise<void> {
    const first = firstDay();
    for (const hour of hours.keys()) if (hour < first) hours.delete(hour);
    for (let hour = Math.floor(now() / HOUR) * HOUR; hour >= first; hour -= HOUR) {
      if (!hours.get(hour)?.final) await countHour(hour);
    }
    await funnel.advance(first, now() - STRAGGLERS);
  }

  return {
    recount() {
      counting ??= countAll().finally(() => {
        counting = undefined;
      });
      return counting;
    },
    days() {
      return eachDay().map((day) => {
        const ofDay = [...hours].filter(([hour]) => hour >= day && hour < day + DAY);
        return { day, ...totalOf(ofDay.map(([, tally]) => tally)) };
      });
    },
    funnel: () => funnel.rows(eachDay()),
  };
}
