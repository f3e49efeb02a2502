import { isDeepStrictEqual } from "node:util";
import type { Details } from "../../../flows/admin/identity-actions.ts";
import { traitFields } from "../../../flows/kernel/form.ts";
import { schemaOf } from "../../../flows/kernel/traits.ts";
import { type Fields, parseJson, textField } from "../../../http/body.ts";
import type { Services } from "../../../http/context.ts";
import { creationShape } from "../../../identities/admin/record.ts";
import { valueAt, withValueAt } from "../../../identities/schema/paths.ts";
import type { IdentitySchema, TraitField, Traits } from "../../../identities/schema/schema.ts";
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

const detailsShape = creationShape.pick({
  schema_id: true,
  traits: true,
  metadata_public: true,
  metadata_admin: true,
  external_id: true,
});

/** A browser sends every line break as CRLF. */
const withPlainBreaks = (text: string): string => text.replace(/\r\n?/g, "\n");

const LONGEST_LIST = 100;

/** The name of the input that holds one trait as JSON. */
export const jsonInputOf = (trait: TraitField): string => `json.${trait.name}`;

export function formFor(services: Pick<Services, "schemas">, shown: Details, json: boolean): DetailsForm {
  const schema = schemaOf(services, { schemaId: shown.schema_id ?? "" });
  const values = {
    ...(json ? { traits: asJson(shown.traits) } : inputsFor(schema, shown.traits)),
    schema_id: shown.schema_id ?? "",
    metadata_public: asJson(shown.metadata_public),
    metadata_admin: asJson(shown.metadata_admin),
    external_id: shown.external_id ?? "",
  };
  return { shown, schema, asJson: json, values };
}

/** A trait gets plain inputs if they would give its value back. Any other is shown as JSON, so that no edit bends it. */
function inputsFor(schema: IdentitySchema, traits: Traits): Record<string, string> {
  const fields = traitFields(schema, traits).map(({ name, value, trait }) => {
    // No page can carry a NUL, or half of a surrogate pair.
    const text = withPlainBreaks(String(value ?? "")).replace(/[\0\p{Cs}]/gu, "");
    return { trait, entry: [name, text] as const };
  });
  const readBack = schema.decode(Object.fromEntries(fields.map(({ entry }) => entry)));
  const entries = schema.fields.flatMap((trait) => {
    const stored = valueAt(traits, trait.path);
    const own = fields.flatMap((field) => (field.trait === trait ? [field.entry] : []));
    // An untouched input changes nothing, so one may stand for a value that is as good as empty, or has other breaks.
    const meant = typeof stored === "string" ? withPlainBreaks(stored) || undefined : (stored ?? undefined);
    const fits =
      isDeepStrictEqual(meant, valueAt(readBack, trait.path)) || (isDeepStrictEqual(stored, []) && trait.repeated);
    return fits && own.length <= LONGEST_LIST ? own : [[jsonInputOf(trait), asJson(stored)] as const];
  });
  return Object.fromEntries(entries);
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
  function documentIn(input: string, field = input): unknown {
    const text = values[input]?.trim();
    const parsed = text ? parseJson(text, depth, Infinity) : undefined;
    const cause = parsed?.ok ? inexactNumberIn(text ?? "") : parsed?.cause;
    if (cause) faults.push({ field, text: `This cannot be read: ${cause}.` });
    return parsed?.ok ? parsed.value : undefined;
  }
  const withJsonTrait = (traits: Traits, trait: TraitField) =>
    jsonInputOf(trait) in values ? withValueAt(traits, trait.path, documentIn(jsonInputOf(trait), trait.name)) : traits;
  const checked = detailsShape.safeParse({
    schema_id: values.schema_id,
    external_id: values.external_id?.trim(),
    traits: asJson ? (documentIn("traits") ?? {}) : schema.fields.reduce(withJsonTrait, schema.decode(values)),
    metadata_public: documentIn("metadata_public"),
    metadata_admin: documentIn("metadata_admin"),
  });
  for (const { path, message } of checked.error?.issues ?? [])
    faults.push({ field: String(path[0]), text: `This is refused: ${message}.` });
  return checked.success && faults.length === 0 ? checked.data : faults;
}

/** Names a number in valid JSON that would be stored with other digits than were typed. */
function inexactNumberIn(json: string): string | undefined {
  const numbers =
    json
      .replace(/\\./g, "")
      .replace(/"[^"]*"/g, "")
      .match(/-?\d[\d.e+-]*/gi) ?? [];
  const inexact = numbers.find((text) => {
    const number = Number(text);
    return (
      !Number.isFinite(number) || (/^-?\d+$/.test(text) && !Number.isSafeInteger(number) && String(number) !== text)
    );
  });
  return inexact && `the number ${inexact.slice(0, 40)} is too large to keep exactly, so put it in quotes`;
}
