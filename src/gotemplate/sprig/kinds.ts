import { type Functions, pure } from "../define.ts";
import { isMap, isMissing, Struct, show } from "../values.ts";

/** Go's names for a value, the likeliest first: here a whole number or a list does not show how it was made. */
function namesOf(value: unknown): { kinds: string[]; types: string[] } {
  if (isMissing(value)) return { kinds: ["invalid"], types: ["<nil>"] };
  if (value instanceof Struct) return { kinds: [value.kind], types: [value.type] };
  if (isMap(value)) return { kinds: ["map"], types: ["map[string]interface {}"] };
  if (Array.isArray(value)) return { kinds: ["slice"], types: ["[]interface {}"] };
  const numeric = Number.isInteger(value) ? ["int", "int64", "float64"] : ["float64"];
  const names = typeof value === "number" ? numeric : [typeof value === "boolean" ? "bool" : "string"];
  return { kinds: names, types: names };
}

const typeIs = (type: unknown, value: unknown) => namesOf(value).types.includes(show(type));

export const kindFunctions: Functions = pure({
  kindOf: (value) => namesOf(value).kinds[0],
  kindIs: (kind, value) => namesOf(value).kinds.includes(show(kind)),
  typeOf: (value) => namesOf(value).types[0],
  typeIs,
  typeIsLike: typeIs,
});
