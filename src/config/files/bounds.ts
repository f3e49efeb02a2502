import { SetupError } from "../../setup-error.ts";

export const MAX_MIB = 10;
export const MAX_VALUES = 100_000;
export const MAX_DEPTH = 128;

/** Spelled out, as the first use of `Intl` costs a process several MiB. */
export const TOO_MANY = "holds more than 100,000 values";
export const TOO_DEEP = `is nested more than ${MAX_DEPTH} levels deep`;

export const overLimit = (place: string, excess: string): SetupError =>
  new SetupError(`${place}: it ${excess}, which is the limit.`);

/** Whatever reads a document afterwards may recurse into it, and go over all of it. */
export function checkBounds(document: unknown, name: string): void {
  let values = 0;
  function visit(value: unknown, depth: number): void {
    if (typeof value !== "object" || value === null) return;
    if (depth > MAX_DEPTH) throw overLimit(name, TOO_DEEP);
    const children = Array.isArray(value) ? value : Object.values(value);
    values += children.length;
    if (values > MAX_VALUES) throw overLimit(name, TOO_MANY);
    for (const child of children) visit(child, depth + 1);
  }
  visit(document, 1);
}
