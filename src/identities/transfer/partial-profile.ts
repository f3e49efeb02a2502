import type { AdmitNeeds } from "../admin/admit.ts";
import type { IdentityRecord } from "../admin/record.ts";
import { checkExcusing, problemsIn } from "../schema/missing.ts";
import { valueAt, withValueAt } from "../schema/paths.ts";
import type { IdentitySchema, TraitField, Traits } from "../schema/schema.ts";
import { isMarked } from "./systems/traits.ts";

/**
 * Nobody is kept out for a trait that their old system never asked for, or had other rules for. Undefined if that would
 * leave them nothing to sign in by.
 */
export function partialProfile({ config, schemas }: AdmitNeeds, record: IdentityRecord) {
  const schema = schemas.find(record.schema_id ?? "");
  if (!schema) return undefined;
  const whole = excusingGaps(record.traits);
  if (whole) return { ...whole, dropped: [] };
  const unfit = unfitFields(schema, record.traits);
  const traits = unfit.reduce((rest, field) => withoutUnfit(schema, rest, field), record.traits);
  const rest = excusingGaps(traits);
  if (!rest) return undefined;
  const { identifiers, addresses } = rest.profile;
  const isShutOut = unfit.some(
    (field) => isMarked(field) && (field.identifier ? identifiers : [...identifiers, ...addresses]).length === 0,
  );
  return isShutOut ? undefined : { ...rest, dropped: unfit.map(({ name }) => name) };

  function excusingGaps(given: Traits) {
    const lacks: string[] = [];
    const checked = checkExcusing(schema as IdentitySchema, given, config.limits, ({ key, field = "traits" }) => {
      if (key === "field.required") lacks.push(field);
      return key === "field.required";
    });
    return checked.ok ? { profile: checked, lacks } : undefined;
  }
}

function unfitFields(schema: IdentitySchema, traits: Traits): TraitField[] {
  const problems = problemsIn(schema, traits).filter(({ key }) => key !== "field.required");
  return schema.fields.filter(({ name }) => problems.some(({ field }) => field === name));
}

/** A list keeps its good items. */
function withoutUnfit(schema: IdentitySchema, traits: Traits, field: TraitField): Traits {
  const value = valueAt(traits, field.path);
  const fits = (items: unknown[]) => !unfitFields(schema, withValueAt(traits, field.path, items)).includes(field);
  const kept: unknown[] = [];
  for (const item of Array.isArray(value) ? value : []) if (fits([...kept, item])) kept.push(item);
  return withValueAt(traits, field.path, kept.length > 0 ? kept : undefined);
}
