import { HOUR, MINUTE, SECOND } from "../clock.ts";

/** The upper bounds of the classes of the time to verify. */
export const TIME_CLASSES = [15 * SECOND, 30 * SECOND, MINUTE, 2 * MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR, Infinity];

export const noTimes = (): number[] => TIME_CLASSES.map(() => 0);

export function countTime(times: number[], took: number): void {
  const index = TIME_CLASSES.findIndex((bound) => took < bound);
  times[index] = (times[index] ?? 0) + 1;
}

/** How many took less than `limit`, which is one of the bounds. */
export const countWithin = (times: number[], limit = Infinity): number =>
  TIME_CLASSES.reduce((total, bound, index) => total + (bound <= limit ? (times[index] ?? 0) : 0), 0);

/** The class by which this share of them had finished, or -1 if there are none. */
export function classReaching(times: number[], share: number): number {
  const total = countWithin(times);
  return total === 0 ? -1 : TIME_CLASSES.findIndex((bound) => countWithin(times, bound) >= share * total);
}
