import { isoTime } from "../../clock.ts";
import type { Identity } from "../identity.ts";
import { publicIdentityJson } from "../public-json.ts";

/** Today's Kratos shape of an identity, as an admin sees it. */
export function adminIdentityJson(
  identity: Identity,
  publicBaseUrl: string,
  { identifiers, revealHash }: { identifiers: string[]; revealHash: boolean },
) {
  const { passwordHash } = identity;
  const password = {
    type: "password",
    identifiers,
    config: revealHash ? { hashed_password: passwordHash } : undefined,
    version: 0,
    created_at: isoTime(identity.createdAt),
    updated_at: isoTime(identity.updatedAt),
  };
  return {
    ...publicIdentityJson(identity, publicBaseUrl),
    metadata_admin: identity.metadataAdmin ?? null,
    credentials: identifiers.length > 0 || passwordHash !== undefined ? { password } : undefined,
  };
}
