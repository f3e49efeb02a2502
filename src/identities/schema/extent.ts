import { overLimit } from "../../config/files/bounds.ts";
import { SetupError } from "../../setup-error.ts";
import { isRecord } from "./paths.ts";
import { type Definition, type Linked, listed, named, subschemasOf } from "./shape.ts";

const limits = {
  subschemas: [10_000, "has more than # subschemas"],
  branches: [1000, 'has more than # branches in one "anyOf" or "oneOf"'],
  depth: [200, "leads more than # subschemas and $refs deep"],
  perValue: [5000, "applies more than # subschemas to one value with its $refs written out"],
  size: [250_000, "has more than # subschemas and enum values with its $refs written out"],
  // Ajv's time to compile grows with the square of each of these three.
  targets: [1000, "has $refs to more than # different places"],
  patterns: [1000, "has more than # different patterns"],
  dependencies: [1000, 'lists more than # names under "dependencies"'],
  fields: [2000, "has more than # traits"],
  // A path is written out again for everything below it.
  path: [2000, "has a path of more than # characters"],
} as const;

export function checkLimit(limit: keyof typeof limits, count: number, place: string | undefined): void {
  const [most, excess] = limits[limit];
  if (count <= most) return;
  // The pointer to something that is too deep is too long to read.
  const shown = String(place)
    .replace(/#$/, "")
    .replace(/(#.{100}).+/s, "$1…");
  throw overLimit(shown, excess.replace("#", most.toLocaleString("en")));
}

interface Extent {
  subschemas: number;
  enumValues: number;
  depth: number;
}

const onSameValue = /^(?:allOf|anyOf|oneOf|not|if|then|else|dependencies)(?:\/|$)/;
const onAnyValue = /^(?!definitions\/|\$defs\/)/;

/** Refuses a schema that would take too long to compile or to apply. A few lines of `$ref` can stand for billions. */
export function checkExtent(linked: Linked): void {
  const root = linked.places.get(linked.root);
  const definitions = [...linked.places.keys()];
  const patterns = definitions.flatMap((one) => [...listed(one.pattern), ...Object.keys(one.patternProperties ?? {})]);
  const dependencies = definitions.flatMap((one) => named(one.dependencies).flatMap(([, names]) => names));
  checkLimit("targets", linked.targets.size, root);
  checkLimit("patterns", new Set(patterns).size, root);
  checkLimit("dependencies", dependencies.filter((name) => typeof name === "string").length, root);

  const alone = measurer(linked, onSameValue, (definition) => {
    throw new SetupError(`${linked.places.get(definition)}: its $ref leads back to itself, and so to no schema.`);
  });
  for (const [definition, place] of linked.places) {
    for (const branches of [definition.anyOf, definition.oneOf]) checkLimit("branches", listed(branches).length, place);
    checkLimit("perValue", alone(definition).subschemas, place);
  }
  // A recursive schema counts up to where it comes round again.
  const { subschemas, enumValues } = measurer(linked, onAnyValue, alone)(linked.root);
  checkLimit("size", subschemas + enumValues, root);
}

/** Measures through `$ref` and the keywords that `follows` matches, and each definition only once. */
function measurer(linked: Linked, follows: RegExp, onCircle: (definition: Definition) => Extent) {
  const known = new Map<Definition, Extent>();
  const trail = new Set<Definition>();

  return function measure(definition: Definition): Extent {
    const found = trail.has(definition) ? onCircle(definition) : known.get(definition);
    if (found) return found;
    const place = linked.places.get(definition);
    checkLimit("depth", trail.add(definition).size, place);
    const parts = subschemasOf(definition).flatMap(([pointer, part]) => (follows.test(pointer) ? [part] : []));
    const extent = { subschemas: 1, enumValues: listed(definition.enum).length, depth: 1 };
    for (const part of [linked.targets.get(String(definition.$ref)), ...parts].filter(isRecord)) {
      const { subschemas, enumValues, depth } = measure(part);
      extent.subschemas += subschemas;
      extent.enumValues += enumValues;
      extent.depth = Math.max(extent.depth, depth + 1);
    }
    checkLimit("depth", extent.depth, place);
    trail.delete(definition);
    known.set(definition, extent);
    return extent;
  };
}
