import { variableFor } from "./environment.ts";
import type { Origins } from "./origins.ts";
import type { Setting } from "./settings.ts";

const PLACEHOLDER = /\$\{[A-Z][A-Z\d_]*(?::?[-?][^}]{0,1000})?\}/;

/**
 * Nothing fills `${NAME}` in, so as a secret it would be one that anybody can guess. Only a value that is still in
 * `merged` counts: a file may keep a placeholder for a key that the environment sets.
 */
export function refusePlaceholders(written: Setting[], merged: unknown, origins: Origins): void {
  for (const { path, value } of written) {
    if (typeof value !== "string" || !PLACEHOLDER.test(value)) continue;
    if (path.reduce((parent, name) => Object(parent)[name], merged) !== value) continue;
    const problem = `holds a placeholder, which nothing fills in. Write the value out, or set ${variableFor(path.join("."))}.`;
    throw origins.fault(path.join("."), problem);
  }
}
