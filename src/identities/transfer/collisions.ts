import { isDeepStrictEqual } from "node:util";
import { normalForm } from "../../address/spellings.ts";
import { newId } from "../../keys/random.ts";
import { among } from "../../store/batch.ts";
import { contentsOf } from "../../store/contents.ts";
import { statement } from "../../store/statement.ts";
import type { Db } from "../../store/store.ts";
import { takenReason } from "../admin/admit.ts";
import { findIdentities } from "../admin/list.ts";
import { valuesOf } from "../catch-up/reconcile.ts";
import { claimsOn } from "../claims.ts";
import { claimHolders, claimOf, credentialsOfAll } from "../credentials.ts";
import { FACTOR_TYPES, isFactor } from "../factors/types.ts";
import { addressOf, type Identity, isVerified } from "../identity.ts";
import type { Candidate, Fill, Here } from "./candidate.ts";
import { fillFor, joinedTraits, usedAmong } from "./fill-in.ts";

export type Fate = "new" | "present" | { refused: string };

/** What the databases, and the earlier rows of a batch, hold of all that the batch wants. */
interface Known {
  identities: Map<string, Identity>;
  /** By the normal form of each value. */
  claimants: Map<string, string>;
  spellings: Set<string>;
  externalIds: Map<string, string>;
  /** The holders of links and keys, by `claimOf`. */
  credentials: Map<string, string>;
  /** By identity, for those that have any. */
  held: Map<string, Here["credentials"]>;
  used: Set<string>;
  addressIds: Set<string>;
}

const byExternalIds = statement((q, p: { json: string }, engine) =>
  q
    .selectFrom("identities")
    .select(["id", "external_id"])
    .where("external_id", "is not", null)
    .where(among(engine, "external_id", p.json)),
);
const byAddressIds = statement((q, p: { json: string }, engine) =>
  q
    .selectFrom("addresses")
    .select("id")
    .where(among(engine, "id", p.json)),
);

const nothingKnown = (): Known => ({
  identities: new Map(),
  claimants: new Map(),
  spellings: new Set(),
  externalIds: new Map(),
  credentials: new Map(),
  held: new Map(),
  used: new Set(),
  addressIds: new Set(),
});

/** Each candidate's fate, as if they were stored one by one into the union of `databases`. */
export async function fatesOf(databases: Db[], candidates: Candidate[], now: number): Promise<Fate[]> {
  const known = nothingKnown();
  for (const db of databases) await learn(db, candidates, known, now);
  return candidates.map((candidate) => {
    candidate.met = undefined;
    const fate = fateOf(candidate, known);
    if (fate === "new") remember(candidate, known);
    return fate;
  });
}

/** The identities that have one of the candidates' ids, or something that one of them wants. */
export async function rivalsOf(db: Db, candidates: Candidate[], now: number): Promise<Identity[]> {
  const known = nothingKnown();
  await learn(db, candidates, known, now);
  return [...known.identities.values()];
}

async function learn(db: Db, candidates: Candidate[], known: Known, now: number): Promise<void> {
  const ids = new Set(candidates.map(({ identity }) => identity.id));
  for (const { value, stored, identity_id } of await claimsOn(db, candidates.flatMap(valuesOf), now)) {
    known.claimants.set(value, identity_id);
    known.spellings.add(stored);
    ids.add(identity_id);
  }
  const externalIds = JSON.stringify(candidates.flatMap(({ identity }) => identity.externalId ?? []));
  for (const { id, external_id } of await byExternalIds.all(db, { json: externalIds })) {
    known.externalIds.set(external_id ?? "", id);
    ids.add(id);
  }
  const credentials = candidates.flatMap((candidate) => candidate.credentials);
  // A dry run reads the database of an earlier release as it is.
  const { tables } = await contentsOf(db);
  const mayHoldThem = tables.includes("credentials");
  for (const [claim, id] of mayHoldThem ? await claimHolders(db, credentials) : []) {
    known.credentials.set(claim, id);
    ids.add(id);
  }
  const addressIds = JSON.stringify(candidates.flatMap((candidate) => candidate.addressIds));
  for (const { id } of await byAddressIds.all(db, { json: addressIds })) known.addressIds.add(id);
  const identities = await findIdentities(db, [...ids]);
  for (const identity of identities) known.identities.set(identity.id, identity);
  if (identities.length === 0) return;
  for (const [id, held] of mayHoldThem ? await credentialsOfAll(db, identities) : []) known.held.set(id, held);
  for (const id of await usedAmong(
    db,
    tables,
    identities.map((identity) => identity.id),
  ))
    known.used.add(id);
}

const claimsOf = ({ credentials }: Pick<Candidate, "credentials">) =>
  credentials.filter(({ identifier }) => identifier !== null);

function hereOf(id: string | undefined, known: Known): Here | undefined {
  const identity = id === undefined ? undefined : known.identities.get(id);
  return identity && { identity, credentials: known.held.get(identity.id) ?? [], wasUsed: known.used.has(identity.id) };
}

function fateOf(candidate: Candidate, known: Known): Fate {
  const { id } = candidate.identity;
  const namesake = hereOf(id, known);
  if (namesake) {
    return isNamesakeSame(candidate, namesake.identity)
      ? presentAs(namesake, candidate, known)
      : { refused: `Another identity has the id ${id}.` };
  }
  const [taken, holderId] = firstTaken(candidate, known);
  if (!taken || !holderId) return "new";
  const holder = hereOf(holderId, known);
  return holder && isTwin(candidate, holder) ? presentAs(holder, candidate, known) : { refused: takenReason(taken) };
}

