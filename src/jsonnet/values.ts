import { clip, fail, quote } from "./error.ts";
import { ascend, descend, spend, spendOnCopies, spendOnText } from "./limits.ts";
import type { Visibility } from "./syntax/tree.ts";
import { compareText } from "./text.ts";

export type Value = null | boolean | number | string | Lazy[] | ObjectValue | FunctionValue;
export type Lazy = Value | Thunk;

/** A value that is worked out when first needed, and once. */
export class Thunk {
  private work: (() => Value) | undefined;
  private value: Value = null;

  constructor(work: () => Value) {
    spend(1);
    this.work = work;
  }

  force(): Value {
    if (this.work) {
      descend();
      this.value = this.work();
      this.work = undefined;
      ascend();
    }
    return this.value;
  }
}

export const force = (lazy: Lazy): Value => (lazy instanceof Thunk ? lazy.force() : lazy);

export interface Scope {
  outer: Scope | undefined;
  slots: Lazy[];
  owner: Owner | undefined;
  root: ObjectValue | undefined;
}

/** One layer as a part of one object, which is what gives `self` and `super` their meaning. */
export interface Owner {
  self: ObjectValue;
  level: number;
  values: Map<string, Value>;
  /** Holds the layer's locals, which its fields share. */
  scope: Scope | undefined;
}

export interface Field {
  visibility: Visibility;
  offset?: number;
  value(owner: Owner): Value;
}

/** What one pair of braces, or one object of the input, contributes to an object. */
export interface Layer {
  fields: { get(name: string): Field | undefined; keys(): Iterable<string> };
  /** The object of the input that it stands for. */
  data?: object;
  check?: ((owner: Owner) => void) | undefined;
}

/** Names live in maps, never as properties, so none of them means anything to JavaScript. */
export class ObjectValue {
  /** Later ones override earlier ones. */
  readonly layers: Layer[];
  private readonly owners: Owner[] = [];
  private checked = false;

  constructor(layers: Layer[]) {
    spend(4);
    this.layers = layers;
  }

  static of(entries: [string, Lazy][], visibility: Visibility = "inherited"): ObjectValue {
    spend(entries.length);
    const fields = new Map<string, Field>();
    for (const [name, lazy] of entries) fields.set(name, { visibility, value: () => force(lazy) });
    return new ObjectValue([{ fields }]);
  }

  /** The topmost layer below `above` that has the field, or -1. */
  levelOf(name: string, above = this.layers.length): number {
    let level = above - 1;
    while (level >= 0 && !this.layers[level]?.fields.get(name)) level--;
    spendOnCopies(above - level);
    spendOnText(name.length * (above - level));
    return level;
  }

  has(name: string, hiddenToo: boolean): boolean {
    let found = false;
    for (let level = this.levelOf(name); level >= 0; level = this.levelOf(name, level)) {
      const visibility = this.layers[level]?.fields.get(name)?.visibility;
      if (hiddenToo || visibility !== "inherited") return hiddenToo || visibility === "visible";
      found = true;
    }
    return found;
  }

  get(name: string, above = this.layers.length): Value {
    this.check();
    const level = this.levelOf(name, above);
    const field = this.layers[level]?.fields.get(name) ?? fail(`there is no field ${quote(name)}`);
    const owner = this.owner(level);
    let value = owner.values.get(name);
    if (value === undefined) {
      spend(1);
      descend();
      value = field.value(owner);
      ascend();
      owner.values.set(name, value);
    }
    return value;
  }

  later(name: string): Lazy {
    return new Thunk(() => this.get(name));
  }

  offsetOf(name: string): number | undefined {
    return this.layers.findLast(({ fields }) => fields.get(name))?.fields.get(name)?.offset;
  }

  /** In order. */
  names(hiddenToo = false): string[] {
    const shown = new Map<string, boolean>();
    for (const { fields } of this.layers) {
      spendOnCopies(1);
      for (const name of fields.keys()) {
        spend(1);
        spendOnText(name.length);
        const visibility = fields.get(name)?.visibility;
        if (visibility !== "inherited" || !shown.has(name)) shown.set(name, hiddenToo || visibility !== "hidden");
      }
    }
    return [...shown.keys()].filter((name) => shown.get(name)).sort(compareText);
  }

  /** Runs the object's asserts, once. They may read its fields themselves. */
  check(): void {
    if (this.checked) return;
    this.checked = true;
    descend(2);
    for (const [level, { check }] of this.layers.entries()) check?.(this.owner(level));
    ascend(2);
  }

  private owner(level: number): Owner {
    if (!this.owners[level]) spend(2);
    this.owners[level] ??= { self: this, level, values: new Map(), scope: undefined };
    return this.owners[level];
  }
}

export interface Parameter {
  name: string;
  optional: boolean;
}

/** One for each parameter, and `undefined` where its default applies. */
export type Arguments = (Lazy | undefined)[];

export abstract class FunctionValue {
  abstract readonly title: string;
  abstract readonly parameters: Parameter[];
  abstract run(given: Arguments): Value;

  bind(positional: Lazy[], named: [string, Lazy][] = []): Arguments {
    const { title, parameters } = this;
    spend(1);
    spendOnCopies(parameters.length * (1 + named.length));
    if (positional.length > parameters.length) {
      fail(`too many arguments: ${title} takes ${parameters.length}, and got ${positional.length}`);
    }
    const given: Arguments = parameters.map((_, index) => positional[index]);
    for (const [name, value] of named) {
      const index = parameters.findIndex((parameter) => parameter.name === name);
      if (index < 0) fail(`${title} has no parameter ${clip(name)}`);
      if (given[index] !== undefined) fail(`${title} got its argument ${clip(name)} twice`);
      given[index] = value;
    }
    const missing = parameters.find(({ optional }, index) => !optional && given[index] === undefined);
    return missing ? fail(`${title} lacks its argument ${clip(missing.name)}`) : given;
  }

  call(...positional: Lazy[]): Value {
    descend(2);
    const result = this.run(this.bind(positional));
    ascend(2);
    return result;
  }
}

export function typeOf(value: Value): string {
  if (value === null) return "null";
  if (Array.isArray(value)) return "array";
  return value instanceof FunctionValue ? "function" : typeof value;
}

/** For reasons. It names the type alone, since the value may be a user's. */
export function described(value: Value): string {
  const type = typeOf(value);
  return value === null ? type : `${/^[ao]/.test(type) ? "an" : "a"} ${type}`;
}

export function finite(number: number): number {
  if (Number.isFinite(number)) return number;
  return fail(Number.isNaN(number) ? "the result is not a number" : "the result is too large for a number");
}

export function truth(value: Value, role: string): boolean {
  return typeof value === "boolean" ? value : fail(`${role} must be a boolean, not ${described(value)}`);
}
