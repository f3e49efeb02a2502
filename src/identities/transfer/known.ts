import { normalForm } from "../../address/spellings.ts";
import { newId } from "../../keys/random.ts";
import { among } from "../../store/batch.ts";
import { contentsOf } from "../../store/contents.ts";
import { statement } from "../../store/statement.ts";
import type { Db } from "../../store/store.ts";
import { findIdentities } from "../admin/list.ts";
import { valuesOf } from "../catch-up/reconcile.ts";
import { claimsOn } from "../claims.ts";
import { claimHolders, claimOf, credentialsOfAll } from "../credentials.ts";
import type { Identity } from "../identity.ts";
import type { Candidate, Fill, Here } from "./candidate.ts";

/** What the databases, and the earlier rows of a batch, hold of all that the batch wants. */
export interface Known {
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

export const byExternalIds = statement((q, p: { json: string }, engine) =>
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

export const nothingKnown = (): Known => ({
  identities: new Map(),
  claimants: new Map(),
  spellings: new Set(),
  externalIds: new Map(),
  credentials: new Map(),
  held: new Map(),
  used: new Set(),
  addressIds: new Set(),
});

export async function learn(db: Db, candidates: Candidate[], known: Known, now: number): Promise<void> {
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

export const claimsOf = ({ credentials }: Pick<Candidate, "credentials">) =>
  credentials.filter(({ identifier }) => identifier !== null);

export function hereOf(id: string | undefined, known: Known): Here | undefined {
  const identity = id === undefined ? undefined : known.identities.get(id);
  return identity && { identity, credentials: known.held.get(identity.id) ?? [], wasUsed: known.used.has(identity.id) };
}

export function remember(candidate: Candidate, known: Known): void {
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

export function rememberFill({ before, after, identifiers, credentials }: Fill, known: Known): void {
  const added = after.addresses.slice(before.addresses.length);
  known.identities.set(after.id, after);
  for (const value of [...identifiers, ...added.map((address) => address.value)]) known.claimants.set(value, after.id);
  for (const one of credentials) if (one.identifier !== null) known.credentials.set(claimOf(one), after.id);
  known.held.set(after.id, [...(known.held.get(after.id) ?? []), ...credentials]);
}

const withRowsIn = (table: "activity" | "sessions") =>
  statement((q, p: { json: string }, engine) =>
    q
      .selectFrom(table)
      .select("identity_id")
      .distinct()
      .where(among(engine, "identity_id", p.json)),
  );

const USE = { activity: withRowsIn("activity"), sessions: withRowsIn("sessions") };

/** Those of the identities that `wasUsed`. The database of an earlier release has fewer `tables`. */
async function usedAmong(db: Db, tables: string[], ids: string[]): Promise<string[]> {
  const used: string[] = [];
  for (const [table, rows] of Object.entries(USE)) {
    if (!tables.includes(table)) continue;
    for (const { identity_id } of await rows.all(db, { json: JSON.stringify(ids) })) used.push(identity_id);
  }
  return used;
}
