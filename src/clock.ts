/** Milliseconds since the epoch. Every part reads the time through one of these, so that tests can move it. */
export type Clock = () => number;

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const YEAR_10000 = Date.UTC(10_000, 0);
const REMEMBERED_DAYS = 10_000;
const dates = new Map<number, string>();
const digits = (width: number) => Array.from({ length: 10 ** width }, (_, n) => String(n).padStart(width, "0"));
const [TWO, THREE] = [digits(2), digits(3)];

/** What `toISOString` gives. That is slow, and a session check writes nine times, so it is asked once for each day. */
export function isoTime(time: number): string {
  if (!Number.isInteger(time) || time < 0 || time >= YEAR_10000) return new Date(time).toISOString();
  const day = Math.floor(time / DAY);
  let date = dates.get(day);
  if (date === undefined) {
    if (dates.size >= REMEMBERED_DAYS) dates.clear();
    date = new Date(time).toISOString().slice(0, "yyyy-mm-ddT".length);
    dates.set(day, date);
  }
  const rest = time - day * DAY;
  const count = (unit: number) => TWO[Math.floor(rest / unit) % 60];
  return `${date}${count(HOUR)}:${count(MINUTE)}:${count(SECOND)}.${THREE[rest % SECOND]}Z`;
}
