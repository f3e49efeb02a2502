import { isRecord } from "./paths.ts";
import { type Definition, jsonType, listed } from "./shape.ts";
import { canonical } from "./validator.ts";

const MOST_UNFOLDED = 100;
const annotations = ["title", "description", "$comment", "default", "examples", "deprecated"];

/** The values of a branch that does no more than name and label them. */
function valuesOf(branch: unknown): unknown[] | undefined {
  if (!isRecord(branch)) return undefined;
  const [keyword, ...others] = Object.keys(branch).filter((key) => key !== "type" && !annotations.includes(key));
  if (others.length > 0 || (keyword !== "const" && keyword !== "enum")) return undefined;
  const values = keyword === "const" ? [branch.const] : listed(branch.enum);
  const types = listed(branch.type);
  const fits = (value: unknown) =>
    types.includes(jsonType(value)) || (types.includes("integer") && Number.isInteger(value));
  return types.length > 0 ? values.filter(fits) : values;
}

/** `oneOf` refuses what two of its branches name. */
function namedOnce(values: unknown[]): unknown[] {
  const counts = new Map<string, number>();
  for (const text of values.map(canonical)) counts.set(text, (counts.get(text) ?? 0) + 1);
  return values.filter((value) => counts.get(canonical(value)) === 1);
}

/**
 * A definition's long lists of plain choices, such as countries, each as one branch with an `enum`. Ajv nests the code
 * of each branch inside that of the one before, and reports each that fails.
 */
export function foldedChoices(definition: Definition): Definition {
  const folded: Definition = {};
  for (const keyword of ["anyOf", "oneOf"]) {
    const branches = listed(definition[keyword]).map(valuesOf);
    if (branches.length <= MOST_UNFOLDED || branches.includes(undefined)) continue;
    folded[keyword] = [{ enum: keyword === "oneOf" ? namedOnce(branches.flat()) : branches.flat() }];
  }
  return folded;
}
