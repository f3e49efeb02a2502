import { isoTime } from "../clock.ts";
import { type Identity, isVerified, type OwnedAddress } from "./identity.ts";

/** Today's Kratos shape of an identity, as its owner may see it. Templates get the same as `.Identity`. */
export function publicIdentityJson(identity: Identity, publicBaseUrl: string) {
  const { addresses } = identity;
  return {
    id: identity.id,
    schema_id: identity.schemaId,
    schema_url: `${publicBaseUrl}schemas/${Buffer.from(identity.schemaId).toString("base64url")}`,
    state: identity.state,
    state_changed_at: isoTime(identity.stateChangedAt),
    traits: identity.traits,
    verifiable_addresses: addresses.filter(({ verifiable }) => verifiable).map(verifiableAddressJson),
    recovery_addresses: addresses.filter(({ recovery }) => recovery).map(addressJson),
    metadata_public: identity.metadataPublic ?? null,
    external_id: identity.externalId,
    created_at: isoTime(identity.createdAt),
    updated_at: isoTime(identity.updatedAt),
    organization_id: null,
  };
}

function addressJson({ id, value, via, createdAt, updatedAt }: OwnedAddress) {
  return { id, value, via, created_at: isoTime(createdAt), updated_at: isoTime(updatedAt) };
}

function verifiableAddressJson(address: OwnedAddress) {
  const unverifiedStatus = address.sentUntil === undefined ? "pending" : "sent";
  return {
    verified: isVerified(address),
    status: isVerified(address) ? "completed" : unverifiedStatus,
    verified_at: address.verifiedAt === undefined ? undefined : isoTime(address.verifiedAt),
    ...addressJson(address),
  };
}
