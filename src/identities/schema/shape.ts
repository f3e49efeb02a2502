import { isRecord } from "./paths.ts";

/** One object of a JSON Schema. */
export type Definition = Record<string, unknown>;

/** A schema and all that it refers to. Each `$ref` is rewritten to a key of `targets`, so any part compiles alone. */
export interface Linked {
  document: Definition;
  root: Definition;
  targets: Map<string, Definition | boolean>;
  /** The file and JSON pointer of every subschema, for messages. */
  places: Map<Definition, string>;
}

/** One of the definitions that describe the same value. Through `anyOf`, `then` and the like, it may not apply. */
export interface Facet {
  definition: Definition;
  conditional: boolean;
}

const byName = ["properties", "patternProperties", "dependencies", "definitions", "$defs"];
const singleOrListed = [
  ...["allOf", "anyOf", "oneOf", "not", "if", "then", "else"],
  ...["items", "additionalItems", "contains", "additionalProperties", "propertyNames"],
];

/** Whatever stands in the place of a subschema, with its JSON pointer. */
export function subschemasOf(definition: Definition): [pointer: string, schema: unknown][] {
  return Object.entries(definition).flatMap(([keyword, value]): [string, unknown][] => {
    if (!byName.includes(keyword) && !singleOrListed.includes(keyword)) return [];
    if (!byName.includes(keyword) && !Array.isArray(value)) return [[keyword, value]];
    return Object.entries(value ?? {}).map(([name, schema]) => [`${keyword}/${name}`, schema]);
  });
}

export const listed = (value: unknown): unknown[] =>
  value === undefined ? [] : Array.isArray(value) ? [...value] : [value];

export const named = (value: unknown): [string, unknown][] => (isRecord(value) ? Object.entries(value) : []);

const everyBranch = (definition: Definition): unknown[] =>
  [definition.anyOf, definition.oneOf, definition.then, definition.else]
    .flatMap(listed)
    .concat(named(definition.dependencies).map(([, schema]) => schema));

/** A schema and those that it brings to bear on the same value. `branches` picks among the conditional ones. */
export function facetsOf(linked: Linked, schema: unknown, branches = everyBranch): Facet[] {
  const facets: Facet[] = [];
  // `checkExtent` has refused a circle of references.
  function gather(definition: unknown, conditional: boolean): void {
    if (!isRecord(definition)) return;
    facets.push({ definition, conditional });
    gather(linked.targets.get(String(definition.$ref)), conditional);
    for (const part of listed(definition.allOf)) gather(part, conditional);
    for (const part of branches(definition)) gather(part, true);
  }
  gather(schema, false);
  return facets;
}

/** The facets of what `pick` finds in each of a parent's facets, such as one property or the items. */
export function facetsBelow(linked: Linked, parent: Facet[], pick: (definition: Definition) => unknown): Facet[] {
  return parent.flatMap((outer) =>
    listed(pick(outer.definition))
      .flatMap((schema) => facetsOf(linked, schema))
      .map(({ definition, conditional }) => ({ definition, conditional: conditional || outer.conditional })),
  );
}

/** The listed properties, in the order in which they are written. */
export function propertiesOf(linked: Linked, parent: Facet[]): Map<string, Facet[]> {
  const properties = new Map<string, Facet[]>();
  for (const outer of parent) {
    for (const [name, schema] of named(outer.definition.properties)) {
      const facets = properties.get(name) ?? [];
      for (const facet of facetsBelow(linked, [outer], () => schema)) facets.push(facet);
      properties.set(name, facets);
    }
  }
  return properties;
}

/** The JSON types that the facets name, or that their keywords imply. */
export function typesOf(facets: Facet[]): string[] {
  const stated = facets.flatMap(({ definition }) => listed(definition.type).map(String));
  if (stated.length > 0) return stated;
  return facets.flatMap(({ definition }) => {
    if (definition.properties) return ["object"];
    if (definition.items) return ["array"];
    if (definition.format) return ["string"];
    return listed(definition.enum ?? definition.const).map(jsonType);
  });
}

export function jsonType(value: unknown): string {
  if (value === null) return "null";
  return Array.isArray(value) ? "array" : typeof value;
}
