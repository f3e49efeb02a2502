import { newId } from "../keys/random.ts";
import { addressOf, type Identity, isVerified, type OwnedAddress } from "./identity.ts";
import type { Marks, Traits } from "./schema/schema.ts";

/** Traits with what their schema makes of them. */
export interface Profile extends Marks {
  traits: Traits;
}

/**
 * When each named address was verified, or null for "not verified". Only a redeemed challenge or an admin's explicit
 * word may fill this. An address that it does not name keeps its state, and a new one starts unverified.
 */
export type Verdicts = ReadonlyMap<string, number | null>;

/** An identity as it would be stored, with the identifiers that it would sign in by. */
export interface Draft {
  identity: Identity;
  identifiers: string[];
}

export function blankIdentity(schemaId: string, now: number): Identity {
  return {
    id: newId(),
    schemaId,
    state: "active",
    traits: {},
    metadataPublic: undefined,
    metadataAdmin: undefined,
    externalId: undefined,
    passwordHash: undefined,
    everVerified: false,
    dormant: [],
    revision: 0,
    addresses: [],
    stateChangedAt: now,
    createdAt: now,
    updatedAt: now,
  };
}

/** Gives an identity new traits, and derives its addresses and identifiers from them. */
export function draftIdentity(base: Identity, profile: Profile, now: number, verdicts: Verdicts = new Map()): Draft {
  const dormant = base.dormant.filter((value) => profile.addresses.some((address) => address.value === value));
  const addresses = profile.addresses
    .filter(({ value }) => !dormant.includes(value))
    .map(({ via, value, verifiable, recovery }): OwnedAddress => {
      const kept = addressOf(base, value);
      const verifiedAt = verdicts.has(value) ? (verdicts.get(value) ?? undefined) : kept?.verifiedAt;
      return {
        id: kept?.id ?? newId(),
        via,
        value,
        verifiable,
        recovery,
        verifiedAt,
        sentUntil: kept?.sentUntil,
        createdAt: kept?.createdAt ?? now,
        updatedAt: kept && kept.verifiedAt === verifiedAt ? kept.updatedAt : now,
      };
    });
  const everVerified = base.everVerified || addresses.some(isVerified);
  return {
    identity: { ...base, traits: profile.traits, dormant, addresses, everVerified },
    identifiers: profile.identifiers.filter((value) => !dormant.includes(value)),
  };
}
