import { Ajv } from "ajv";
import { parseDocument } from "../../config/files/document.ts";
import { describeUri, loadText } from "../../config/files/load.ts";
import { SetupError } from "../../setup-error.ts";
import { isRecord } from "./paths.ts";
import type { Definition } from "./shape.ts";
import { uniqueItems } from "./validator.ts";

const draft07 = "http://json-schema.org/draft-07/schema";

/** Optimising the generated code would cost more at start than these few runs could win back. */
const metaValidator = new Ajv({ validateSchema: false, validateFormats: false, code: { optimize: false } });
metaValidator.removeKeyword("uniqueItems").addKeyword(uniqueItems);

/** One document that is valid JSON Schema, with its references still unresolved. */
export async function readSchemaDocument(uri: string): Promise<Definition> {
  const name = describeUri(uri);
  const parsed = parseDocument(await loadText(uri, "the identity schema"), name);
  // YAML and TOML have values that JSON lacks, such as dates.
  const document: unknown = JSON.parse(JSON.stringify(parsed ?? null));
  if (!isRecord(document)) {
    throw new SetupError(`${name}: an identity schema must be an object, such as {"properties": {"email": {…}}}.`);
  }
  // A later draft's keywords would be skipped in silence, and traits that it refuses would be accepted.
  if (typeof document.$schema === "string" && /\/draft\/20\d\d-/.test(document.$schema)) {
    throw new SetupError(`${name}: identity schemas are JSON Schema draft-07. Set "$schema" to "${draft07}#".`);
  }
  if (metaValidator.validate(draft07, document)) return document;
  const [error] = (metaValidator.errors ?? []).toSorted((a, b) => b.instancePath.length - a.instancePath.length);
  const choices = error?.keyword === "enum" ? `: ${error.params.allowedValues.join(", ")}` : "";
  throw new SetupError(`${name}#${error?.instancePath}: not valid JSON Schema draft-07: ${error?.message}${choices}.`);
}
