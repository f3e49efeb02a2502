import { isDeepStrictEqual } from "node:util";
import { valueAt, withValueAt } from "./paths.ts";
import type { IdentitySchema, Traits } from "./schema.ts";

const isObject = (value: unknown): value is Traits =>
  typeof value === "object" && value !== null && !Array.isArray(value);

const own = (object: unknown, key: string): unknown =>
  isObject(object) && Object.hasOwn(object, key) ? object[key] : undefined;

/** Applies to `current` what differs between `shown` and `submitted`, so that a save made meanwhile is not undone. */
export function mergeTraits(shown: Traits, submitted: Traits, current: Traits): Traits {
  return (merge(shown, submitted, current) ?? {}) as Traits;
}

function merge(shown: unknown, submitted: unknown, current: unknown): unknown {
  if (isDeepStrictEqual(shown, submitted)) return current;
  if (Array.isArray(current) && !isDeepStrictEqual(shown, current) && isList(shown) && isList(submitted))
    return mergeItems(shown ?? [], submitted ?? [], current);
  if (!isObject(current) || (submitted !== undefined && !isObject(submitted))) return submitted;
  const keys = new Set([...Object.keys(current), ...Object.keys(submitted ?? {})]);
  const entries = [...keys]
    .map((key) => [key, merge(own(shown, key), own(submitted, key), own(current, key))] as const)
    .filter(([, value]) => value !== undefined);
  return entries.length === 0 && submitted === undefined ? undefined : Object.fromEntries(entries);
}

const isList = (value: unknown): value is unknown[] | undefined => value === undefined || Array.isArray(value);

/** The submitted items, less those removed meanwhile, and then those added meanwhile. */
function mergeItems(shown: unknown[], submitted: unknown[], current: unknown[]): unknown[] {
  const has = (items: unknown[], item: unknown) => items.some((other) => isDeepStrictEqual(other, item));
  return [
    ...submitted.filter((item) => has(current, item) || !has(shown, item)),
    ...current.filter((item) => !has(shown, item) && !has(submitted, item)),
  ];
}

/** The part of the traits that has a field in the form. A form cannot speak for the rest, so its save leaves that alone. */
export function inForm(schema: IdentitySchema, traits: Traits): Traits {
  return schema.fields.reduce<Traits>((shown, { path }) => {
    const value = valueAt(traits, path);
    return value === undefined ? shown : withValueAt(shown, path, value);
  }, {});
}
