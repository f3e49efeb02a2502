import type { Address } from "../address/address.ts";
import type { Traits } from "./schema/schema.ts";

export interface Identity {
  id: string;
  schemaId: string;
  state: "active" | "inactive";
  traits: Traits;
  metadataPublic: unknown;
  metadataAdmin: unknown;
  externalId: string | undefined;
  passwordHash: string | undefined;
  /** Stays true when the verified address is replaced, so that an unverified one can never recover this identity. */
  everVerified: boolean;
  /** Addresses that stand in the traits but serve for nothing, until the owner saves them again. */
  dormant: string[];
  /** Rises with every update. */
  revision: number;
  addresses: OwnedAddress[];
  stateChangedAt: number;
  createdAt: number;
  updatedAt: number;
}

export interface OwnedAddress extends Address {
  id: string;
  verifiable: boolean;
  recovery: boolean;
  verifiedAt: number | undefined;
  /** When the newest verification sent to it expires. Undefined if none was ever sent. */
  sentUntil: number | undefined;
  createdAt: number;
  updatedAt: number;
}

export const isVerified = (address: OwnedAddress): boolean => address.verifiedAt !== undefined;

export const unverifiedAddresses = (identity: Identity): OwnedAddress[] =>
  identity.addresses.filter((address) => address.verifiable && !isVerified(address));

export const addressOf = (identity: Identity, value: string): OwnedAddress | undefined =>
  identity.addresses.find((address) => address.value === value);
