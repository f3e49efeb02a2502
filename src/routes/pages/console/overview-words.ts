import { classReaching, TIME_CLASSES } from "../../../challenges/time-classes.ts";
import type { ChannelName } from "../../../courier/lane-names.ts";
import { span } from "./words.ts";

export const CHANNEL_NAMES: Record<ChannelName, string> = { email: "Mail", sms: "SMS", webhook: "Webhooks" };

let dates: Intl.DateTimeFormat | undefined;

export function dateOf(day: number): string {
  dates ??= new Intl.DateTimeFormat("en", { month: "short", day: "numeric", timeZone: "UTC" });
  return dates.format(day);
}

export function timeClass(index: number): string {
  const bound = TIME_CLASSES[index] ?? Infinity;
  return Number.isFinite(bound) ? `< ${span(bound)}` : `≥ ${span(TIME_CLASSES[index - 1] ?? 0)}`;
}

/** The time by which this share of them had finished. */
export function timeReaching(times: number[], share: number): string {
  const index = classReaching(times, share);
  return index < 0 ? "–" : timeClass(index);
}
