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
import { type Identity, isVerified } from "../identity.ts";
import type { Candidate } from "./candidate.ts";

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
  /** By identity, the types of its credentials. It is filled only for a batch that brings second factors or keys. */
  types: Map<string, string[]>;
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
  types: new Map(),
  addressIds: new Set(),
});

/** Each candidate's fate, as if they were stored one by one into the union of `databases`. */
export async function fatesOf(databases: Db[], candidates: Candidate[], now: number): Promise<Fate[]> {
  const known = nothingKnown();
  for (const db of databases) await learn(db, candidates, known, now);
  return candidates.map((candidate) => {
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
  const mayHoldThem = credentials.length > 0 && (await contentsOf(db)).tables.includes("credentials");
  for (const [claim, id] of mayHoldThem ? await claimHolders(db, credentials) : []) {
    known.credentials.set(claim, id);
    ids.add(id);
  }
  const addressIds = JSON.stringify(candidates.flatMap((candidate) => candidate.addressIds));
  for (const { id } of await byAddressIds.all(db, { json: addressIds })) known.addressIds.add(id);
  const identities = await findIdentities(db, [...ids]);
  for (const identity of identities) known.identities.set(identity.id, identity);
  for (const [id, held] of mayHoldThem && credentials.some(isFactor) ? await credentialsOfAll(db, identities) : [])
    known.types.set(id, typesOf(held));
}

const typesOf = (credentials: { type: string }[]) => credentials.map(({ type }) => type);

const claimsOf = ({ credentials }: Candidate) => credentials.filter(({ identifier }) => identifier !== null);

function fateOf(candidate: Candidate, known: Known): Fate {
  const { identity } = candidate;
  const namesake = known.identities.get(identity.id);
  if (namesake) {
    // One that was edited since it came is no longer expected to match its row.
    const isSame = namesake.revision > 0 || isDeepStrictEqual(description(namesake), description(identity));
    return isSame
      ? presentAs(identity.id, candidate, known)
      : { refused: `Another identity has the id ${identity.id}.` };
  }
  const [taken, holderId] = firstTaken(candidate, known);
  if (!taken || !holderId) return "new";
  const hasItsClaims = claimsOf(candidate).every((one) => known.credentials.get(claimOf(one)) === holderId);
  const isSame = hasItsClaims && isTwin(candidate, known.identities.get(holderId));
  return isSame ? presentAs(holderId, candidate, known) : { refused: takenReason(taken) };
}

/** An operator who adds the factors to a file, and runs it again, must not believe that they have arrived. */
function presentAs(id: string, { credentials }: Candidate, known: Known): Fate {
  const lacked = credentials.filter(isFactor).find(({ type }) => !known.types.get(id)?.includes(type));
  if (!lacked) return "present";
  const what = FACTOR_TYPES[lacked.type].name.toLowerCase();
  return {
    refused: `It is already there, but without the ${what}. Unless that was removed since, send it by PUT /admin/identities/${id}.`,
  };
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

/** A row without an id that came in under another id: through the API, or before the secrets were rotated. */
function isTwin({ identity, hasOwnId, password }: Candidate, holder: Identity | undefined): boolean {
  const whole = (one: Identity) => [description(one), one.passwordHash, one.addresses.map(isVerified)];
  return !hasOwnId && password === undefined && !!holder && isDeepStrictEqual(whole(holder), whole(identity));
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
  if (candidate.credentials.some(isFactor)) known.types.set(identity.id, typesOf(candidate.credentials));
  for (const address of identity.addresses) {
    // A row that was made by copying another may still have its address's id, to which nothing refers.
    if (known.addressIds.has(address.id)) address.id = newId();
    known.addressIds.add(address.id);
  }
}
