export type DateOrder = "dmy" | "mdy";

export type ReadDate = { ok: true; time: number; day: string } | { ok: false; problem: string };

const MONTHS = "january february march april may june july august september october november december".split(" ");
const CLOCK =
  /(?:T|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(am|pm)?\s*(?:Z|UTC|GMT)?(?:([+-]\d\d):?(\d\d)?)?(?: UTC)?$/i;

const unreadable: ReadDate = { ok: false, problem: "is no date. Write it as 2024-03-01, or as 2024-03-01T09:30:00Z" };

/** A date as people and spreadsheets write it. A time without a zone is in UTC. */
export function readDate(text: string, order: DateOrder | undefined): ReadDate {
  if (/^(?:\d{10}|\d{13})$/.test(text)) {
    const time = Number(text.padEnd(13, "0"));
    return { ok: true, time, day: new Date(time).toISOString().slice(0, 10) };
  }
  const clock = CLOCK.exec(text);
  const date = calendarDate(text.slice(0, clock?.index).trim(), order);
  if (date === "ambiguous") {
    return { ok: false, problem: "could have the day or the month first. Say which with --date-order dmy or mdy" };
  }
  const day = date?.map((part, index) => String(part).padStart(index === 0 ? 4 : 2, "0")).join("-");
  const midnight = Date.parse(`${day}T00:00:00Z`);
  // The 30th of February would be read as a day in March.
  if (!day || Number.isNaN(midnight) || !new Date(midnight).toISOString().startsWith(day)) return unreadable;
  const time = clock ? Date.parse(`${day}T${isoClock(clock)}`) : midnight;
  return Number.isNaN(time) ? unreadable : { ok: true, time, day };
}

function calendarDate(text: string, order: DateOrder | undefined): number[] | "ambiguous" | undefined {
  const parts = (/^(\d{4})(\d\d)(\d\d)$/.exec(text)?.slice(1) ?? text.split(/[\s,./-]+/)).filter(Boolean);
  if (parts.length !== 3) return undefined;
  const [first = "", second = "", third = ""] = parts;
  if (/^\d{4}$/.test(first)) return [Number(first), monthOf(second) || Number(second), Number(third)];
  if (!/^\d{4}$/.test(third)) return undefined;
  const [a, b, year] = [Number.parseInt(first, 10), Number.parseInt(second, 10), Number(third)];
  if (monthOf(first)) return [year, monthOf(first), b];
  if (monthOf(second)) return [year, monthOf(second), a];
  if (!order && a <= 12 && b <= 12 && a !== b) return "ambiguous";
  return (order ? order === "dmy" : a > 12) ? [year, b, a] : [year, a, b];
}

const monthOf = (word: string): number =>
  word.length < 3 ? 0 : MONTHS.findIndex((month) => month.startsWith(word.toLowerCase())) + 1;

function isoClock([
  ,
  hours,
  minutes,
  seconds = "00",
  fraction = "0",
  half,
  zone,
  zoneMinutes = "00",
]: string[]): string {
  const hour = half && Number(hours) <= 12 ? (Number(hours) % 12) + (/pm/i.test(half) ? 12 : 0) : Number(hours);
  return `${String(hour).padStart(2, "0")}:${minutes}:${seconds}.${fraction}${zone ? `${zone}:${zoneMinutes}` : "Z"}`;
}
