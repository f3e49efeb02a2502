import { fail } from "../error.ts";
import { ascend, descend, spend, spendOnText } from "../limits.ts";
import { characters } from "../text.ts";
import {
  type Arguments,
  described,
  FunctionValue,
  finite,
  force,
  type Lazy,
  ObjectValue,
  type Parameter,
  type Value,
} from "../values.ts";

/** How a function takes one argument. `read` returns `undefined` for one that is not what it `wants`. */
export interface Reader<Taken> {
  wants: string;
  read(argument: Lazy): Taken | undefined;
  fallback?: Taken;
}

/** Makes the function once its name is known, which is its key in a table. */
export type Builtin = (name: string) => FunctionValue;

class Native extends FunctionValue {
  readonly title: string;
  readonly parameters: Parameter[];
  private readonly readers: [string, Reader<unknown>][];
  private readonly body: (taken: Record<string, unknown>) => Value;

  constructor(name: string, readers: [string, Reader<unknown>][], body: Native["body"]) {
    super();
    this.title = `std.${name}`;
    this.parameters = readers.map(([parameter, reader]) => ({ name: parameter, optional: "fallback" in reader }));
    this.readers = readers;
    this.body = body;
  }

  run(given: Arguments): Value {
    descend(2);
    const taken: Record<string, unknown> = {};
    for (const [slot, [name, { wants, read, fallback }]] of this.readers.entries()) {
      const argument = given[slot];
      taken[name] = argument === undefined ? fallback : read(argument);
      if (argument !== undefined && taken[name] === undefined) {
        fail(`${this.title}: ${name} must be ${wants}, but is ${described(force(argument))}`);
      }
    }
    const result = this.body(taken);
    ascend(2);
    return typeof result === "number" ? finite(result) : result;
  }
}

/** The readers' keys are the parameters, in order. They have Jsonnet's names, as callers may pass them by name. */
export function builtin<Taken extends Record<string, unknown>>(
  readers: { [Name in keyof Taken]: Reader<Taken[Name]> },
  body: (taken: Taken) => Value,
): Builtin {
  return (name) => new Native(name, Object.entries(readers), (taken) => body(taken as Taken));
}

export function reader<Taken>(wants: string, take: (value: Value) => Taken | undefined): Reader<Taken> {
  return { wants, read: (argument) => take(force(argument)) };
}

export function optional<Taken, Fallback>(given: Reader<Taken>, fallback: Fallback): Reader<Taken | Fallback> {
  return { ...given, fallback };
}

/** Taking a string or an array pays for one pass over it. A function that does more pays for the rest itself. */
function paid<Taken extends string | Lazy[]>(value: Taken): Taken {
  if (typeof value === "string") spendOnText(value.length);
  else spend(value.length);
  return value;
}

export const lazy: Reader<Lazy> = { wants: "anything", read: (argument) => argument };
export const anything = reader<Value>("anything", (value) => value);
export const boolean = reader("a boolean", (value) => (typeof value === "boolean" ? value : undefined));
export const number = reader("a number", (value) => (typeof value === "number" ? value : undefined));
export const integer = reader("a whole number", (value) => (Number.isInteger(value) ? Number(value) : undefined));
export const natural = reader("a whole number from 0 up", (value) =>
  Number.isInteger(value) && Number(value) >= 0 ? Number(value) : undefined,
);
export const string = reader("a string", (value) => (typeof value === "string" ? paid(value) : undefined));
export const array = reader("an array", (value) => (Array.isArray(value) ? paid(value) : undefined));
export const object = reader("an object", (value) => (value instanceof ObjectValue ? value : undefined));
export const callable = reader("a function", (value) => (value instanceof FunctionValue ? value : undefined));
export const sequence = reader("an array or a string", (value) =>
  typeof value === "string" || Array.isArray(value) ? paid(value) : undefined,
);
/** A string counts as the array of its characters. */
export const elements = reader<Lazy[]>("an array or a string", (value) => {
  if (typeof value === "string") return characters(value);
  return Array.isArray(value) ? paid(value) : undefined;
});

export const keyF = optional(callable, undefined);
export const keyOf = (element: Lazy, key: FunctionValue | undefined): Value =>
  key ? key.call(element) : force(element);

/** For what is inside an argument, or comes back from one. */
export function take<Taken>({ wants, read }: Reader<Taken>, value: Lazy, role: string): Taken {
  const taken = read(value);
  return taken === undefined ? fail(`${role} must be ${wants}, but is ${described(force(value))}`) : taken;
}
