import { fail, located } from "./error.ts";
import { MOST_OUTPUT, nested, spend } from "./limits.ts";
import { compareText, wellFormed } from "./text.ts";
import { type Field, FunctionValue, finite, force, type Layer, ObjectValue, Thunk, type Value } from "./values.ts";

/** Takes in JSON data one level at a time, so that what a program does not read costs nothing. */
export function fromData(data: unknown): Value {
  if (data === null || data === undefined) return null;
  if (typeof data === "boolean") return data;
  if (typeof data === "number") return finite(data);
  if (typeof data === "string") return wellFormed(data);
  if (Array.isArray(data)) return Array.from(data, (element: unknown) => new Thunk(() => fromData(element)));
  if (typeof data !== "object") fail(`the input holds a ${typeof data}, which is not JSON`);
  return new ObjectValue([{ fields: fieldsOf(data), data }]);
}

/** Only what `JSON.stringify` would see: nothing inherited, and nothing undefined. */
function ownProperty(data: object, name: string): unknown {
  return Object.prototype.propertyIsEnumerable.call(data, name) ? Reflect.get(data, name) : undefined;
}

const presentNames = (data: object) => Object.keys(data).filter((name) => Reflect.get(data, name) !== undefined);

function fieldsOf(data: object): Layer["fields"] {
  return {
    keys: () => presentNames(data),
    get(name): Field | undefined {
      const property = ownProperty(data, name);
      return property === undefined ? undefined : { visibility: "inherited", value: () => fromData(property) };
    },
  };
}

const NEEDS_NO_ESCAPE = /^[ !#-[\]-\ud7ff]*$/;

function define(object: Record<string, unknown>, name: string, value: unknown): void {
  // Assigning to this one name would set the prototype.
  if (name !== "__proto__") object[name] = value;
  else Object.defineProperty(object, name, { value, enumerable: true, writable: true, configurable: true });
}

/** Evaluates all that is visible in a value. The bound is on the length of its JSON text. */
export function toData(result: Value): unknown {
  let length = 0;

  function count(characters: number): void {
    length += characters;
    if (length > MOST_OUTPUT) fail(`the output is longer than ${MOST_OUTPUT} characters`);
  }

  function countText(text: string): void {
    count(text.length + 2);
    if (!NEEDS_NO_ESCAPE.test(text)) count(JSON.stringify(text).length - text.length - 2);
  }

  function list<Element>(elements: Element[], each: (element: Element) => unknown): unknown {
    count(1 + Math.max(elements.length, 1));
    return nested(() => elements.map(each));
  }

  function record(names: string[], each: (name: string) => unknown): unknown {
    count(1 + Math.max(2 * names.length, 1));
    const made = {};
    nested(() => {
      for (const name of names) {
        countText(name);
        define(made, name, each(name));
      }
    });
    return made;
  }

  function convert(value: Value): unknown {
    spend(1);
    if (value instanceof FunctionValue) fail("a function cannot be written as JSON");
    if (value instanceof ObjectValue) return convertObject(value);
    if (Array.isArray(value)) return list(value, (element) => convert(force(element)));
    if (typeof value === "string") countText(value);
    else count(String(value).length);
    return value;
  }

  function convertObject(object: ObjectValue): unknown {
    const data = object.layers.length === 1 && object.layers[0]?.data;
    if (data) return copy(data);
    object.check();
    return record(object.names(), (name) => {
      try {
        return convert(object.get(name));
      } catch (error) {
        throw located(error, object.offsetOf(name));
      }
    });
  }

  /** Most bodies pass on large parts of their input untouched, which need not become Jsonnet's values on the way. */
  function copy(data: unknown): unknown {
    if (typeof data !== "object" || data === null) return convert(fromData(data));
    if (Array.isArray(data)) return list(data, copy);
    return record(presentNames(data).sort(compareText), (name) => copy(Reflect.get(data, name)));
  }

  return convert(result);
}
