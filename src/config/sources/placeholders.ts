import type { Gap } from "../parts.ts";
import { variableFor } from "./environment.ts";
import type { Origins } from "./origins.ts";
import { merge, type Setting } from "./settings.ts";

const PLACEHOLDER = /\$\{[A-Z][A-Z\d_]*(?::?[-?][^}]{0,1000})?\}/;

/**
 * Nothing fills `${NAME}` in, so as a secret it would be one that anybody can guess. Only a value that is still there
 * after merging counts: a file may keep a placeholder for a key that the environment sets.
 */
export function findPlaceholders(written: Setting[], origins: Origins): Gap[] {
  const merged = merge(written);
  return written.flatMap(({ path, value }) => {
    if (typeof value !== "string" || !PLACEHOLDER.test(value)) return [];
    if (path.reduce((parent, name) => Object(parent)[name], merged) !== value) return [];
    const key = path.join(".");
    const problem = `holds a placeholder, which nothing fills in. Write the value out, or set ${variableFor(key)}.`;
    return { key, message: origins.describe(key, problem) };
  });
}
