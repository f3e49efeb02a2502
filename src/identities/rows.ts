import { normalForm } from "../address/spellings.ts";
import type { IdentityTables } from "../store/tables/identities.ts";
import type { Identity, OwnedAddress } from "./identity.ts";

type IdentityRow = IdentityTables["identities"];
type AddressRow = IdentityTables["addresses"];

/** An identity beside one of its addresses, so that one query reads both. The address is null when it has none. */
export type JoinedRow = IdentityRow & AddressColumns;

type AddressColumns = {
  [Column in Exclude<keyof AddressRow, "identity_id"> as `address_${Column}`]: AddressRow[Column] | null;
} & Pick<IdentityRow, "created_at" | "updated_at">;

export const ADDRESS_COLUMNS = [
  "addresses.id as address_id",
  "addresses.position as address_position",
  "addresses.via as address_via",
  "addresses.value as address_value",
  "addresses.verifiable as address_verifiable",
  "addresses.recovery as address_recovery",
  "addresses.codeless as address_codeless",
  "addresses.verified_at as address_verified_at",
  "addresses.unvouched as address_unvouched",
  "addresses.sent_until as address_sent_until",
  "addresses.created_at as address_created_at",
  "addresses.updated_at as address_updated_at",
] as const;

/** Takes the rows of one identity. */
export function identityFromRows(rows: JoinedRow[]): Identity | undefined {
  const [row] = rows;
  if (!row) return undefined;
  return {
    id: row.id,
    schemaId: row.schema_id,
    state: row.state,
    traits: JSON.parse(row.traits),
    metadataPublic: row.metadata_public === null ? undefined : JSON.parse(row.metadata_public),
    metadataAdmin: row.metadata_admin === null ? undefined : JSON.parse(row.metadata_admin),
    externalId: row.external_id ?? undefined,
    passwordHash: row.password_hash ?? undefined,
    everVerified: row.ever_verified === 1,
    dormant: JSON.parse(row.dormant).map(normalForm),
    revision: row.revision,
    addresses: addressesFromRows(rows),
    stateChangedAt: row.state_changed_at,
    createdAt: row.created_at,
    updatedAt: row.updated_at,
  };
}

export function addressesFromRows(rows: AddressColumns[]): OwnedAddress[] {
  return rows.length === 1 && rows[0] ? addressFromRow(rows[0]) : rows.toSorted(byPosition).flatMap(addressFromRow);
}

const byPosition = (a: AddressColumns, b: AddressColumns) => (a.address_position ?? 0) - (b.address_position ?? 0);

function addressFromRow(row: AddressColumns): OwnedAddress[] {
  if (row.address_id === null || row.address_via === null || row.address_value === null) return [];
  return [
    {
      id: row.address_id,
      via: row.address_via,
      value: row.address_value,
      verifiable: row.address_verifiable === 1,
      recovery: row.address_recovery === 1,
      codeless: row.address_codeless === 1,
      verifiedAt: row.address_verified_at ?? undefined,
      unvouched: row.address_unvouched ?? undefined,
      sentUntil: row.address_sent_until ?? undefined,
      createdAt: row.address_created_at ?? row.created_at,
      updatedAt: row.address_updated_at ?? row.updated_at,
    },
  ];
}

export function identityRow(identity: Identity): IdentityRow {
  return {
    id: identity.id,
    schema_id: identity.schemaId,
    state: identity.state,
    traits: JSON.stringify(identity.traits),
    metadata_public: identity.metadataPublic == null ? null : JSON.stringify(identity.metadataPublic),
    metadata_admin: identity.metadataAdmin == null ? null : JSON.stringify(identity.metadataAdmin),
    external_id: identity.externalId ?? null,
    password_hash: identity.passwordHash ?? null,
    ever_verified: Number(identity.everVerified),
    dormant: JSON.stringify(identity.dormant),
    revision: identity.revision,
    state_changed_at: identity.stateChangedAt,
    created_at: identity.createdAt,
    updated_at: identity.updatedAt,
  };
}

export function addressRow(identityId: string, address: OwnedAddress, position: number): AddressRow {
  return {
    id: address.id,
    identity_id: identityId,
    position,
    via: address.via,
    value: address.value,
    verifiable: Number(address.verifiable),
    recovery: Number(address.recovery),
    codeless: Number(address.codeless ?? false),
    verified_at: address.verifiedAt ?? null,
    unvouched: address.unvouched ?? null,
    sent_until: address.sentUntil ?? null,
    created_at: address.createdAt,
    updated_at: address.updatedAt,
  };
}
