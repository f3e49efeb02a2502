import { compare, equal } from "../compare.ts";
import type { FunctionValue, Lazy } from "../values.ts";
import { array, builtin, elements, keyF, keyOf, lazy } from "./builtin.ts";

type Key = FunctionValue | undefined;

function sorted(list: Lazy[], key: Key): Lazy[] {
  if (list.length < 2) return list;
  const keyed = list.map((element) => ({ element, by: keyOf(element, key) }));
  return keyed.sort((left, right) => compare(left.by, right.by)).map(({ element }) => element);
}

function withoutRepeats(list: Lazy[], key: Key): Lazy[] {
  return list.filter(
    (element, index) => index === 0 || !equal(keyOf(list[index - 1] ?? null, key), keyOf(element, key)),
  );
}

/** Equal keys need not have an order. */
function order(left: Lazy, right: Lazy, key: Key): number {
  const [first, second] = [keyOf(left, key), keyOf(right, key)];
  return equal(first, second) ? 0 : compare(first, second);
}

/** Walks two sets in step, and keeps an element by where it is found. */
function merge(left: Lazy[], right: Lazy[], key: Key, keep: { left?: true; both?: true; right?: true }): Lazy[] {
  const kept: Lazy[] = [];
  let inLeft = 0;
  let inRight = 0;
  while (inLeft < left.length && inRight < right.length) {
    const [first = null, second = null] = [left[inLeft], right[inRight]];
    const side = order(first, second, key);
    if (side < 0 ? keep.left : side > 0 ? keep.right : keep.both) kept.push(side > 0 ? second : first);
    if (side <= 0) inLeft++;
    if (side >= 0) inRight++;
  }
  return kept.concat(keep.left ? left.slice(inLeft) : [], keep.right ? right.slice(inRight) : []);
}

const merging = (keep: Parameters<typeof merge>[3]) =>
  builtin({ a: elements, b: elements, keyF }, ({ a, b, keyF: key }) => merge(a, b, key, keep));

export const sets = {
  sort: builtin({ arr: array, keyF }, ({ arr, keyF: key }) => sorted(arr, key)),
  uniq: builtin({ arr: elements, keyF }, ({ arr, keyF: key }) => withoutRepeats(arr, key)),
  set: builtin({ arr: array, keyF }, ({ arr, keyF: key }) => withoutRepeats(sorted(arr, key), key)),
  setUnion: merging({ left: true, both: true, right: true }),
  setInter: merging({ both: true }),
  setDiff: merging({ left: true }),
  setMember: builtin(
    { x: lazy, arr: elements, keyF },
    ({ x, arr, keyF: key }) => merge([x], arr, key, { both: true }).length > 0,
  ),
};
