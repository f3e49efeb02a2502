import type { Via } from "../address/address.ts";
import { DAY, HOUR } from "../clock.ts";
import { between, type Cohort, type Cohorts, type Domains, hourOf, without } from "./cohorts.ts";
import { countWithin } from "./time-classes.ts";

/** Shares are compared by who finished within this time, so that yesterday is not at a disadvantage to last week. */
const GRACE = HOUR;
/** A large provider's fall shows in hours, and a small one's only in days. */
const WINDOWS = [3 * HOUR, DAY, 3 * DAY];
const LEAST_PEOPLE = { recent: 10, earlier: 20 };
/** Chance alone takes the G-test this far once in a thousand times. */
const LEAST_SURPRISE = 10.83;
const LISTED_DOMAINS = 10;
/** A domain with fewer people may be one person's name, which must not outlast their account. */
const LEAST_TO_NAME = 5;

/** Of those who have had their `GRACE`: how many finished within it. */
export interface Share {
  sent: number;
  prompt: number;
}

export interface Trend {
  /** How long a time is `recent`. */
  window: number;
  recent: Share;
  earlier: Share;
  dropped: boolean;
}

type Group = { is: "channel"; via: Via } | { is: "domain"; name: string } | { is: "other_domains" };

export interface FunnelRow extends Cohort {
  group: Group;
  /** Those who have not finished, and for whom it is too early to tell. */
  waiting: number;
  trend: Trend;
  days: (Share & { day: number })[];
}

/** The log-likelihood of the outcomes, under their own rate. */
function fit({ sent, prompt }: Share): number {
  const term = (count: number) => (count > 0 ? count * Math.log(count / sent) : 0);
  return term(prompt) + term(sent - prompt);
}

/** How hard it is to put a fall to half or less down to chance. Anything milder, or among a few people, gives 0. */
function surpriseOf(recent: Share, earlier: Share): number {
  if (recent.sent < LEAST_PEOPLE.recent || earlier.sent < LEAST_PEOPLE.earlier) return 0;
  if (recent.prompt / recent.sent > earlier.prompt / earlier.sent / 2) return 0;
  const both = { sent: recent.sent + earlier.sent, prompt: recent.prompt + earlier.prompt };
  return 2 * (fit(recent) + fit(earlier) - fit(both));
}

function shareOf(cohorts: Cohorts, from: number, to: number): Share {
  const { sent, finished } = between(cohorts, from, to);
  return { sent, prompt: countWithin(finished, GRACE) };
}

/** The window that shows a drop most clearly, or else the last day. */
function trendOf(cohorts: Cohorts, judgedUntil: number): Trend {
  function over(window: number) {
    const recent = shareOf(cohorts, judgedUntil - window, judgedUntil);
    const earlier = shareOf(cohorts, -Infinity, judgedUntil - window);
    const surprise = surpriseOf(recent, earlier);
    return { window, recent, earlier, surprise, dropped: surprise >= LEAST_SURPRISE };
  }
  const drops = WINDOWS.map(over).filter(({ dropped }) => dropped);
  return drops.sort((a, b) => b.surprise - a.surprise)[0] ?? over(DAY);
}

/**
 * Mail, its largest domains and any more that have dropped, the rest of mail, and SMS. It goes by how far the log has
 * been counted and not by the clock, so that an unfinished count shows no drop that is not there.
 */
export function funnelRows(channels: Record<Via, Cohorts>, domains: Domains, days: number[], countedUntil: number) {
  const judgedUntil = hourOf(countedUntil - GRACE);
  function row(group: Group, cohorts: Cohorts): FunnelRow {
    const young = between(cohorts, judgedUntil);
    return {
      group,
      ...between(cohorts),
      waiting: young.sent - countWithin(young.finished),
      trend: trendOf(cohorts, judgedUntil),
      days: days.map((day) => ({ day, ...shareOf(cohorts, day, Math.min(day + DAY, judgedUntil)) })),
    };
  }
  const named = domains.largestFirst().filter(({ sent }) => sent >= LEAST_TO_NAME);
  const dropped = named.slice(LISTED_DOMAINS).filter(({ cohorts }) => trendOf(cohorts, judgedUntil).dropped);
  const listed = [named, dropped].flatMap((some) => some.slice(0, LISTED_DOMAINS));
  const parts = listed.map(({ cohorts }) => cohorts);
  return [
    row({ is: "channel", via: "email" }, channels.email),
    ...listed.map(({ name, cohorts }) => row({ is: "domain", name }, cohorts)),
    ...(listed.length > 0 ? [row({ is: "other_domains" }, without(channels.email, parts))] : []),
    row({ is: "channel", via: "sms" }, channels.sms),
  ].filter(({ sent }) => sent > 0);
}