function presentAs(here: Here, candidate: Candidate, known: Known): Fate {
  const { id } = here.identity;
  const { fill, withheld } = fillFor(candidate, here, (value) => known.claimants.get(value) === id);
  // An operator who adds the factors to a file, and runs it again, must not believe that they have arrived.
  const lacked = candidate.credentials
    .filter(isFactor)
    .find(({ type }) => withheld.includes(type) && !here.credentials.some((own) => own.type === type));
  if (lacked) {
    const what = FACTOR_TYPES[lacked.type].name.toLowerCase();
    return {
      refused: `It is already there, but without the ${what}. Unless that was removed since, send it by PUT /admin/identities/${id}.`,
    };
  }
  const taken = fill && takenFrom(fill, known);
  if (taken) return { refused: takenReason(taken) };
  if (fill) rememberFill(fill, known);
  candidate.met = { here: hereOf(id, known) ?? here, fill, withheld };
  return "present";
}

function takenFrom(fill: Fill, known: Known): string | null | undefined {
  const added = fill.after.addresses.slice(fill.before.addresses.length).map(({ value }) => value);
  return (
    [...added, ...fill.identifiers].find((value) => (known.claimants.get(value) ?? fill.after.id) !== fill.after.id) ??
    claimsOf(fill).find((one) => known.credentials.has(claimOf(one)))?.identifier
  );
}

function firstTaken(candidate: Candidate, known: Known): [value?: string | undefined, holderId?: string | undefined] {
  // Two exported accounts may have held one number in a spelling each.
  const claimed = candidate.isAsHeld ? known.spellings : known.claimants;
  const value = valuesOf(candidate)
    .filter((one) => claimed.has(one))
    .map(normalForm)[0];
  if (value !== undefined) return [value, known.claimants.get(value)];
  const held = claimsOf(candidate).find((one) => known.credentials.has(claimOf(one)));
  if (held?.identifier) return [held.identifier, known.credentials.get(claimOf(held))];
  const { externalId } = candidate.identity;
  return [externalId, externalId && known.externalIds.get(externalId)];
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

function isNamesakeSame(candidate: Candidate, namesake: Identity): boolean {
  const { identity, hasOwnId, fillsIn } = candidate;
  // One that was edited since it came is no longer expected to match its row, and a derived id vouches for its row.
  if (namesake.revision > 0 || !hasOwnId || isDeepStrictEqual(description(namesake), description(identity)))
    return true;
  // A file of hashes need not repeat all that the list of identities said.
  const agrees = identity.state === "active" && joinedTraits(namesake.traits, identity.traits) !== undefined;
  const wantsHash = namesake.passwordHash === undefined || namesake.passwordHash === identity.passwordHash;
  return fillsIn === true && agrees && wantsHash && bringsCredential(candidate) && hasSameAddress(candidate, namesake);
}

/** A row without an id that came in under another id: by another file, through the API, or under another secret. */
function isTwin(candidate: Candidate, { identity: holder, credentials, wasUsed }: Here): boolean {
  const { identity, hasOwnId, password } = candidate;
  if (hasOwnId) return false;
  // Two systems may each have a user 1, so the old id alone proves nothing.
  const hasSameOldId = identity.externalId !== undefined && identity.externalId === holder.externalId;
  if (hasSameOldId && candidate.isForeign) return hasSameAddress(candidate, holder);
  const whole = (one: Identity) => [description(one), one.addresses.map(isVerified)];
  if (!isDeepStrictEqual(whole(holder), whole(identity))) return false;
  const isBare = holder.passwordHash === undefined && credentials.length === 0 && holder.revision === 0 && !wasUsed;
  if (candidate.fillsIn && (hasSameOldId || isBare)) return true;
  const hasItsClaims = claimsOf(candidate).every((one) => credentials.some((own) => claimOf(own) === claimOf(one)));
  return hasItsClaims && password === undefined && holder.passwordHash === identity.passwordHash;
}

function remember(candidate: Candidate, known: Known): void {
  const { identity } = candidate;
  known.identities.set(identity.id, identity);
  for (const value of valuesOf(candidate)) {
    known.claimants.set(normalForm(value), identity.id);
    known.spellings.add(value);
  }
  if (identity.externalId !== undefined) known.externalIds.set(identity.externalId, identity.id);
  for (const one of claimsOf(candidate)) known.credentials.set(claimOf(one), identity.id);
  if (candidate.credentials.length > 0) known.held.set(identity.id, candidate.credentials);
  for (const address of identity.addresses) {
    // A row that was made by copying another may still have its address's id, to which nothing refers.
    if (known.addressIds.has(address.id)) address.id = newId();
    known.addressIds.add(address.id);
  }
}

function rememberFill({ before, after, identifiers, credentials }: Fill, known: Known): void {
  const added = after.addresses.slice(before.addresses.length);
  known.identities.set(after.id, after);
  for (const value of [...identifiers, ...added.map((address) => address.value)]) known.claimants.set(value, after.id);
  for (const one of credentials) if (one.identifier !== null) known.credentials.set(claimOf(one), after.id);
  known.held.set(after.id, [...(known.held.get(after.id) ?? []), ...credentials]);
}
