import { type Functions, missingWith, pure, variadic, withMust, withRendering } from "../define.ts";
import { type Meter, spend, stepWork, workOf } from "../meter.ts";
import { integer, isTrue, joinBounded, present, show } from "../values.ts";
import { deepEqual } from "./deep.ts";

const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : present([value]));

const has = (meter: Meter, wanted: unknown, list: unknown): boolean =>
  listOf(list).some((item) => deepEqual(meter, item, wanted));

function uniq(meter: Meter, list: unknown): unknown[] {
  const kept = new Set<unknown>();
  const nested: unknown[] = [];
  for (const item of listOf(list)) {
    if (typeof item === "object") {
      if (has(meter, item, nested)) continue;
      nested.push(item);
    }
    kept.add(item);
  }
  return [...kept];
}

function chunk(size: unknown, list: unknown): unknown[][] {
  const [length, items] = [integer(size), listOf(list)];
  if (length < 1) throw new Error("the size must be 1 or more");
  const count = Math.ceil(items.length / length);
  return Array.from({ length: count }, (_, index) => items.slice(index * length, (index + 1) * length));
}

/** Pays for the list before it is built. */
function steps(meter: Meter, start: number, stop: number, step: number): number[] {
  const length = step === 0 ? 0 : Math.max(0, Math.ceil((stop - start) / step) || 0);
  spend(meter, stepWork * length);
  return Array.from({ length }, (_, index) => start + index * step);
}

/** As the shell's `seq`: the end; the start and the end; or the start, the step and the end. */
function seq(meter: Meter, ...given: unknown[]): string {
  if (given.length === 0 || given.length > 3) return "";
  const start = given.length > 1 ? integer(given[0]) : 1;
  const end = integer(given.at(-1));
  const direction = end < start ? -1 : 1;
  const step = given.length === 3 ? integer(given[1]) : direction;
  return joinBounded(steps(meter, start, end + direction, step), String, " ");
}

/** Pays for the texts, as a short list can hold a long one many times over. */
const toStrings = (meter: Meter, list: unknown): string[] =>
  present(listOf(list)).map((item) => {
    const text = show(item);
    spend(meter, text.length);
    return text;
  });

const compact = (meter: Meter, list: unknown): unknown[] =>
  listOf(list).filter((item) => {
    spend(meter, workOf(item));
    return isTrue(item);
  });

const append = (list: unknown, item: unknown) => [...listOf(list), item];

const without = (meter: Meter, list: unknown, ...unwanted: unknown[]) =>
  listOf(list).filter((item) => !has(meter, item, unwanted));

export const listFunctions: Functions = {
  ...withMust({
    ...pure({
      first: (list) => listOf(list)[0],
      last: (list) => listOf(list).at(-1),
      append,
      push: append,
      prepend: (list, item) => [item, ...listOf(list)],
    }),
    ...withRendering({ has }),
    ...missingWith(0, {
      ...pure({
        rest: (list) => listOf(list).slice(1),
        initial: (list) => listOf(list).slice(0, -1),
        reverse: (list) => listOf(list).toReversed(),
      }),
      ...withRendering({ uniq, compact }),
      ...variadic(withRendering({ without })),
    }),
    ...missingWith(1, pure({ chunk })),
  }),
  ...pure({ join: (separator, list) => joinBounded(present(listOf(list)), show, show(separator)) }),
  ...missingWith(0, withRendering({ toStrings, sortAlpha: (meter, list) => toStrings(meter, list).sort() })),
  ...withRendering({
    until: (meter, count) => steps(meter, 0, integer(count), Math.sign(integer(count))),
    untilStep: (meter, start, stop, step) => steps(meter, integer(start), integer(stop), integer(step)),
  }),
  ...variadic({
    ...pure({ list: (...items) => items, tuple: (...items) => items, concat: (...lists) => lists.flatMap(listOf) }),
    ...withRendering({ seq }),
  }),
};
