import { withValueAt } from "./paths.ts";
import type { IdentitySchema, TraitField, Traits } from "./schema.ts";

const SAMPLES: Record<TraitField["type"], unknown> = {
  text: "Sample",
  number: 1,
  checkbox: true,
  email: "ann@example.com",
  tel: "+12025550143",
  url: "https://example.com/",
  date: "2000-01-31",
  "datetime-local": "2000-01-31T09:30:00Z",
};

/** Made-up traits of the right types, which need not pass the schema's other rules. */
export function sampleTraits({ fields }: IdentitySchema, { optional = true } = {}): Traits {
  return fields
    .filter(({ required }) => optional || required)
    .reduce<Traits>((traits, { path, type, via, options, repeated }) => {
      const value = options?.[0] ?? SAMPLES[via === "sms" ? "tel" : (via ?? type)];
      return withValueAt(traits, path, repeated ? [value] : value);
    }, {});
}
