import { sql } from "kysely";
import { sameAddress, spellingsOf } from "../address/spellings.ts";
import { type Builder, briefRead, statement } from "../store/statement.ts";
import type { Db, Transaction } from "../store/store.ts";
import { type Identity, isVerified, type Unvouched } from "./identity.ts";
import { ADDRESS_COLUMNS, identityFromRows } from "./rows.ts";

export const selectIdentities = (q: Builder) =>
  q
    .selectFrom("identities")
    .leftJoin("addresses", "addresses.identity_id", "identities.id")
    .selectAll("identities")
    .select(ADDRESS_COLUMNS);

const byId = briefRead((q, p: { id: string }) => selectIdentities(q).where("identities.id", "=", p.id));

export async function findIdentity(db: Db, id: string): Promise<Identity | undefined> {
  return identityFromRows(await byId.all(db, { id }));
}

const byIdentifier = briefRead((q, p: { value: string }) =>
  selectIdentities(q)
    .innerJoin("identifiers", "identifiers.identity_id", "identities.id")
    .where("identifiers.value", "=", p.value),
);

/** Tries the normalised spellings of what was typed, in their order. */
export async function findByIdentifier(db: Db, candidates: string[]): Promise<Identity | undefined> {
  const found = await Promise.all(candidates.map((value) => byIdentifier.all(db, { value })));
  return identityFromRows(found.find((rows) => rows.length > 0) ?? []);
}

const identifiersByIdentity = briefRead((q, p: { id: string }) =>
  q.selectFrom("identifiers").select("value").where("identity_id", "=", p.id).orderBy("value"),
);

export async function identifiersOf(db: Db, id: string): Promise<string[]> {
  return (await identifiersByIdentity.all(db, { id })).map(({ value }) => value);
}

/** What a challenge needs to know of the identity that has an address. */
export interface Owner {
  value: string;
  identityId: string;
  addressId: string;
  verifiable: boolean;
  recovery: boolean;
  codeless: boolean;
  schemaId: string;
  verified: boolean;
  unvouched: Unvouched | undefined;
  everVerified: boolean;
  active: boolean;
}

const ownerFrom = briefRead((q, p: { value: string }) =>
  q
    .selectFrom("addresses")
    .innerJoin("identities", "identities.id", "addresses.identity_id")
    .select([
      "addresses.id",
      "value",
      "identity_id",
      "verifiable",
      "recovery",
      "codeless",
      "schema_id",
      "verified_at",
      "unvouched",
      "ever_verified",
      "state",
    ])
    .where("value", ">=", p.value)
    .orderBy("value")
    .limit(sql.lit(1)),
);

export async function findOwner(db: Db, value: string): Promise<Owner | undefined> {
  const nearest = await findNearestOwner(db, value);
  return sameAddress(nearest?.value, value) ? nearest : undefined;
}

/** What `findOwner` would find in this identity. */
export function ownerIn(identity: Identity, value: string): Owner | undefined {
  const address = identity.addresses.find((own) => own.value === value);
  if (!address) return undefined;
  const { id: addressId, verifiable, recovery, codeless = false, unvouched } = address;
  const { id: identityId, schemaId, everVerified, state } = identity;
  const standing = { verified: isVerified(address), unvouched, everVerified, active: state === "active" };
  return { value: address.value, identityId, addressId, verifiable, recovery, codeless, schemaId, ...standing };
}

const referredTo = statement((q, p: { identityId: string | undefined; addressId: string | undefined }, engine) => {
  const rows = q
    .selectFrom(["identities", "addresses"])
    .select("addresses.id")
    .where("identities.id", "=", p.identityId as string)
    .where("addresses.identity_id", "=", p.identityId as string)
    .where("addresses.id", "=", p.addressId as string);
  return engine === "postgres" ? rows.forKeyShare() : rows;
});

/** Does what the database does to check a foreign key to the owner and its address. Without one, it finds nothing. */
export function referTo(tx: Transaction, owner: Owner | undefined): void {
  referredTo.queue(tx, { identityId: owner?.identityId, addressId: owner?.addressId });
}

/** The address itself, or else the next in order: finding a row takes measurably longer than finding none. */
export async function findNearestOwner(db: Db, value: string): Promise<Owner | undefined> {
  const spellings = spellingsOf(value);
  const rows = await Promise.all(spellings.map((spelling) => ownerFrom.first(db, { value: spelling })));
  const row = rows.find((one, index) => one?.value === spellings[index]) ?? rows[0];
  return (
    row && {
      value: row.value,
      identityId: row.identity_id,
      addressId: row.id,
      verifiable: row.verifiable === 1,
      recovery: row.recovery === 1,
      codeless: row.codeless === 1,
      schemaId: row.schema_id,
      verified: row.verified_at !== null,
      unvouched: row.unvouched ?? undefined,
      everVerified: row.ever_verified === 1,
      active: row.state === "active",
    }
  );
}
