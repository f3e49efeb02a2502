import { type Functions, type Rendering, withRendering } from "../define.ts";
import { spend } from "../meter.ts";
import { formatSeconds, largestUnit, parseDuration, roundToSeconds } from "../time/duration.ts";
import { parseTime } from "../time/parse-time.ts";
import { rfc3339, Time, zeroTime } from "../time/time.ts";
import { zoneNamed } from "../time/zone.ts";
import { integer, isMissing, kindOf, show } from "../values.ts";

/** For each letter of a layout, and for asking Intl about a zone. */
const work = { letter: 100, zone: 20_000 };

function layoutOf(rendering: Rendering, layout: unknown): string {
  const text = show(layout);
  spend(rendering, work.letter * (10 + text.length));
  return text;
}

const parse = (rendering: Rendering, layout: unknown, text: unknown) =>
  parseTime(layoutOf(rendering, layout), show(text));

/** Sprig takes any text for the present, even an identity's `created_at`. Here one in RFC 3339 means what it says. */
function timeOf(rendering: Rendering, value: unknown): Time | undefined {
  if (isMissing(value) || value instanceof Time) return value ?? undefined;
  if (typeof value === "number") return Time.at(integer(value) * 1000);
  return parse(rendering, rfc3339, value) ?? Time.at(rendering.now());
}

function dateInZone(rendering: Rendering, layout: unknown, value: unknown, zone: unknown): string | undefined {
  const time = timeOf(rendering, value);
  if (zone !== "UTC") spend(rendering, work.zone);
  return time && new Time(time.nanoseconds, zoneNamed(show(zone))).format(layoutOf(rendering, layout));
}

const dateModify = (rendering: Rendering, change: unknown, value: unknown) =>
  timeOf(rendering, value)?.plus(parseDuration(show(change)) ?? 0n);

function mustDateModify(rendering: Rendering, change: unknown, value: unknown): Time | undefined {
  if (!isMissing(change) && parseDuration(show(change)) === undefined) {
    throw new Error("expected a duration such as 90s or -1h30m; the largest unit is h");
  }
  return dateModify(rendering, change, value);
}

function mustToDate(rendering: Rendering, layout: unknown, text: unknown): Time | undefined {
  const time = parse(rendering, layout, text);
  if (!time && !isMissing(text)) throw new Error("the text is not a date in this layout");
  return time;
}

const since = (rendering: Rendering, time: Time): bigint => Time.at(rendering.now()).nanoseconds - time.nanoseconds;

function ago(rendering: Rendering, value: unknown): string | undefined {
  const time = timeOf(rendering, value);
  return time && formatSeconds(roundToSeconds(since(rendering, time)));
}

function durationRound(rendering: Rendering, value: unknown): string {
  if (value instanceof Time) return largestUnit(since(rendering, value));
  return largestUnit(typeof value === "number" ? BigInt(integer(value)) : (parseDuration(show(value)) ?? 0n));
}

export const dateFunctions: Functions = withRendering({
  now: (rendering) => Time.at(rendering.now()),
  date: (rendering, layout, value) => dateInZone(rendering, layout, value, "UTC"),
  dateInZone,
  date_in_zone: dateInZone,
  htmlDate: (rendering, value) => dateInZone(rendering, "2006-01-02", value, "UTC"),
  htmlDateInZone: (rendering, value, zone) => dateInZone(rendering, "2006-01-02", value, zone),
  dateModify,
  date_modify: dateModify,
  mustDateModify,
  must_date_modify: mustDateModify,
  toDate: (rendering, layout, text) => (isMissing(text) ? undefined : (parse(rendering, layout, text) ?? zeroTime)),
  mustToDate,
  unixEpoch: (rendering, value) => timeOf(rendering, value)?.seconds.toString(),
  ago,
  duration: (_, seconds) => formatSeconds(BigInt(integer(seconds))),
  durationRound,
});

function receiver(value: unknown): Time | undefined {
  if (isMissing(value) || value instanceof Time) return value ?? undefined;
  throw new Error(`expected a time, not ${kindOf(value)}`);
}

function addDate(_: Rendering, value: unknown, years: unknown, months: unknown, days: unknown): Time | undefined {
  const time = receiver(value);
  if (!time) return undefined;
  const { year, month, day, ...clock } = time.read();
  const date = { year: year + integer(years), month: month + integer(months), day: day + integer(days) };
  return Time.of({ ...clock, ...date }, time.zone);
}

const instant = (value: unknown): bigint => (receiver(value) ?? zeroTime).nanoseconds;

/** Those of a time's methods that take arguments, as in `now.Format "2006"`. The time comes first. */
export const timeMethods: Functions = withRendering({
  Format: (rendering, time, layout) => receiver(time)?.format(layoutOf(rendering, layout)),
  Add: (_, time, nanoseconds) => receiver(time)?.plus(BigInt(integer(nanoseconds))),
  AddDate: addDate,
  Before: (_, time, other) => instant(time) < instant(other),
  After: (_, time, other) => instant(time) > instant(other),
  Equal: (_, time, other) => instant(time) === instant(other),
});
