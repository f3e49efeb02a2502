import { parseDocument } from "../../config/files/document.ts";
import { describeUri, loadText } from "../../config/files/load.ts";
import { SetupError } from "../../setup-error.ts";
import { DRAFT_07, draft07Faults } from "./draft07.ts";
import { isRecord } from "./paths.ts";
import type { Definition } from "./shape.ts";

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
    throw new SetupError(`${name}: identity schemas are JSON Schema draft-07. Set "$schema" to "${DRAFT_07}#".`);
  }
  const [error] = draft07Faults(document).toSorted((a, b) => b.instancePath.length - a.instancePath.length);
  if (!error) return document;
  const choices = error.keyword === "enum" ? `: ${error.params.allowedValues.join(", ")}` : "";
  throw new SetupError(`${name}#${error.instancePath}: not valid JSON Schema draft-07: ${error.message}${choices}.`);
}
