import { isMarked, markOf } from "./mark.ts";
import type { TraitField } from "./schema.ts";
import { type Definition, type Facet, facetsBelow, type Linked, listed, propertiesOf, typesOf } from "./shape.ts";

/** A field, and the JSON types that its value, or each of its items, may have. */
export interface Leaf {
  field: TraitField;
  types: string[];
}

const inputByFormat = new Map<unknown, TraitField["type"]>([
  ["uri", "url"],
  ["date", "date"],
  ["date-time", "datetime-local"],
]);

/** Depth first, in the order in which the schema is written. */
export function leavesOf(linked: Linked, parent: Facet[], path: string[] = [], trail: Definition[] = []): Leaf[] {
  const required = parent.flatMap(({ definition, conditional }) => (conditional ? [] : listed(definition.required)));
  const listing = parent.map(({ definition }) => definition).filter((definition) => definition.properties);
  // A form cannot show all of a recursive schema, so it ends where the schema comes round again.
  if (listing.length > 0 && listing.every((definition) => trail.includes(definition))) return [];

  return [...propertiesOf(linked, parent)].flatMap(([name, facets]) => {
    if (name === "__proto__") return [];
    if (propertiesOf(linked, facets).size > 0) return leavesOf(linked, facets, [...path, name], [...trail, ...listing]);
    if (typesOf(facets).length === 0 && !isMarked(markOf(facets))) return [];
    return [leafOf(linked, facets, [...path, name], required.includes(name))];
  });
}

function leafOf(linked: Linked, own: Facet[], path: string[], required: boolean): Leaf {
  const repeated = typesOf(own).includes("array") && !typesOf(own).includes("string");
  const facets = repeated ? facetsBelow(linked, own, (definition) => definition.items) : own;
  const types = typesOf(facets);
  const mark = markOf(facets);
  const options = listed(stated(facets, "enum")).filter((one) => typeof one === "string" || typeof one === "number");
  const field: TraitField = {
    name: ["traits", ...path].join("."),
    path,
    type: inputType(facets, types),
    repeated,
    required,
    title: text(stated(own, "title") ?? stated(facets, "title")),
    pattern: text(stated(facets, "pattern")),
    options: options.length > 0 ? options : undefined,
    identifier: mark.identifier,
    via: mark.verification,
  };
  return { field, types };
}

function inputType(facets: Facet[], types: string[]): TraitField["type"] {
  const kinds = new Set(facets.map((facet) => markOf([facet]).via).filter(Boolean));
  // A browser would refuse a phone number in an input for email addresses, where the schema takes either.
  if (kinds.size === 1 && acceptsOnlyAddresses(facets)) return kinds.has("email") ? "email" : "tel";
  const only = (...wanted: string[]) =>
    types.some((type) => wanted.includes(type)) && types.every((type) => type === "null" || wanted.includes(type));
  if (only("number", "integer")) return "number";
  if (only("boolean")) return "checkbox";
  return inputByFormat.get(stated(facets, "format")) ?? "text";
}

const acceptsOnlyAddresses = (facets: Facet[]): boolean =>
  markOf(facets.filter(({ conditional }) => !conditional)).via !== undefined;

/** A keyword that always applies. One from a single branch would have a browser refuse what another branch allows. */
const stated = (facets: Facet[], keyword: string): unknown =>
  facets.find(({ definition, conditional }) => !conditional && keyword in definition)?.definition[keyword];

const text = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined);
