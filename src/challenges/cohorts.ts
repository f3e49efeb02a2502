import { HOUR } from "../clock.ts";
import { countTime, noTimes } from "./time-classes.ts";
import type { Place } from "./timeline-report.ts";

/** Those who were sent their first proof in one stretch of time. */
export interface Cohort {
  sent: number;
  /** Those who have finished since, in each of `TIME_CLASSES`. */
  finished: number[];
}

/** By the hour in which each began. */
export type Cohorts = Map<number, Cohort>;

export const hourOf = (time: number): number => Math.floor(time / HOUR) * HOUR;

const emptyCohort = (): Cohort => ({ sent: 0, finished: noTimes() });

export function countSent(cohorts: Cohorts, start: number): void {
  const cohort = cohorts.get(hourOf(start)) ?? emptyCohort();
  cohort.sent++;
  cohorts.set(hourOf(start), cohort);
}

export function countFinished(cohorts: Cohorts, start: number, end: number): void {
  const cohort = cohorts.get(hourOf(start));
  if (cohort) countTime(cohort.finished, end - start);
}

export function forgetBefore(cohorts: Cohorts, time: number): void {
  for (const hour of cohorts.keys()) if (hour < time) cohorts.delete(hour);
}

function add(sum: Cohort, more: Cohort | undefined, times = 1): Cohort {
  return {
    sent: sum.sent + times * (more?.sent ?? 0),
    finished: sum.finished.map((count, index) => count + times * (more?.finished[index] ?? 0)),
  };
}

/** Everyone who began from `from` until just before `to`. */
export function between(cohorts: Cohorts, from = -Infinity, to = Infinity): Cohort {
  let sum = emptyCohort();
  for (const [hour, cohort] of cohorts) if (hour >= from && hour < to) sum = add(sum, cohort);
  return sum;
}

export const without = (whole: Cohorts, parts: Cohorts[]): Cohorts =>
  new Map([...whole].map(([hour, all]) => [hour, parts.reduce((rest, part) => add(rest, part.get(hour), -1), all)]));

/** Of each kind, the largest and the fastest growing, this many outlast a clear-out. */
const KEPT_DOMAINS = 100;
const MOST_DOMAINS = 4 * KEPT_DOMAINS;

interface Domain {
  cohorts: Cohorts;
  /** The first start that it holds. Earlier ones were cleared out, so their ends must not count. */
  since: Place;
  sent: number;
  /** What it would have at most, had it never been cleared out. */
  ceiling: number;
}

export interface Domains {
  countSent(name: string, start: Place): void;
  countFinished(name: string, start: Place, end: number): void;
  forgetBefore(time: number): void;
  largestFirst(): { name: string; sent: number; cohorts: Cohorts }[];
}

/**
 * Cohorts by mail domain, in bounded memory, for starts that come in the log's order. Keeping the largest lets a
 * provider outlast a flood of made-up domains. Keeping the highest ceilings, as the Space-Saving algorithm does, lets a
 * new one rise among those that have a head start.
 */
export function createDomains(): Domains {
  const domains = new Map<string, Domain>();
  const rankedBy = (measure: "sent" | "ceiling") => [...domains].sort(([, a], [, b]) => b[measure] - a[measure]);
  let clearedCeiling = 0;

  function clearOut(): void {
    const kept = new Map([...rankedBy("sent").slice(0, KEPT_DOMAINS), ...rankedBy("ceiling").slice(0, KEPT_DOMAINS)]);
    for (const [name, { ceiling }] of domains) {
      if (kept.has(name)) continue;
      domains.delete(name);
      clearedCeiling = Math.max(clearedCeiling, ceiling);
    }
  }

  return {
    countSent(name, start) {
      if (!domains.has(name) && domains.size >= MOST_DOMAINS) clearOut();
      const domain = domains.get(name) ?? { cohorts: new Map(), since: start, sent: 0, ceiling: clearedCeiling };
      domains.set(name, domain);
      domain.sent++;
      domain.ceiling++;
      countSent(domain.cohorts, start.at);
    },
    countFinished(name, start, end) {
      const domain = domains.get(name);
      if (domain && (start.at - domain.since.at || start.serial - domain.since.serial) >= 0)
        countFinished(domain.cohorts, start.at, end);
    },
    forgetBefore(time) {
      for (const [name, domain] of domains) {
        domain.sent -= between(domain.cohorts, -Infinity, time).sent;
        forgetBefore(domain.cohorts, time);
        if (domain.sent === 0) domains.delete(name);
      }
    },
    largestFirst: () => rankedBy("sent").map(([name, { sent, cohorts }]) => ({ name, sent, cohorts })),
  };
}
