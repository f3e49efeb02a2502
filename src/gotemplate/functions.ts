import { onText, pure, type TemplateFunction, variadic, withMust } from "./define.ts";
import { escapeHtml, escapeQuery, escapeScript } from "./escape/encodings.ts";
import { printf } from "./printf.ts";
import { dateFunctions } from "./sprig/dates.ts";
import { encodingFunctions } from "./sprig/encodings.ts";
import { kindFunctions } from "./sprig/kinds.ts";
import { listFunctions } from "./sprig/lists.ts";
import { mapFunctions } from "./sprig/maps.ts";
import { numberFunctions } from "./sprig/numbers.ts";
import { regexFunctions } from "./sprig/regex.ts";
import { stringFunctions } from "./sprig/strings.ts";
import { urlFunctions } from "./sprig/urls.ts";
import {
  Encoded,
  field,
  integer,
  isMap,
  isMissing,
  isTrue,
  joinBounded,
  kindOf,
  present,
  show,
  unnamed,
} from "./values.ts";

function equal(first: unknown, second: unknown): boolean {
  const [a, b] = [unnamed(first), unnamed(second)];
  if (isMissing(a) || isMissing(b)) return isMissing(a) && isMissing(b);
  if (typeof a !== typeof b || typeof a === "object") throw new Error(`cannot compare ${kindOf(a)} with ${kindOf(b)}`);
  return a === b;
}

/** A missing value counts as zero, or as the empty string. */
function less(a: unknown, b: unknown): boolean {
  const zero = typeof (a ?? b) === "string" ? "" : 0;
  const [left, right] = [unnamed(a) ?? zero, unnamed(b) ?? zero];
  if (typeof left === "number" && typeof right === "number") return left < right;
  if (typeof left === "string" && typeof right === "string") return left < right;
  throw new Error(`cannot order ${kindOf(left)} and ${kindOf(right)}`);
}

function length(value: unknown): number {
  if (isMissing(value)) return 0;
  if (typeof value === "string") return Buffer.byteLength(value);
  if (Array.isArray(value) || isMap(value)) return Object.keys(value).length;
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

/** Go puts a space between two operands when neither is a string. */
function print(values: unknown[]): string {
  const isSpaced = (index: number) =>
    index > 0 && typeof values[index] !== "string" && typeof values[index - 1] !== "string";
  return joinBounded([...values.keys()], (index) => (isSpaced(index) ? " " : "") + show(values[index]), "");
}

function fail(message: unknown): never {
  throw new Error(show(message));
}

const ofFixedArity = pure({
  not: (value) => !isTrue(value),
  ne: (a, b) => !equal(a, b),
  lt: less,
  le: (a, b) => !less(b, a),
  gt: (a, b) => less(b, a),
  ge: (a, b) => !less(a, b),
  len: length,
  empty: (value) => !isTrue(value),
  ternary: (yes, no, condition) => (isTrue(condition) ? yes : no),
  fail,
});

const ofAnyArity = pure({
  and: (first, ...rest) => [first, ...rest].reduce((a, b) => (isTrue(a) ? b : a)),
  or: (first, ...rest) => [first, ...rest].reduce((a, b) => (isTrue(a) ? a : b)),
  eq: (value, first, ...rest) => equal(value, first) || rest.some((other) => equal(value, other)),
  index: (collection, ...keys) => keys.reduce(item, collection),
  print: (...values) => print(values),
  println: (...values) => `${joinBounded(values, show, " ")}\n`,
  printf: (format, ...values) => printf(show(format), values),
  html: (...values) => new Encoded("html", escapeHtml(print(values))),
  js: (...values) => escapeScript(print(values)),
  urlquery: (...values) => new Encoded("query", escapeQuery(print(values)).replaceAll("%20", "+")),
  default: (fallback, ...given) => (isTrue(given[0]) ? given[0] : fallback),
  coalesce: (...values) => values.find(isTrue),
  all: (...values) => values.every(isTrue),
  any: (...values) => values.some(isTrue),
  cat: (...values) => joinBounded(present(values), show, " "),
  quote: (...values) => {
    const text = joinBounded(present(values), (value) => JSON.stringify(show(value)), " ");
    return present(values).length === 1 ? new Encoded("json", text) : text;
  },
  squote: (...values) => joinBounded(present(values), (value) => `'${show(value)}'`, " "),
});

/** Go's own functions and Sprig's. None reads the environment or the network. */
export const functions = new Map<string, TemplateFunction>(
  Object.entries({
    ...ofFixedArity,
    ...variadic({ ...ofAnyArity, ...withMust(pure({ slice })) }),
    ...listFunctions,
    ...mapFunctions,
    ...numberFunctions,
    ...kindFunctions,
    ...encodingFunctions,
    ...onText({ ...stringFunctions, ...regexFunctions, ...urlFunctions, ...dateFunctions }),
  }),
);
