import { normaliseIdentifier, parseAddress } from "../address/parse.ts";
import type { Profile } from "../identities/draft.ts";
import { valueAt } from "../identities/schema/paths.ts";
import type { IdentitySchema } from "../identities/schema/schema.ts";
import type { Problem } from "../texts/message.ts";
import type { Core } from "./core.ts";

/**
 * User names and addresses share one namespace. So a name that reads as an address would take that address without a
 * proof, or by its refusal show that someone has it, and `verify_first` promises neither. `own` are the values that the
 * identity has already, or will have to prove first.
 */
export function addressesAsNames({ config }: Core, schema: IdentitySchema, profile: Profile, own: string[]): Problem[] {
  if (config.activation !== "verify_first") return [];
  const allowed = [...own, ...profile.addresses.filter(({ verifiable }) => !verifiable).map(({ value }) => value)];
  const isForeignAddress = (typed: unknown) => {
    const [name] = typeof typed === "string" ? normaliseIdentifier(typed) : [];
    if (name === undefined || allowed.includes(name)) return false;
    const parsed = parseAddress(name, {});
    return parsed.ok && schema.verifies.includes(parsed.address.via);
  };
  return schema.fields
    .filter(({ identifier, type, via }) => identifier && type === "text" && !via)
    .filter(({ path }) => [valueAt(profile.traits, path)].flat().some(isForeignAddress))
    .map(({ name }) => ({ field: name, key: "address.as_name" }));
}
