import { Ajv, type ErrorObject, type KeywordDefinition, type ValidateFunction } from "ajv";
import { fullFormats } from "ajv-formats/dist/formats.js";
import { SetupError } from "../../setup-error.ts";
import { noneKept, readAddress } from "./kept-numbers.ts";
import { formatVia } from "./mark.ts";
import { isRecord } from "./paths.ts";
import type { KeptNumbers } from "./schema.ts";
import { type Linked, named } from "./shape.ts";

/** What is wrong with a value by any part of one linked schema. */
export type Validator = (schema: unknown, value: unknown, kept: KeptNumbers) => ErrorObject[];

const tooIntricate = "it has too many conditions in one place. Move some into definitions, and use $ref";

export function createValidator(linked: Linked, defaultCountry: string | undefined): Validator {
  refuseBadPatterns(linked);
  const ajv = new Ajv({
    strict: false,
    logger: false,
    meta: false,
    validateSchema: false,
    allErrors: true,
    verbose: true,
    ownProperties: true,
    // Otherwise code is generated anew for each use of a $ref, and for each name in `required`.
    inlineRefs: false,
    loopRequired: 20,
    // In binary, 19.99 is no multiple of 0.01.
    multipleOfPrecision: 8,
    formats: fullFormats,
    code: { optimize: false, regExp: Object.assign((source: string) => patternOf(source), { code: "patternOf" }) },
  });
  // Ajv hands a format nothing but the text.
  let keptNow = noneKept;
  for (const format of ["email", "idn-email", "tel"]) {
    ajv.addFormat(format, (text) => readAddress(text, formatVia(format), defaultCountry, keptNow).ok);
  }
  for (const definition of comparisons) ajv.removeKeyword(String(definition.keyword)).addKeyword(definition);

  let root: ValidateFunction;
  try {
    for (const [key, target] of linked.targets) ajv.addSchema(target, key);
    root = ajv.compile(linked.root);
    // The generated code is only parsed when it first runs.
    root({});
  } catch (error) {
    const reason = error instanceof RangeError ? tooIntricate : (error as Error).message;
    throw new SetupError(`${linked.places.get(linked.root)}: not a usable schema: ${reason}.`);
  }
  return (schema, value, kept) => {
    keptNow = kept;
    const validate = schema === linked.root ? root : ajv.compile(isRecord(schema) ? schema : Boolean(schema));
    return validate(value) ? [] : (validate.errors ?? []);
  };
}

function refuseBadPatterns(linked: Linked): void {
  for (const [definition, place] of linked.places) {
    try {
      if (typeof definition.pattern === "string") patternOf(definition.pattern);
      for (const [pattern] of named(definition.patternProperties)) patternOf(pattern);
    } catch (error) {
      // The message holds the whole pattern, and ends in the reason.
      const reason = (error as Error).message.replace(/^(.{150}).+(.{50})$/s, "$1…$2");
      throw new SetupError(`${place}: ${reason}. Patterns are JavaScript regular expressions.`);
    }
  }
}

/** Schemas that were written for Kratos use what Go allows: a leading `(?i)`, and escapes such as `\-` and `\_`. */
export function patternOf(written: string): RegExp {
  const [, flags = "", source = ""] = /^(?:\(\?([ims]+)\))?(.*)$/s.exec(written) ?? [];
  const needlessEscape = /\\([^\p{L}\p{N}])/gu;
  const inHex = (_: string, character: string) => `\\u{${character.codePointAt(0)?.toString(16)}}`;
  try {
    return new RegExp(source.replace(needlessEscape, inHex), `${flags}u`);
  } catch {
    return new RegExp(source, flags);
  }
}

/** The same text for equal JSON values, in whatever order their keys are. */
export const canonical = (value: unknown): string =>
  JSON.stringify(value, (_, part) =>
    isRecord(part) ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1))) : part,
  );

export function firstDuplicate(items: unknown[]): [number, number] | undefined {
  const seen = new Map<string, number>();
  for (const [index, text] of items.map(canonical).entries()) {
    const earlier = seen.get(text);
    if (earlier !== undefined) return [earlier, index];
    seen.set(text, index);
  }
  return undefined;
}

const enumTexts = new WeakMap<unknown[], Set<string>>();

function isAmong(allowed: unknown[], value: unknown): boolean {
  const texts = enumTexts.get(allowed) ?? new Set(allowed.map(canonical));
  enumTexts.set(allowed, texts);
  return texts.has(canonical(value));
}

export const uniqueItems: KeywordDefinition = {
  keyword: "uniqueItems",
  type: "array",
  errors: false,
  error: { message: "must not list a value twice" },
  validate: (unique: boolean, items: unknown[]) => !unique || !firstDuplicate(items),
};

/**
 * Ajv's own comparison throws on an object with a key such as `valueOf`, and takes quadratic time over a list.
 * None uses `compile`, as Ajv's time to compile grows with the square of the functions that a schema calls.
 */
const comparisons: KeywordDefinition[] = [
  { keyword: "enum", errors: false, validate: isAmong },
  {
    keyword: "const",
    errors: false,
    validate: (expected: unknown, value: unknown) => canonical(expected) === canonical(value),
  },
  uniqueItems,
];
