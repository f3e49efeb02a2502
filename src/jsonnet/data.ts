import { fail, located } from "./error.ts";
import { MOST_OUTPUT, nested, spend } from "./limits.ts";
import { wellFormed } from "./text.ts";
import { type Field, FunctionValue, finite, force, type Layer, ObjectValue, Thunk, type Value } from "./values.ts";

/** Takes in JSON data one level at a time, so that what a program does not read costs nothing. */
export function fromData(data: unknown): Value {
  if (data === null || data === undefined) return null;
  if (typeof data === "boolean") return data;
  if (typeof data === "number") return finite(data);
  if (typeof data === "string") return wellFormed(data);
  if (Array.isArray(data)) return Array.from(data, (element: unknown) => new Thunk(() => fromData(element)));
  if (typeof data !== "object") fail(`the input holds a ${typeof data}, which is not JSON`);
  return new ObjectValue([{ fields: fieldsOf(data) }]);
}

/** Only what `JSON.stringify` would see: nothing inherited, and nothing undefined. */
function ownProperty(data: object, name: string): unknown {
  return Object.prototype.propertyIsEnumerable.call(data, name) ? Reflect.get(data, name) : undefined;
}

function fieldsOf(data: object): Layer["fields"] {
  return {
    keys: () => Object.keys(data).filter((name) => ownProperty(data, name) !== undefined),
    get(name): Field | undefined {
      const property = ownProperty(data, name);
      return property === undefined ? undefined : { visibility: "inherited", value: () => fromData(property) };
    },
  };
}

/** Evaluates all that is visible in a value. The bound is on the length of its JSON text. */
export function toData(result: Value): unknown {
  let length = 0;

  function count(characters: number): void {
    length += characters;
    if (length > MOST_OUTPUT) fail(`the output is longer than ${MOST_OUTPUT} characters`);
  }

  function convert(value: Value): unknown {
    spend(1);
    if (value instanceof FunctionValue) fail("a function cannot be written as JSON");
    if (value instanceof ObjectValue) return nested(() => convertObject(value));
    if (Array.isArray(value)) {
      count(1 + Math.max(value.length, 1));
      return nested(() => value.map((element) => convert(force(element))));
    }
    count(JSON.stringify(value).length);
    return value;
  }

  function convertObject(object: ObjectValue): unknown {
    object.check();
    const entries: [string, unknown][] = [];
    for (const name of object.names()) {
      try {
        count(JSON.stringify(name).length + 1);
        entries.push([name, convert(object.get(name))]);
      } catch (error) {
        throw located(error, object.offsetOf(name));
      }
    }
    count(1 + Math.max(entries.length, 1));
    // Unlike an assignment, this makes `__proto__` a property of the object's own.
    return Object.fromEntries(entries);
  }

  return convert(result);
}
