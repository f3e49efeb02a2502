import { DAY, HOUR } from "../../clock.ts";
import type { Config } from "../../config/config.ts";
import { REMINDER_LIFETIME } from "../../config/lifetimes.ts";
import type { Waiting } from "./waiting.ts";

/** `watchedSince` is when expiry was switched on, and `logKept` how long the delivery log has a message. */
export type Policy = Config["unverified"] & { watchedSince: number; logKept: number };

export type Step = { is: "remind" | "remove" } | { is: "wait"; until: number };

/** So that a change of the config or of the identity is heeded in the end, whatever was planned before it. */
const LONGEST_WAIT = 7 * DAY;
const BEFORE_THE_SWEEP = DAY;

/** What is to be done now about an identity that is not exempt. */
export function nextStep(waiting: Waiting, policy: Policy, now: number): Step {
  if (waiting.reminder?.is === "queued") return { is: "wait", until: whenSettled(policy, now) };
  // Removing a deactivated account would free its address, and so lift the ban.
  const remindAt = waiting.active ? reminderTime(waiting, policy) : undefined;
  const removeAt = waiting.active && remindAt === undefined ? removalTime(waiting, policy) : undefined;
  const at = remindAt ?? removeAt ?? Infinity;
  if (at <= now) return { is: remindAt === undefined ? "remove" : "remind" };
  // The end of a session and a provider's late report must be seen before they are swept.
  const lastLook = (waiting.reminder?.queuedAt ?? Infinity) + policy.logKept - BEFORE_THE_SWEEP;
  const looks = [waiting.signedInUntil, lastLook].filter((time) => time > now);
  return { is: "wait", until: Math.min(at, ...looks, now + LONGEST_WAIT) };
}

/** When to look for a queued reminder in the delivery log. */
export const whenSettled = ({ remindAfter }: Policy, now: number): number => now + Math.min(HOUR, ...remindAfter);

function reminderTime({ signedUpAt, reminder, hasCredential }: Waiting, { remindAfter, deleteAfter }: Policy) {
  if (!reminder) return signedUpAt + Math.min(...remindAfter);
  // A reminder stands for all that were due by then. The next one does not follow on the heels of one that came late.
  const age = reminder.queuedAt - signedUpAt;
  const next = remindAfter.find((after) => after > age);
  const previous = remindAfter.findLast((after) => after <= age) ?? 0;
  if (next !== undefined) return Math.max(signedUpAt + next, reminder.queuedAt + Math.ceil((next - previous) / 2));
  // Nobody expires without the last one, so that is tried again, ever more rarely.
  if (reminder.is !== "lost" || deleteAfter === undefined || hasCredential) return undefined;
  return reminder.queuedAt + Math.min(age, deleteAfter);
}

function removalTime(waiting: Waiting, { remindAfter, deleteAfter, watchedSince }: Policy) {
  const { reminder, usedAt, signedInUntil, provingUntil } = waiting;
  if (deleteAfter === undefined || waiting.hasCredential || reminder?.is !== "sent") return undefined;
  const idleSince = Math.max(usedAt, signedInUntil, watchedSince);
  return Math.max(idleSince + deleteAfter, reminder.sentAt + noticeOf(remindAfter, deleteAfter), provingUntil);
}

/** The time that the config leaves between the last reminder and the removal. A late reminder gives as much. */
const noticeOf = (remindAfter: number[], deleteAfter: number): number => deleteAfter - Math.max(...remindAfter);

/** A live link keeps the account, so under a short period it lives no longer than the account would. */
export function linkLifetime({ signedUpAt }: Waiting, { remindAfter, deleteAfter = Infinity }: Policy, now: number) {
  return Math.min(REMINDER_LIFETIME, Math.max(signedUpAt + deleteAfter - now, noticeOf(remindAfter, deleteAfter)));
}
