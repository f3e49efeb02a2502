import { compare, equal } from "../compare.ts";
import { clip, fail } from "../error.ts";
import { asText } from "../print.ts";
import { codePoints } from "../text.ts";
import { described, FunctionValue, ObjectValue, typeOf, type Value } from "../values.ts";
import { anything, array, boolean, builtin, string } from "./builtin.ts";

const isType = (type: string) => builtin({ v: anything }, ({ v }) => typeOf(v) === type);

function lengthOf(value: Value): number {
  if (typeof value === "string") return codePoints(value).length;
  if (Array.isArray(value)) return value.length;
  if (value instanceof ObjectValue) return value.names().length;
  if (value instanceof FunctionValue) return value.parameters.filter(({ optional }) => !optional).length;
  return fail(`std.length: ${described(value)} has no length`);
}

export const types = {
  type: builtin({ x: anything }, ({ x }) => typeOf(x)),
  isArray: isType("array"),
  isBoolean: isType("boolean"),
  isFunction: isType("function"),
  isNull: isType("null"),
  isNumber: isType("number"),
  isObject: isType("object"),
  isString: isType("string"),
  length: builtin({ x: anything }, ({ x }) => lengthOf(x)),
  toString: builtin({ a: anything }, ({ a }) => asText(a)),
  equals: builtin({ x: anything, y: anything }, ({ x, y }) => equal(x, y)),
  primitiveEquals: builtin({ x: anything, y: anything }, ({ x, y }) => {
    if (typeOf(x) !== typeOf(y)) return false;
    return x !== null && typeof x === "object" ? fail(`std.primitiveEquals cannot take ${described(x)}`) : equal(x, y);
  }),
  assertEqual: builtin(
    { a: anything, b: anything },
    ({ a, b }) => equal(a, b) || fail(`std.assertEqual: ${clip(asText(a))} is not ${clip(asText(b))}`),
  ),
  __compare: builtin({ v1: anything, v2: anything }, ({ v1, v2 }) => compare(v1, v2)),
  __compare_array: builtin({ arr1: array, arr2: array }, ({ arr1, arr2 }) => compare(arr1, arr2)),
  xor: builtin({ x: boolean, y: boolean }, ({ x, y }) => x !== y),
  xnor: builtin({ x: boolean, y: boolean }, ({ x, y }) => x === y),
  id: builtin({ x: anything }, ({ x }) => x),
  // What it would print may be a user's data, which has no place in the server's output.
  trace: builtin({ str: string, rest: anything }, ({ rest }) => rest),
};
