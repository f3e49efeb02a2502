/** The most characters that a render, or any string on the way to it, may come to. */
const maxLength = 1_000_000;

export function checkLength(length: number): void {
  if (length > maxLength) throw new Error(`the text would be longer than ${maxLength} characters`);
}

/** What `toJson`, `urlquery` and `html` return, so that automatic escaping does not encode it a second time. */
export class Encoded {
  readonly as: "json" | "query" | "html";
  readonly text: string;

  constructor(as: Encoded["as"], text: string) {
    this.as = as;
    this.text = text;
  }
}

/** A value of one of Go's own types, such as a time. It prints by `toString`. */
export abstract class Struct {
  abstract readonly kind: string;
  abstract readonly type: string;
  abstract field(name: string): unknown;
  abstract toJSON(): unknown;
}

/** A number that prints as a word, such as a month. */
export class Named extends Struct {
  readonly kind = "int";
  readonly type: string;
  readonly number: number;
  readonly word: string;

  constructor(type: string, number: number, word: string) {
    super();
    this.type = type;
    this.number = number;
    this.word = word;
  }

  field(name: string): string {
    if (name !== "String") throw new Error(`${kindOf(this)} has no field ${name}`);
    return this.word;
  }

  override toString(): string {
    return this.word;
  }

  toJSON(): number {
    return this.number;
  }
}

export const unnamed = (value: unknown): unknown => (value instanceof Named ? value.number : value);

/** Whatever is no number counts as zero. */
export const float = (value: unknown): number => (typeof unnamed(value) === "object" ? 0 : Number(unnamed(value)) || 0);

export const integer = (value: unknown): number => Math.trunc(float(value)) || 0;

export const plain = (value: unknown): unknown => (value instanceof Encoded ? value.text : value);

export const isEncoded = (value: unknown, as: Encoded["as"]): value is Encoded =>
  value instanceof Encoded && value.as === as;

export const isMissing = (value: unknown): value is null | undefined => value === undefined || value === null;

export const present = (values: unknown[]): unknown[] => values.filter((value) => !isMissing(value));

export const isMap = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" &&
  value !== null &&
  !Array.isArray(value) &&
  !(value instanceof Encoded || value instanceof Struct);

export function kindOf(value: unknown): string {
  if (Array.isArray(value)) return "a list";
  if (value instanceof Struct) return `a ${value.type}`;
  return isMap(value) ? "a map" : `a ${typeof plain(value)}`;
}

export function isTrue(value: unknown): boolean {
  if (Array.isArray(value)) return value.length > 0;
  return isMap(value) ? Object.keys(value).length > 0 : Boolean(plain(value));
}

/** Own properties only, so that no template reaches a prototype. */
export function field(value: unknown, name: string): unknown {
  if (isMap(value)) return Object.hasOwn(value, name) ? value[name] : undefined;
  if (isMissing(value)) return undefined;
  if (value instanceof Struct) return value.field(name);
  throw new Error(`${kindOf(value)} has no field ${name}`);
}

/** In the order of the keys, as Go walks a map. */
export const sortedEntries = (map: Record<string, unknown>): [string, unknown][] =>
  Object.entries(map).sort(([a], [b]) => (a < b ? -1 : 1));

/** As Go prints a value, except that a missing one is empty: nobody should be mailed `<no value>`. */
export function show(value: unknown): string {
  if (typeof value === "string") return value;
  if (isMissing(value) || typeof value === "function") return "";
  if (Array.isArray(value)) return `[${joinBounded(value, show, " ")}]`;
  if (isMap(value)) return `map[${joinBounded(sortedEntries(value), ([key, item]) => `${key}:${show(item)}`, " ")}]`;
  return String(plain(value));
}

export function toJson(value: unknown, quote: (text: string) => string = JSON.stringify): string {
  if (typeof value === "string") return quote(value);
  if (value instanceof Struct) return toJson(value.toJSON(), quote);
  if (Array.isArray(value)) return `[${joinBounded(value, (item) => toJson(item, quote), ",")}]`;
  if (!isMap(value)) return JSON.stringify(plain(value)) ?? "null";
  return `{${joinBounded(sortedEntries(value), ([key, item]) => `${quote(key)}:${toJson(item, quote)}`, ",")}}`;
}

/** Stops as soon as the text is too long: a list that holds itself twice over, again and again, is cheap to build. */
export function joinBounded<Item>(items: Item[], write: (item: Item) => string, separator: string): string {
  let text = "";
  for (const [index, item] of items.entries()) {
    text += (index > 0 ? separator : "") + write(item);
    checkLength(text.length);
  }
  return text;
}
