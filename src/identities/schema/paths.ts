import type { TraitPath, Traits } from "./schema.ts";

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Every value that has no parts, at any depth, as text. */
export const textsIn = (value: unknown): string[] =>
  typeof value === "object" ? Object.values(value ?? {}).flatMap(textsIn) : [String(value)];

/** Reads own properties only, so that a step such as `constructor` finds nothing that was not put there. */
export function valueAt(traits: unknown, path: TraitPath): unknown {
  return path.reduce<unknown>((parent, step) => {
    if (Array.isArray(parent)) return typeof step === "number" ? parent[step] : undefined;
    return isRecord(parent) && Object.hasOwn(parent, step) ? parent[step] : undefined;
  }, traits);
}

/**
 * A copy with `value` at `path`, and the parents that this needs. Undefined removes the key or the array item, so
 * that later items move up. An index past the end appends, as JSON has no holes.
 */
export function withValueAt(traits: Traits, path: TraitPath, value: unknown): Traits {
  if (value === undefined && valueAt(traits, path) === undefined) return traits;
  const changed = replaced(traits, path, value);
  return isRecord(changed) ? changed : {};
}

function replaced(parent: unknown, [step, ...rest]: TraitPath, value: unknown): unknown {
  if (step === undefined) return value;
  const child = replaced(valueAt(parent, [step]), rest, value);
  if (typeof step === "number") {
    const items: unknown[] = Array.isArray(parent) ? parent : [];
    return child === undefined ? items.toSpliced(step, 1) : items.toSpliced(step, 1, child);
  }
  // A computed key defines a property even when it is `__proto__`; an assignment would set the prototype.
  const copy = { ...(isRecord(parent) ? parent : {}), [step]: child };
  if (child === undefined) delete copy[step];
  return copy;
}

/** The name of the form field that shows a path. An array is one field, whatever it holds. */
export function fieldName(path: TraitPath): string | undefined {
  const index = path.findIndex((step) => typeof step === "number");
  const steps = index < 0 ? path : path.slice(0, index);
  return steps.length > 0 ? ["traits", ...steps].join(".") : undefined;
}

/** The steps of a JSON pointer, such as `/traits/email`. */
export const pointerSteps = (pointer: string): string[] =>
  pointer
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
