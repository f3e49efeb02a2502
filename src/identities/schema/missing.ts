import type { Limits } from "../../config/config.ts";
import type { Problem } from "../../texts/message.ts";
import { valueAt } from "./paths.ts";
import type { CheckedTraits, IdentitySchema, TraitField, Traits } from "./schema.ts";
import { tidyTraits } from "./tidy.ts";

/** The empty field in which a person can mend this problem, if it is one of a missing trait. */
function fieldToFill({ fields }: IdentitySchema, traits: unknown, { key, field }: Problem): TraitField | undefined {
  if (key !== "field.required") return undefined;
  return fields.find(({ name, path }) => name === field && valueAt(traits, path) === undefined);
}

export function problemsIn(schema: IdentitySchema, traits: Traits): Problem[] {
  const checked = schema.check(traits);
  return checked.ok ? [] : checked.problems;
}

/** Those that the schema requires of these traits, and that they lack. */
export const missingFields = (schema: IdentitySchema, traits: Traits): TraitField[] => [
  ...new Set(problemsIn(schema, traits).flatMap((problem) => fieldToFill(schema, traits, problem) ?? [])),
];

/** The schema's check, which passes over the problems that are `excused`. */
export function checkExcusing(
  schema: IdentitySchema,
  typed: unknown,
  limits: Limits,
  excused: (problem: Problem) => boolean,
): CheckedTraits {
  const checked = schema.check(typed);
  if (checked.ok) return checked;
  const tidied = tidyTraits(typed, limits);
  if (!tidied.ok) return tidied;
  const problems = checked.problems.filter((problem) => !excused(problem));
  return problems.length > 0 ? { ok: false, problems } : { ...tidied, ...schema.marks(tidied.traits) };
}

/** For traits that their person has yet to complete. What they do hold must be valid. */
export const checkUnfinished = (schema: IdentitySchema, typed: unknown, limits: Limits): CheckedTraits =>
  checkExcusing(schema, typed, limits, (problem) => fieldToFill(schema, typed, problem) !== undefined);
