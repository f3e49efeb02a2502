import type { Limits } from "../../config/config.ts";
import type { Problem } from "../../texts/message.ts";
import { isRecord } from "./paths.ts";
import { problemAt, wrongType } from "./problems.ts";
import type { TraitPath, Traits } from "./schema.ts";

/** A copy of the traits with their strings trimmed, or why they are not fit to be validated at all. */
export function tidyTraits(
  traits: unknown,
  limits: Pick<Limits, "jsonDepth" | "traitsBytes">,
): { ok: true; traits: Traits } | { ok: false; problems: Problem[] } {
  if (!isRecord(traits)) return { ok: false, problems: [wrongType(["object"], traits)] };
  let problem: Problem | undefined;

  function tidy(value: unknown, path: TraitPath): unknown {
    if (problem) return undefined;
    if (typeof value === "string") return value.trim();
    // JSON reads 1e999 as infinity, and would store that as null.
    if (typeof value === "number" && !Number.isFinite(value)) problem = problemAt(path, { key: "trait.invalid" });
    if (typeof value !== "object" || value === null) return value;
    if (path.length >= limits.jsonDepth) problem = { key: "trait.too_deep", context: { max_depth: limits.jsonDepth } };
    // It is harmless here, but not in every app that merges the traits into an object of its own.
    if (Object.hasOwn(value, "__proto__")) {
      problem = problemAt(path, { key: "trait.unknown_property", context: { property: "__proto__" } });
    }
    if (Array.isArray(value)) return value.map((item, index) => tidy(item, [...path, index]));
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, tidy(item, [...path, key])]));
  }

  const tidied = tidy(traits, []) as Traits;
  if (!problem && Buffer.byteLength(JSON.stringify(tidied)) > limits.traitsBytes) {
    problem = { key: "trait.too_large", context: { max_bytes: limits.traitsBytes } };
  }
  return problem ? { ok: false, problems: [problem] } : { ok: true, traits: tidied };
}
