import { isDeepStrictEqual } from "node:util";
import { normalForm } from "../../address/spellings.ts";
import { claimOf } from "../credentials.ts";
import { addressOf, type Identity, isVerified } from "../identity.ts";
import { isRecord } from "../schema/paths.ts";
import type { Candidate, Here } from "./candidate.ts";
import { claimsOf } from "./known.ts";

// Whether a row is about an identity that is already there.

/** What the two say together, or undefined if they contradict each other. */
export function joinedTraits(own: unknown, given: unknown): unknown {
  if (own === undefined || given === undefined) return own === undefined ? given : own;
  if (!isRecord(own) || !isRecord(given)) {
    const plain = (value: unknown) => JSON.stringify(value).toLowerCase();
    return plain(own) === plain(given) ? own : undefined;
  }
  const entries = Object.keys({ ...own, ...given }).map((key) => [key, joinedTraits(own[key], given[key])]);
  return entries.some(([, value]) => value === undefined) ? undefined : Object.fromEntries(entries);
}

/** What neither a sign-in nor a verification changes. */
const description = ({ schemaId, state, traits, externalId, metadataPublic, metadataAdmin }: Identity) =>
  JSON.parse(JSON.stringify([schemaId, state, traits, externalId, metadataPublic, metadataAdmin]));

const bringsCredential = ({ identity, password, credentials }: Candidate) =>
  (identity.passwordHash ?? password ?? credentials[0]) !== undefined;

/** Whether the identity has the row's main address, or its traits for want of one. */
function hasSameAddress(
  {
    identity: {
      addresses: [main],
      traits,
    },
  }: Candidate,
  other: Identity,
): boolean {
  return main ? addressOf(other, main.value) !== undefined : joinedTraits(other.traits, traits) !== undefined;
}

export function isNamesakeSame(candidate: Candidate, namesake: Identity): boolean {
  const { identity, hasOwnId, fillsIn } = candidate;
  const isAsExported = namesake.revision === identity.revision && namesake.updatedAt <= identity.updatedAt;
  const wasEdited = namesake.revision > 0 && !isAsExported;
  // One that was edited since it came is no longer expected to match its row, and a derived id vouches for its row.
  if (wasEdited || !hasOwnId || isDeepStrictEqual(description(namesake), description(identity))) return true;
  // A file of hashes need not repeat all that the list of identities said.
  const agrees = identity.state === "active" && joinedTraits(namesake.traits, identity.traits) !== undefined;
  const wantsHash = namesake.passwordHash === undefined || namesake.passwordHash === identity.passwordHash;
  return fillsIn === true && agrees && wantsHash && bringsCredential(candidate) && hasSameAddress(candidate, namesake);
}

/** A row without an id that came in under another id: by another file, through the API, or under another secret. */
export function isTwin(candidate: Candidate, { identity: holder, credentials, wasUsed }: Here): boolean {
  const { identity, hasOwnId, password } = candidate;
  if (hasOwnId) return false;
  // Two systems may each have a user 1, so the old id alone proves nothing.
  const hasSameOldId =
    holder.externalId !== undefined && [identity.externalId, ...(candidate.oldIds ?? [])].includes(holder.externalId);
  if (hasSameOldId && candidate.isForeign) return hasSameAddress(candidate, holder);
  const whole = (one: Identity) => [description(one), one.addresses.map(isVerified)];
  if (!isDeepStrictEqual(whole(holder), whole(identity))) return false;
  const isBare = holder.passwordHash === undefined && credentials.length === 0 && holder.revision === 0 && !wasUsed;
  if (candidate.fillsIn && (hasSameOldId || isBare)) return true;
  const hasItsClaims = claimsOf(candidate).every((one) => credentials.some((own) => claimOf(own) === claimOf(one)));
  return hasItsClaims && password === undefined && holder.passwordHash === identity.passwordHash;
}

/** For a row of which only the old id and an address are known. Two systems may each have a user 1. */
export const isSameByOldId = (holder: Identity, address: string | undefined): boolean =>
  !/^\d+$/.test(holder.externalId ?? "") ||
  (address === undefined
    ? holder.addresses.length === 0
    : addressOf(holder, normalForm(address.toLowerCase())) !== undefined);
