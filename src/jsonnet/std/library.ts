import { closest } from "fastest-levenshtein";
import { clip, fail, quote } from "../error.ts";
import { type Field, force, type Lazy, ObjectValue, type Value } from "../values.ts";
import { arrays } from "./arrays.ts";
import { builtin, string } from "./builtin.ts";
import { encodings } from "./encodings.ts";
import { maths } from "./maths.ts";
import { objects } from "./objects.ts";
import { sets } from "./sets.ts";
import { strings } from "./strings.ts";
import { types } from "./types.ts";

/** In Jsonnet's standard library, but not in ours. */
const ABSENT = new Set([
  "manifestIni",
  "manifestPython",
  "manifestPythonVars",
  "manifestToml",
  "manifestTomlEx",
  "manifestXmlJsonml",
  "manifestYamlDoc",
  "manifestYamlStream",
  "native",
  "parseYaml",
  "__array_greater",
  "__array_greater_or_equal",
  "__array_less",
  "__array_less_or_equal",
]);

const hidden = (value: Value): Field => ({ visibility: "hidden", value: () => value });

const builtins = Object.entries({ ...types, ...maths, ...strings, ...arrays, ...sets, ...objects, ...encodings });
const shared = new Map(builtins.map(([name, make]) => [name, hidden(make(name))])).set("pi", hidden(Math.PI));

export const MEMBERS = [...shared.keys(), "extVar", "thisFile"];

export function makeStd(file: string, extVars: Map<string, Lazy>): ObjectValue {
  const extVar = builtin({ x: string }, ({ x }) => {
    const value = extVars.get(x);
    return value === undefined ? fail(`there is no external variable ${quote(x)}`) : force(value);
  });
  const own = new Map([
    ["extVar", hidden(extVar("extVar"))],
    ["thisFile", hidden(file)],
  ]);
  return new ObjectValue([{ fields: own }, { fields: shared }]);
}

export function memberRefusal(name: string): string | undefined {
  if (MEMBERS.includes(name)) return undefined;
  if (ABSENT.has(name)) return `std.${name} is part of Jsonnet, but absent here`;
  return `there is no std.${clip(name)}; did you mean std.${closest(clip(name), MEMBERS)}?`;
}
