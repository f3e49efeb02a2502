import { normalForm } from "../address/spellings.ts";
import { newId } from "../keys/random.ts";
import { addressOf, type Identity, isVerified, type OwnedAddress, type Unvouched } from "./identity.ts";
import type { Marks, Traits } from "./schema/schema.ts";
import { withFirstOutranked } from "./vouching.ts";

/** Traits with what their schema makes of them. */
export interface Profile extends Marks {
  traits: Traits;
}

/**
 * When each named address was verified, or null for "not verified". Only a redeemed challenge or an admin's explicit
 * word may fill this. An address that it does not name keeps its state, and a new one starts unverified.
 */
export type Verdicts = ReadonlyMap<string, number | null>;

/**
 * For each named address, what it lacks in being vouched for, or undefined for nothing. One that is not named keeps its
 * standing while it keeps its verdict, and is vouched for by whoever gives it another.
 */
export type Standings = ReadonlyMap<string, Unvouched | undefined>;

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

const byNormalForm = <T>(given: ReadonlyMap<string, T>): Map<string, T> =>
  new Map([...given].map(([value, entry]) => [normalForm(value), entry]));

/** Gives an identity new traits, and derives its addresses and identifiers from them. */
export function draftIdentity(
  base: Identity,
  profile: Profile,
  now: number,
  givenVerdicts: Verdicts = new Map(),
  givenStandings: Standings = new Map(),
): Draft {
  const verdicts = byNormalForm(givenVerdicts);
  const standings = byNormalForm(givenStandings);
  const dormant = base.dormant
    .map(normalForm)
    .filter((value) => profile.addresses.some((address) => address.value === value));
  const addresses = profile.addresses
    .filter(({ value }) => !dormant.includes(value))
    .map(({ via, value, verifiable, recovery, codeless }): OwnedAddress => {
      const kept = addressOf(base, value);
      const normal = normalForm(value);
      const verifiedAt = verdicts.has(normal) ? (verdicts.get(normal) ?? undefined) : kept?.verifiedAt;
      const standing = kept?.verifiedAt === verifiedAt ? kept?.unvouched : undefined;
      return {
        id: kept?.id ?? newId(),
        via,
        value,
        verifiable,
        recovery,
        codeless,
        verifiedAt,
        unvouched: verifiedAt !== undefined && standings.has(normal) ? standings.get(normal) : standing,
        sentUntil: kept?.sentUntil,
        createdAt: kept?.createdAt ?? now,
        updatedAt: kept && kept.verifiedAt === verifiedAt ? kept.updatedAt : now,
      };
    });
  const everVerified = base.everVerified || addresses.some(isVerified);
  return {
    identity: { ...base, traits: profile.traits, dormant, addresses: withFirstOutranked(addresses), everVerified },
    identifiers: profile.identifiers.filter((value) => !dormant.includes(value)),
  };
}
