import { isoTime } from "../../clock.ts";
import type { Config } from "../../config/config.ts";
import { type Identity, isVerified } from "../../identities/identity.ts";
import type { Session } from "../../identities/sessions.ts";

type Shown = Pick<Identity, "id" | "schemaId" | "traits" | "addresses">;

export function identityJson(config: Config, identity: Shown) {
  const addresses = identity.addresses
    .filter(({ verifiable }) => verifiable)
    .map((address) => ({
      id: address.id,
      value: address.value,
      verified: isVerified(address),
      via: address.via,
      verified_at: address.verifiedAt === undefined ? null : isoTime(address.verifiedAt),
      // Its link's expiry. v0.2 has one even before any link is sent.
      expires_at: isoTime(address.sentUntil ?? address.createdAt + config.link.lifespan),
    }));
  return {
    id: identity.id,
    traits_schema_id: identity.schemaId,
    traits_schema_url: `${config.public.baseUrl}schemas/${encodeURIComponent(identity.schemaId)}`,
    traits: identity.traits,
    addresses: addresses.length > 0 ? addresses : undefined,
  };
}

export function sessionJson(config: Config, { session, identity }: { session: Session; identity: Shown }) {
  const authenticatedAt = isoTime(session.authenticatedAt);
  return {
    sid: session.id,
    expires_at: isoTime(session.expiresAt),
    authenticated_at: authenticatedAt,
    issued_at: authenticatedAt,
    identity: identityJson(config, identity),
  };
}
