import type { ErrorObject } from "ajv";
import type { AddressFault } from "../../address/address.ts";
import { parseAddress } from "../../address/parse.ts";
import type { Message, Problem } from "../../texts/message.ts";
import { formatVia } from "./mark.ts";
import { fieldName, pointerSteps, valueAt } from "./paths.ts";
import type { TraitField, TraitPath, Traits } from "./schema.ts";
import { jsonType, listed } from "./shape.ts";
import { firstDuplicate } from "./validator.ts";

export function problemAt(path: TraitPath, message: Message): Problem {
  const field = fieldName(path);
  const item = path.find((step) => typeof step === "number");
  return field ? { ...message, field, item } : message;
}

export const wrongType = (allowed_types: string[], value: unknown): Message => ({
  key: "trait.type",
  context: { allowed_types, actual_type: jsonType(value) },
});

export const notAnAddress = (fault: AddressFault, value: string): Message => ({
  key: `address.${fault}`,
  context: { value },
});

export const tooLong = (max_length: number, text: string): Message => ({
  key: "trait.max_length",
  context: { max_length, actual_length: [...text].length },
});

interface Surroundings {
  traits: Traits;
  fields: TraitField[];
  /** The errors' paths begin with `/traits`. */
  wrapped: boolean;
  defaultCountry: string | undefined;
}

/** Puts the validator's errors into our words, each on the field where a person can mend it. */
export function problemsOf(
  errors: ErrorObject[],
  { traits, fields, wrapped, defaultCountry }: Surroundings,
): Problem[] {
  return withoutEchoes(errors).flatMap((error) => {
    const path: TraitPath = [];
    for (const step of pointerSteps(error.instancePath).slice(wrapped ? 1 : 0)) {
      path.push(Array.isArray(valueAt(traits, path)) ? Number(step) : step);
    }
    const missing = error.params.missingProperty;
    if (typeof missing !== "string") return [problemAt(path, messageOf(error, defaultCountry))];
    return fieldsToFill([...path, missing], fields).map((place) =>
      problemAt(place, { key: "field.required", context: { property: String(place.at(-1)) } }),
    );
  });
}

/** An object has no input of its own, so its absence shows on the inputs that it needs. */
function fieldsToFill(missing: TraitPath, fields: TraitField[]): TraitPath[] {
  const inside = fields.filter(({ path }) => missing.every((step, index) => path[index] === step));
  const needed = inside.filter(({ required, path }) => required && path.length === missing.length + 1);
  return needed.length > 0 ? needed.map(({ path }) => path) : [inside[0]?.path ?? missing];
}

/** Drops what says only that a branch failed, and a branch's wrong type, where another error says more. */
function withoutEchoes(errors: ErrorObject[]): ErrorObject[] {
  const isChoice = ({ keyword, params }: ErrorObject) =>
    keyword === "anyOf" || (keyword === "oneOf" && !params.passingSchemas);
  const choices = new Set(errors.filter(isChoice).map(({ instancePath }) => instancePath));
  const causes = errors.filter((error) => error.keyword !== "if" && !isChoice(error));
  const explained = new Set(causes.filter(({ keyword }) => keyword !== "type").map(({ instancePath }) => instancePath));
  return causes.filter(
    ({ keyword, instancePath }) => !(keyword === "type" && choices.has(instancePath) && explained.has(instancePath)),
  );
}

function messageOf({ keyword, params, schema, data }: ErrorObject, defaultCountry: string | undefined): Message {
  const limit: number = params.limit;
  const text = typeof data === "string" ? data : "";
  const actual = typeof data === "number" ? data : 0;
  const items: unknown[] = Array.isArray(data) ? data : [];
  switch (keyword) {
    case "minLength":
      return { key: "trait.min_length", context: { min_length: limit, actual_length: [...text].length } };
    case "maxLength":
      return tooLong(limit, text);
    case "pattern":
      return { key: "trait.pattern", context: { pattern: params.pattern } };
    case "minimum":
      return { key: "trait.minimum", context: { minimum: limit, actual } };
    case "exclusiveMinimum":
      return { key: "trait.exclusive_minimum", context: { minimum: limit, actual } };
    case "maximum":
      return { key: "trait.maximum", context: { maximum: limit, actual } };
    case "exclusiveMaximum":
      return { key: "trait.exclusive_maximum", context: { maximum: limit, actual } };
    case "multipleOf":
      return { key: "trait.multiple_of", context: { base: params.multipleOf, actual } };
    case "maxItems":
    case "additionalItems":
      return { key: "trait.max_items", context: { max_items: limit, actual_items: items.length } };
    case "minItems":
      return { key: "trait.min_items", context: { min_items: limit, actual_items: items.length } };
    case "uniqueItems": {
      const [index_a, index_b] = firstDuplicate(items) ?? [0, 0];
      return { key: "trait.unique_items", context: { index_a, index_b } };
    }
    case "type":
      return wrongType(listed(schema).map(String), data);
    case "const":
      return typeof schema === "string" || typeof schema === "number" || typeof schema === "boolean"
        ? { key: "trait.const", context: { expected: schema } }
        : { key: "trait.const_unprintable" };
    case "enum":
      return { key: "trait.enum", context: { options: listed(schema).map(printed) } };
    case "format": {
      const via = formatVia(params.format);
      const parsed = via && parseAddress(text, { via, defaultCountry });
      if (parsed && !parsed.ok) return notAnAddress(parsed.fault, text);
      return { key: "trait.format", context: { format: params.format, value: printed(data) } };
    }
    case "additionalProperties":
      return { key: "trait.unknown_property", context: { property: params.additionalProperty } };
    default:
      return { key: "trait.invalid" };
  }
}

const printed = (value: unknown): string => (typeof value === "string" ? value : JSON.stringify(value));
