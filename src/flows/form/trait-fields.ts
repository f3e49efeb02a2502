import { valueAt } from "../../identities/schema/paths.ts";
import type { IdentitySchema, TraitField, Traits } from "../../identities/schema/schema.ts";
import type { Field } from "./form.ts";

const AUTOCOMPLETED = new Set(["email", "tel", "url"]);

export function traitFields(schema: IdentitySchema, traits: Traits): Field[] {
  return schema.fields.flatMap((trait) => {
    const value = valueAt(traits, trait.path);
    if (!trait.repeated || !Array.isArray(value) || value.length === 0) return [fieldOf(trait, trait.name, value)];
    // One field for each item, and an empty one to add another in.
    return [...value, undefined].map((item, index) => ({
      ...fieldOf(trait, `${trait.name}.${index}`, item),
      required: trait.required && index === 0,
    }));
  });
}

function fieldOf(trait: TraitField, name: string, value: unknown): Field {
  const { title, type, required } = trait;
  return {
    name,
    type,
    required,
    label: title === undefined ? undefined : { key: "label.trait", context: { title, name: trait.name } },
    value: scalarOf(trait.repeated && Array.isArray(value) ? undefined : value),
    autocomplete: AUTOCOMPLETED.has(type) ? type : undefined,
    trait,
    messages: [],
  };
}

function scalarOf(value: unknown): Field["value"] {
  if (value === undefined || value === null) return undefined;
  return typeof value === "object" ? JSON.stringify(value) : (value as Field["value"]);
}
