import type { Details } from "../../../flows/admin/identity-actions.ts";
import { traitFields } from "../../../flows/form/trait-fields.ts";
import { schemaOf } from "../../../flows/profile.ts";
import { type Fields, parseJson, textField } from "../../../http/body.ts";
import type { Services } from "../../../http/context.ts";
import { creationShape } from "../../../identities/admin/record.ts";
import type { IdentitySchema } from "../../../identities/schema/schema.ts";
import type { Fault } from "./inputs.tsx";
import { asJson } from "./words.ts";

/** The form that creates or edits an identity. */
export interface DetailsForm {
  /** What the form began with. It travels in the form, so that a save can tell what the operator changed. */
  shown: Details;
  schema: IdentitySchema;
  /** The traits are one JSON text, which can say what the schema's fields cannot. */
  asJson: boolean;
  /** The text of each input, by its name. */
  values: Record<string, string>;
}

const DOCUMENTS = ["traits", "metadata_public", "metadata_admin"] as const;

const detailsShape = creationShape.pick({
  schema_id: true,
  traits: true,
  metadata_public: true,
  metadata_admin: true,
  external_id: true,
});

/** A browser sends every line break as CRLF. */
const withPlainBreaks = (text: string): string => text.replace(/\r\n?/g, "\n");

export function formFor(services: Pick<Services, "schemas">, shown: Details, json: boolean): DetailsForm {
  const schema = schemaOf(services, { schemaId: shown.schema_id ?? "" });
  const traits = json
    ? [["traits", asJson(shown.traits)]]
    : traitFields(schema, shown.traits).map(({ name, value }) => [name, withPlainBreaks(String(value ?? ""))]);
  const values = {
    ...Object.fromEntries(traits),
    schema_id: shown.schema_id ?? "",
    metadata_public: asJson(shown.metadata_public),
    metadata_admin: asJson(shown.metadata_admin),
    external_id: shown.external_id ?? "",
  };
  return { shown, schema, asJson: json, values };
}

export type Posted = { form: DetailsForm } & ({ shown: Details; submitted: Details } | { faults: Fault[] });

/**
 * Undefined if it is not our form. `shown` is what the form would have said untouched, so it differs from `submitted`
 * only where the operator typed, however little of a value an input can hold.
 */
export function readForm(services: Pick<Services, "schemas" | "config">, fields: Fields): Posted | undefined {
  const { jsonDepth } = services.config.limits;
  const echoed = parseJson(textField(fields, "shown") ?? "", jsonDepth + 1, Infinity);
  const began = echoed.ok ? detailsShape.safeParse(echoed.value).data : undefined;
  if (!began) return undefined;
  const untouched = formFor(services, began, textField(fields, "traits") !== undefined);
  const typed = Object.entries(untouched.values).map(([name, value]) => [
    name,
    withPlainBreaks(textField(fields, name) ?? value),
  ]);
  const form = { ...untouched, values: Object.fromEntries(typed) };
  const [shown, submitted] = [detailsIn(untouched, Infinity), detailsIn(form, jsonDepth)];
  if (Array.isArray(shown)) return undefined;
  return Array.isArray(submitted) ? { form, faults: submitted } : { form, shown, submitted };
}

function detailsIn({ schema, asJson, values }: DetailsForm, depth: number): Details | Fault[] {
  const faults: Fault[] = [];
  const details: Record<string, unknown> = {
    schema_id: values.schema_id,
    external_id: values.external_id,
    traits: asJson ? {} : schema.decode(values),
  };
  for (const field of DOCUMENTS) {
    const text = values[field]?.trim();
    const parsed = text ? parseJson(text, depth, Infinity) : undefined;
    if (parsed?.ok) details[field] = parsed.value;
    else if (parsed) faults.push({ field, text: `This cannot be read: ${parsed.cause}.` });
  }
  const checked = detailsShape.safeParse(details);
  for (const { path, message } of checked.error?.issues ?? [])
    faults.push({ field: String(path[0]), text: `This is refused: ${message}.` });
  return checked.success && faults.length === 0 ? checked.data : faults;
}
