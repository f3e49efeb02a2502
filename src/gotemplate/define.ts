import { type Meter, spend, stepWork } from "./meter.ts";
import { isMissing, show } from "./values.ts";

/** What a function may know of the render that calls it. */
export interface Rendering extends Meter {
  /** Milliseconds since the epoch. */
  now(): number;
}

export interface TemplateFunction {
  run(rendering: Rendering, values: unknown[]): unknown;
  needed: number;
  variadic: boolean;
  /** It writes into the map that is its first argument. */
  changesMap?: boolean;
}

export type Functions = Record<string, TemplateFunction>;

const each = <From>(table: Record<string, From>, define: (from: From) => TemplateFunction): Functions =>
  Object.fromEntries(Object.entries(table).map(([name, from]) => [name, define(from)]));

/** Each takes as many arguments as it names. */
export const pure = (table: Record<string, (...values: unknown[]) => unknown>): Functions =>
  each(table, (run) => ({ run: (_, values) => run(...values), needed: run.length, variadic: false }));

/** For those that read the clock, or whose work the size of their arguments and their result does not show. */
export const withRendering = (table: Record<string, (rendering: Rendering, ...values: unknown[]) => unknown>) =>
  each(table, (run) => ({
    run: (rendering, values) => run(rendering, ...values),
    needed: run.length - 1,
    variadic: false,
  }));

export const variadic = (table: Functions): Functions => each(table, (defined) => ({ ...defined, variadic: true }));

/** For those that read any argument as text. That of a short list can be long, and the result need not show it. */
export const onText = (table: Functions): Functions =>
  each(table, (defined) => ({
    ...defined,
    run(rendering, values) {
      for (const value of values) if (typeof value === "object") spend(rendering, stepWork * show(value).length);
      return defined.run(rendering, values);
    },
  }));

/** A list made from a missing argument is missing too, so that `index` can follow where a trait is optional. */
export const missingWith = (position: number, table: Functions): Functions =>
  each(table, (defined) => ({
    ...defined,
    run: (rendering, values) => (isMissing(values[position]) ? undefined : defined.run(rendering, values)),
  }));

export const changingMap = (table: Functions): Functions =>
  each(table, (defined) => ({ ...defined, changesMap: true }));

/** Adds `mustFirst` to `first`. In Sprig one returns its error and the other panics, and both end the render. */
export function withMust(table: Functions): Functions {
  const mustName = (name: string) => `must${name.charAt(0).toUpperCase()}${name.slice(1)}`;
  return { ...table, ...Object.fromEntries(Object.entries(table).map(([name, defined]) => [mustName(name), defined])) };
}
