import { isoTime } from "../clock.ts";
import { type Identity, isVerified, type OwnedAddress } from "./identity.ts";

/** What the owner is shown of an identity, but for its traits and metadata. */
export type PublicFacts = Pick<
  Identity,
  "id" | "schemaId" | "state" | "externalId" | "addresses" | "stateChangedAt" | "createdAt" | "updatedAt"
>;

/** Today's Kratos shape of an identity, as its owner may see it. Templates get the same as `.Identity`. */
export function publicIdentityJson(identity: Identity, publicBaseUrl: string) {
  return identityJson(identity, publicBaseUrl, identity.traits, identity.metadataPublic ?? null);
}

/** The same as text, from traits and metadata that are JSON already. */
export function publicIdentityText(facts: PublicFacts, publicBaseUrl: string, traits: string, metadata: string | null) {
  const rest = JSON.stringify(identityJson(facts, publicBaseUrl, undefined, undefined));
  return `${rest.slice(0, -1)},"traits":${traits},"metadata_public":${metadata}}`;
}

function identityJson<Traits>(identity: PublicFacts, publicBaseUrl: string, traits: Traits, metadata: unknown) {
  const { addresses } = identity;
  return {
    id: identity.id,
    schema_id: identity.schemaId,
    schema_url: `${publicBaseUrl}schemas/${inBase64(identity.schemaId)}`,
    state: identity.state,
    state_changed_at: isoTime(identity.stateChangedAt),
    traits,
    verifiable_addresses: addresses.filter(({ verifiable }) => verifiable).map(verifiableAddressJson),
    recovery_addresses: addresses.filter(({ recovery }) => recovery).map(addressJson),
    metadata_public: metadata,
    external_id: identity.externalId,
    created_at: isoTime(identity.createdAt),
    updated_at: isoTime(identity.updatedAt),
    organization_id: null,
  };
}

/** Only a config names schemas, so there are few. */
const encodedIds = new Map<string, string>();

function inBase64(schemaId: string): string {
  if (!encodedIds.has(schemaId)) encodedIds.set(schemaId, Buffer.from(schemaId).toString("base64url"));
  return encodedIds.get(schemaId) as string;
}

function addressJson({ id, value, via, createdAt, updatedAt }: OwnedAddress) {
  return { id, value, via, created_at: isoTime(createdAt), updated_at: isoTime(updatedAt) };
}

function verifiableAddressJson(address: OwnedAddress) {
  const unverifiedStatus = address.sentUntil === undefined ? "pending" : "sent";
  const state = {
    verified: isVerified(address),
    status: isVerified(address) ? "completed" : unverifiedStatus,
    verified_at: address.verifiedAt === undefined ? undefined : isoTime(address.verifiedAt),
  };
  return Object.assign(state, addressJson(address));
}
