import { Ajv, type ErrorObject, type KeywordDefinition, type ValidateFunction } from "ajv";
import { fullFormats } from "ajv-formats/dist/formats.js";
import { parseAddress } from "../../address/parse.ts";
import { SetupError } from "../../setup-error.ts";
import { formatVia } from "./mark.ts";
import { isRecord } from "./paths.ts";
import { facetsOf, type Linked, named } from "./shape.ts";

/** What is wrong with a value by any part of one linked schema. */
export type Validator = (schema: unknown, value: unknown) => ErrorObject[];

export function createValidator(linked: Linked, defaultCountry: string | undefined): Validator {
  refuseUnusable(linked);
  const ajv = new Ajv({
    strict: false,
    logger: false,
    meta: false,
    validateSchema: false,
    allErrors: true,
    verbose: true,
    ownProperties: true,
    // In binary, 19.99 is no multiple of 0.01.
    multipleOfPrecision: 8,
    formats: fullFormats,
    code: { optimize: false, regExp: Object.assign((source: string) => patternOf(source), { code: "patternOf" }) },
  });
  for (const format of ["email", "idn-email", "tel"]) {
    ajv.addFormat(format, (text) => parseAddress(text, { via: formatVia(format), defaultCountry }).ok);
  }
  for (const definition of comparisons) ajv.removeKeyword(String(definition.keyword)).addKeyword(definition);

  let root: ValidateFunction;
  try {
    for (const [key, target] of linked.targets) ajv.addSchema(target, key);
    root = ajv.compile(linked.root);
  } catch (error) {
    throw new SetupError(`${linked.places.get(linked.root)}: not a usable schema: ${(error as Error).message}.`);
  }
  return (schema, value) => {
    const validate = schema === linked.root ? root : ajv.compile(isRecord(schema) ? schema : Boolean(schema));
    return validate(value) ? [] : (validate.errors ?? []);
  };
}

function refuseUnusable(linked: Linked): void {
  for (const [definition, place] of linked.places) {
    // Throws for a circle of references, in which the validator would run for ever.
    facetsOf(linked, definition, (part) =>
      [part.anyOf, part.oneOf, part.not, part.if, part.then, part.else, named(part.dependencies)].flat(3),
    );
    try {
      if (typeof definition.pattern === "string") patternOf(definition.pattern);
      for (const [pattern] of named(definition.patternProperties)) patternOf(pattern);
    } catch (error) {
      throw new SetupError(`${place}: ${(error as Error).message}. Patterns are JavaScript regular expressions.`);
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
const canonical = (value: unknown): string =>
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

function oneOf(allowed: unknown[]): (value: unknown) => boolean {
  const texts = new Set(allowed.map(canonical));
  return (value) => texts.has(canonical(value));
}

/** Ajv's own comparison throws on an object with a key such as `valueOf`, and takes quadratic time over a list. */
const comparisons: KeywordDefinition[] = [
  { keyword: "enum", errors: false, compile: oneOf },
  { keyword: "const", errors: false, compile: (expected: unknown) => oneOf([expected]) },
  {
    keyword: "uniqueItems",
    type: "array",
    errors: false,
    validate: (unique: boolean, items: unknown[]) => !unique || !firstDuplicate(items),
  },
];
