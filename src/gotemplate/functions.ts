import { escapeHtml, escapeQuery, escapeScript } from "./escape/encodings.ts";
import { printf } from "./printf.ts";
import { integer, stringFunctions } from "./strings.ts";
import { Encoded, field, isMap, isMissing, isTrue, joinBounded, kindOf, show, toJson } from "./values.ts";

type Run = (...values: unknown[]) => unknown;

export interface TemplateFunction {
  /** Its `length` is the number of arguments that it needs. */
  run: Run;
  variadic: boolean;
}

function equal(a: unknown, b: unknown): boolean {
  if (isMissing(a) || isMissing(b)) return isMissing(a) && isMissing(b);
  if (typeof a !== typeof b || typeof a === "object") throw new Error(`cannot compare ${kindOf(a)} with ${kindOf(b)}`);
  return a === b;
}

/** A missing value counts as zero, or as the empty string. */
function less(a: unknown, b: unknown): boolean {
  const zero = typeof (a ?? b) === "string" ? "" : 0;
  const [left, right] = [a ?? zero, b ?? zero];
  if (typeof left === "number" && typeof right === "number") return left < right;
  if (typeof left === "string" && typeof right === "string") return left < right;
  throw new Error(`cannot order ${kindOf(left)} and ${kindOf(right)}`);
}

function length(value: unknown): number {
  if (isMissing(value)) return 0;
  if (typeof value === "string") return Buffer.byteLength(value);
  if (typeof value === "object") return Object.keys(value).length;
  throw new Error(`${kindOf(value)} has no length`);
}

function item(collection: unknown, key: unknown): unknown {
  if (typeof collection === "string") return item([...Buffer.from(collection)], key);
  if (!Array.isArray(collection)) return field(collection, show(key));
  if (typeof key === "number" && Object.hasOwn(collection, key)) return collection[key];
  throw new Error(`the index is not within a list of ${collection.length}`);
}

function slice(value: unknown, ...bounds: unknown[]): unknown {
  const [start, end] = bounds.map(integer);
  return Array.isArray(value) ? value.slice(start, end) : [...show(value)].slice(start, end).join("");
}

function divide(dividend: unknown, divisor: unknown): { quotient?: number; remainder?: number } {
  if (isMissing(divisor)) return {};
  const [a, b] = [integer(dividend), integer(divisor)];
  if (b === 0) throw new Error("division by zero");
  return { quotient: Math.trunc(a / b), remainder: a % b };
}

/** Go puts a space between two operands when neither is a string. */
function print(values: unknown[]): string {
  const isSpaced = (index: number) =>
    index > 0 && typeof values[index] !== "string" && typeof values[index - 1] !== "string";
  return joinBounded([...values.keys()], (index) => (isSpaced(index) ? " " : "") + show(values[index]), "");
}

const present = (values: unknown[]): unknown[] => values.filter((value) => !isMissing(value));
const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : present([value]));

const fixed: Record<string, Run> = {
  ...stringFunctions,
  not: (value) => !isTrue(value),
  ne: (a, b) => !equal(a, b),
  lt: less,
  le: (a, b) => !less(b, a),
  gt: (a, b) => less(b, a),
  ge: (a, b) => !less(a, b),
  len: length,
  empty: (value) => !isTrue(value),
  ternary: (yes, no, condition) => (isTrue(condition) ? yes : no),
  toJson: (value) => new Encoded("json", toJson(value)),
  join: (separator, list) => joinBounded(present(listOf(list)), show, show(separator)),
  first: (list) => listOf(list)[0],
  last: (list) => listOf(list).at(-1),
  has: (wanted, list) => listOf(list).includes(wanted),
  get: (map, key) => field(map, show(key)) ?? "",
  hasKey: (map, key) => isMap(map) && Object.hasOwn(map, show(key)),
  int: integer,
  sub: (a, b) => integer(a) - integer(b),
  div: (a, b) => divide(a, b).quotient,
  mod: (a, b) => divide(a, b).remainder,
};

const variadic: Record<string, Run> = {
  and: (first, ...rest) => [first, ...rest].reduce((a, b) => (isTrue(a) ? b : a)),
  or: (first, ...rest) => [first, ...rest].reduce((a, b) => (isTrue(a) ? a : b)),
  eq: (value, first, ...rest) => equal(value, first) || rest.some((other) => equal(value, other)),
  index: (collection, ...keys) => keys.reduce(item, collection),
  slice,
  print: (...values) => print(values),
  println: (...values) => `${joinBounded(values, show, " ")}\n`,
  printf: (format, ...values) => printf(show(format), values),
  html: (...values) => new Encoded("html", escapeHtml(print(values))),
  js: (...values) => escapeScript(print(values)),
  urlquery: (...values) => new Encoded("query", escapeQuery(print(values)).replaceAll("%20", "+")),
  default: (fallback, ...given) => (isTrue(given[0]) ? given[0] : fallback),
  coalesce: (...values) => values.find(isTrue),
  cat: (...values) => joinBounded(present(values), show, " "),
  quote: (...values) => {
    const text = joinBounded(present(values), (value) => JSON.stringify(show(value)), " ");
    return present(values).length === 1 ? new Encoded("json", text) : text;
  },
  squote: (...values) => joinBounded(present(values), (value) => `'${show(value)}'`, " "),
  list: (...values) => values,
  dict: (...pairs) =>
    Object.fromEntries(pairs.flatMap((key, index) => (index % 2 ? [] : [[show(key), pairs[index + 1] ?? ""]]))),
  add: (...values) => values.map(integer).reduce((a, b) => a + b, 0),
  mul: (...values) => values.map(integer).reduce((a, b) => a * b, 1),
};

/** Go's own functions and the common ones of Sprig. None reads the clock, the environment or the network. */
export const functions = new Map<string, TemplateFunction>([
  ...Object.entries(fixed).map(([name, run]) => [name, { run, variadic: false }] as const),
  ...Object.entries(variadic).map(([name, run]) => [name, { run, variadic: true }] as const),
]);
