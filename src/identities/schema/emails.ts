import { normaliseEmail } from "../../address/email.ts";
import { valueAt } from "./paths.ts";
import type { IdentitySchema, TraitField, TraitPath, Traits } from "./schema.ts";

/** Whether a field holds the person's own email address, and not just any, such as their manager's. */
export const takesOwnEmail = ({ via, recovery, identifier, type }: TraitField): boolean =>
  via === "email" || recovery === "email" || (identifier && type === "email");

/** The email addresses at which these traits are reached or sign in, in normal form. */
export function ownEmailsIn(schema: IdentitySchema, traits: Traits): { value: string; path: TraitPath }[] {
  const { addresses, identifiers } = schema.marks(traits);
  const mailed = addresses.flatMap(({ via, value, paths: [path] }) =>
    via === "email" && path ? [{ value, path }] : [],
  );
  const inFields = schema.fields
    .filter(({ identifier }) => identifier)
    .flatMap(({ path, repeated }) =>
      [valueAt(traits, path)].flat().flatMap((typed, index) => {
        const value = typeof typed === "string" ? normaliseEmail(typed) : undefined;
        return value ? [{ value, path: repeated ? [...path, index] : path }] : [];
      }),
    );
  // One inside a list of objects has no field of its own.
  const anywhere = identifiers.flatMap((typed) => normaliseEmail(typed) ?? []).map((value) => ({ value, path: [] }));
  return [...mailed, ...inFields, ...anywhere].filter(
    ({ value }, index, all) => all.findIndex((other) => other.value === value) === index,
  );
}
