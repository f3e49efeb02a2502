import { changingMap, type Functions, pure, variadic, withMust, withRendering } from "../define.ts";
import { type Meter, spend, workOf } from "../meter.ts";
import { field, isMap, isMissing, isTrue, kindOf, show, sortedEntries } from "../values.ts";
import { deepCopy, deepEqual, holds } from "./deep.ts";

type Dictionary = Record<string, unknown>;

export function mapOf(value: unknown): Dictionary {
  if (isMap(value)) return value;
  if (isMissing(value)) return {};
  throw new Error(`expected a map, not ${kindOf(value)}`);
}

const hasKey = (map: unknown, key: unknown): boolean => isMap(map) && Object.hasOwn(map, show(key));

/** The only way into a map. An assignment to `__proto__` would change the prototype, where this makes a key. */
function put(meter: Meter, map: Dictionary, key: string, value: unknown): Dictionary {
  if (holds(meter, value, map)) throw new Error("a map cannot hold itself");
  return Object.defineProperty(map, key, { value, enumerable: true, writable: true, configurable: true });
}

function unset(map: unknown, key: unknown): Dictionary {
  const changed = mapOf(map);
  delete changed[show(key)];
  return changed;
}

function merge(meter: Meter, target: Dictionary, source: Dictionary, overwrites: boolean): Dictionary {
  spend(meter, workOf(source));
  for (const [key, theirs] of Object.entries(source)) {
    const ours = field(target, key);
    spend(meter, workOf(ours));
    if (isMap(ours) && isMap(theirs)) merge(meter, ours, theirs, overwrites);
    else if (overwrites || (!isTrue(ours) && !isMissing(theirs))) put(meter, target, key, theirs);
  }
  return target;
}

const merging =
  (overwrites: boolean) =>
  (meter: Meter, target: unknown, ...sources: unknown[]) =>
    sources.map(mapOf).reduce((merged, source) => merge(meter, merged, source, overwrites), mapOf(target));

/** Keys, a fallback, a map. Sprig fails where the way leads through something else than a map, such as a null. */
function dig(first: unknown, second: unknown, third: unknown, ...rest: unknown[]): unknown {
  const keys = [first, second, third, ...rest];
  const [fallback, map] = keys.splice(-2);
  const step = (value: unknown, key: unknown) => (isMap(value) ? field(value, show(key)) : undefined);
  const found = keys.reduce(step, mapOf(map));
  return found === undefined ? fallback : found;
}

function select(map: unknown, keys: unknown[], keepsNamed: boolean): Dictionary {
  const named = new Set(keys.map(show));
  return Object.fromEntries(Object.entries(mapOf(map)).filter(([key]) => named.has(key) === keepsNamed));
}

export const mapFunctions: Functions = {
  ...pure({
    get: (map, key) => field(map, show(key)) ?? "",
    hasKey,
    values: (map) => sortedEntries(mapOf(map)).map(([, value]) => value),
  }),
  ...variadic(
    pure({
      dict: (...pairs) =>
        Object.fromEntries(pairs.flatMap((key, index) => (index % 2 ? [] : [[show(key), pairs[index + 1] ?? ""]]))),
      dig,
      keys: (...maps) => maps.flatMap((map) => Object.keys(mapOf(map)).sort()),
      pick: (map, ...keys) => select(map, keys, true),
      omit: (map, ...keys) => select(map, keys, false),
      pluck: (key, ...maps) => maps.filter((map) => hasKey(map, key)).map((map) => field(map, show(key))),
    }),
  ),
  ...withRendering({ deepEqual }),
  ...withMust(withRendering({ deepCopy })),
  ...changingMap({
    ...withRendering({ set: (meter, map, key, value) => put(meter, mapOf(map), show(key), value) }),
    ...pure({ unset }),
    ...withMust(variadic(withRendering({ merge: merging(false), mergeOverwrite: merging(true) }))),
  }),
};
