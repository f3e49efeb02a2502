import type { Profile } from "../identities/draft.ts";
import type { Identity } from "../identities/identity.ts";
import type { IdentitySchema } from "../identities/schema/schema.ts";
import type { Core } from "./core.ts";

/** An identity whose schema has left the config is read by the default one. */
export function schemaOf({ schemas }: Pick<Core, "schemas">, identity: Pick<Identity, "schemaId">): IdentitySchema {
  return schemas.find(identity.schemaId) ?? schemas.default;
}

/** The identity's traits with their marks, whether or not the schema would still accept them. */
export function storedProfile(core: Pick<Core, "schemas">, identity: Pick<Identity, "schemaId" | "traits">): Profile {
  return { traits: identity.traits, ...schemaOf(core, identity).marks(identity.traits) };
}
