import { isMap, plain, Struct } from "./values.ts";

/** How much one render has done. Few turns of a loop can take long, where each handles a long text. */
export interface Meter {
  work: number;
}

const maxWork = 20_000_000;
/** A step, or an entry of a list or map, takes about as long as this many characters. */
export const stepWork = 10;

/** Enough to print a time. */
const structWork = 500;

export function spend(meter: Meter, work: number): void {
  meter.work += work;
  if (meter.work > maxWork) throw new Error(`a render may handle ${maxWork} characters at most`);
}

/** What it takes to handle a value, apart from the values within it. */
export function workOf(value: unknown): number {
  const handled = plain(value);
  if (typeof handled === "string") return stepWork + handled.length;
  if (handled instanceof Struct) return structWork;
  if (Array.isArray(handled)) return stepWork * (1 + handled.length);
  return stepWork * (1 + (isMap(handled) ? Object.keys(handled).length : 0));
}
