import { compare, equal } from "../compare.ts";
import { fail } from "../error.ts";
import { nested, spend } from "../limits.ts";
import { binary, slice } from "../operators.ts";
import { joinText, repeatText } from "../text.ts";
import { type FunctionValue, force, type Lazy, Thunk, truth, type Value } from "../values.ts";
import {
  anything,
  array,
  builtin,
  callable,
  elements,
  integer,
  keyF,
  keyOf,
  lazy,
  natural,
  number,
  optional,
  sequence,
  string,
  take,
} from "./builtin.ts";
import { spendOnSearch } from "./strings.ts";

function generate(length: number, element: (index: number) => Lazy): Lazy[] {
  spend(length);
  return Array.from({ length }, (_, index) => element(index));
}

const mapped = (list: Lazy[], work: FunctionValue) => list.map((element) => new Thunk(() => work.call(element)));
const filtered = (list: Lazy[], test: FunctionValue) =>
  list.filter((element) => truth(test.call(element), "what a filter returns"));
const matching = (wanted: Lazy) => (element: Lazy) => equal(force(element), force(wanted));
const without = (list: Lazy[], position: number) => list.filter((_, index) => index !== position);
const total = (list: Lazy[]) => list.reduce<number>((sum, element) => sum + take(number, element, "each element"), 0);
const isTrue = (element: Lazy) => truth(force(element), "each element");

/** Nulls are left out. */
function join(separator: string | Lazy[], list: Lazy[]): Value {
  const present = list.filter((element) => force(element) !== null);
  if (typeof separator === "string") {
    return joinText(
      present.map((element) => take(string, element, "each part to be joined")),
      separator,
    );
  }
  spend(separator.length * present.length);
  return present.flatMap((element, index) => {
    const part = take(array, element, "each part to be joined");
    return index > 0 ? separator.concat(part) : part;
  });
}

function leaves(value: Value, found: Value[] = []): Value[] {
  if (!Array.isArray(value)) found.push(value);
  else for (const element of value) nested(() => leaves(force(element), found));
  return found;
}

function member(within: string | Lazy[], wanted: Lazy): boolean {
  if (Array.isArray(within)) return within.some(matching(wanted));
  const part = take(string, wanted, "what is sought in a string");
  spendOnSearch(within, part);
  return within.includes(part);
}

const extreme = (direction: -1 | 1) =>
  builtin({ arr: array, keyF, onEmpty: optional(lazy, undefined) }, ({ arr, keyF: key, onEmpty }) => {
    if (arr.length === 0) return onEmpty === undefined ? fail("an empty array has no extreme") : force(onEmpty);
    return force(arr.reduce((best, next) => (compare(keyOf(next, key), keyOf(best, key)) === direction ? next : best)));
  });

export const arrays = {
  makeArray: builtin({ sz: natural, func: callable }, ({ sz, func }) =>
    generate(sz, (index) => new Thunk(() => func.call(index))),
  ),
  range: builtin({ from: integer, to: integer }, ({ from, to }) => generate(to - from + 1, (index) => from + index)),
  repeat: builtin({ what: sequence, count: natural }, ({ what, count }) => {
    if (typeof what === "string") return repeatText(what, count);
    return generate(what.length * count, (index) => what[index % what.length] ?? null);
  }),
  slice: builtin({ indexable: anything, index: anything, end: anything, step: anything }, (taken) =>
    slice(taken.indexable, taken.index, taken.end, taken.step),
  ),
  map: builtin({ func: callable, arr: elements }, ({ func, arr }) => mapped(arr, func)),
  mapWithIndex: builtin({ func: callable, arr: elements }, ({ func, arr }) =>
    arr.map((element, index) => new Thunk(() => func.call(index, element))),
  ),
  filter: builtin({ func: callable, arr: array }, ({ func, arr }) => filtered(arr, func)),
  filterMap: builtin({ filter_func: callable, map_func: callable, arr: array }, ({ filter_func, map_func, arr }) =>
    mapped(filtered(arr, filter_func), map_func),
  ),
  flatMap: builtin({ func: callable, arr: sequence }, ({ func, arr }) => {
    if (typeof arr === "string") return join("", mapped(take(elements, arr, "arr"), func));
    return arr.flatMap((element) => take(array, func.call(element), "what std.flatMap's function returns"));
  }),
  foldl: builtin({ func: callable, arr: elements, init: lazy }, ({ func, arr, init }) =>
    force(arr.reduce((result, element) => func.call(result, element), init)),
  ),
  foldr: builtin({ func: callable, arr: elements, init: lazy }, ({ func, arr, init }) =>
    force(arr.reduceRight((result, element) => func.call(element, result), init)),
  ),
  join: builtin({ sep: sequence, arr: array }, ({ sep, arr }) => join(sep, arr)),
  lines: builtin({ arr: array }, ({ arr }) => join("\n", [...arr, ""])),
  deepJoin: builtin({ arr: anything }, ({ arr }) =>
    joinText(leaves(arr).map((leaf) => take(string, leaf, "each part to be joined"))),
  ),
  flattenArrays: builtin({ arrs: array }, ({ arrs }) =>
    arrs.every((element) => Array.isArray(force(element)))
      ? join([], arrs)
      : arrs.reduce<Value>((result, element) => binary("+", result, force(element)), []),
  ),
  flattenDeepArray: builtin({ value: anything }, ({ value }) => leaves(value)),
  reverse: builtin({ arr: array }, ({ arr }) => arr.toReversed()),
  member: builtin({ arr: sequence, x: lazy }, ({ arr, x }) => member(arr, x)),
  contains: builtin({ arr: array, elem: lazy }, ({ arr, elem }) => member(arr, elem)),
  count: builtin({ arr: array, x: lazy }, ({ arr, x }) => arr.filter(matching(x)).length),
  find: builtin({ value: lazy, arr: array }, ({ value, arr }) =>
    arr.flatMap((element, index) => (matching(value)(element) ? [index] : [])),
  ),
  remove: builtin({ arr: array, elem: lazy }, ({ arr, elem }) => without(arr, arr.findIndex(matching(elem)))),
  removeAt: builtin({ arr: array, i: integer }, ({ arr, i }) => without(arr, i)),
  all: builtin({ arr: array }, ({ arr }) => arr.every(isTrue)),
  any: builtin({ arr: array }, ({ arr }) => arr.some(isTrue)),
  sum: builtin({ arr: array }, ({ arr }) => total(arr)),
  avg: builtin({ arr: array }, ({ arr }) =>
    arr.length > 0 ? total(arr) / arr.length : fail("an empty array has no average"),
  ),
  minArray: extreme(-1),
  maxArray: extreme(1),
};
