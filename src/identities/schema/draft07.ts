import { Ajv, type ErrorObject } from "ajv";
import metaSchema from "ajv/dist/refs/json-schema-draft-07.json" with { type: "json" };
import { isRecord } from "./paths.ts";
import { firstDuplicate, uniqueItems } from "./validator.ts";

export const DRAFT_07 = "http://json-schema.org/draft-07/schema";

/** The keywords by which the meta-schema restricts a value. Its formats are not checked. */
interface Rule {
  $ref?: string;
  type?: string | string[];
  enum?: unknown[];
  allOf?: Rule[];
  anyOf?: Rule[];
  minimum?: number;
  exclusiveMinimum?: number;
  items?: Rule | true;
  minItems?: number;
  uniqueItems?: boolean;
  properties?: Record<string, Rule | true>;
  additionalProperties?: Rule;
}

const root = metaSchema as Rule;
const definitions = metaSchema.definitions as Record<string, Rule>;

/** Reads the meta-schema as it goes. Ajv would first compile it, which takes a tenth of a start. */
export const isDraft07 = (document: unknown): boolean => obeys(document, root);

/** What keeps a document from being JSON Schema. */
export function draft07Faults(document: unknown): ErrorObject[] {
  if (isDraft07(document)) return [];
  const ajv = new Ajv({ validateSchema: false, validateFormats: false, code: { optimize: false } });
  ajv.removeKeyword("uniqueItems").addKeyword(uniqueItems);
  return ajv.validate(DRAFT_07, document) ? [] : (ajv.errors ?? []);
}

function obeys(value: unknown, rule: Rule | true = true): boolean {
  if (rule === true) return true;
  if (rule.$ref) return obeys(value, definitions[rule.$ref.replace("#/definitions/", "")] ?? root);
  if (rule.type && ![rule.type].flat().some((type) => hasType(value, type))) return false;
  if (rule.enum && !rule.enum.includes(value)) return false;
  if (rule.allOf && !rule.allOf.every((part) => obeys(value, part))) return false;
  if (rule.anyOf && !rule.anyOf.some((part) => obeys(value, part))) return false;
  if (typeof value === "number") {
    return value >= (rule.minimum ?? -Infinity) && value > (rule.exclusiveMinimum ?? -Infinity);
  }
  if (Array.isArray(value)) {
    if (value.length < (rule.minItems ?? 0) || (rule.uniqueItems && firstDuplicate(value))) return false;
    return value.every((item) => obeys(item, rule.items));
  }
  const { properties = {}, additionalProperties } = rule;
  const ruleFor = (name: string) => (Object.hasOwn(properties, name) ? properties[name] : additionalProperties);
  return !isRecord(value) || Object.entries(value).every(([name, part]) => obeys(part, ruleFor(name)));
}

function hasType(value: unknown, type: string): boolean {
  if (type === "integer") return Number.isInteger(value);
  if (type === "array") return Array.isArray(value);
  return type === "object" ? isRecord(value) : typeof value === type;
}
