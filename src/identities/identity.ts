import type { Address } from "../address/address.ts";
import { sameAddress } from "../address/spellings.ts";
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

/**
 * A verified address of which all that is known is that someone reads its mail. The `first` that an identity had
 * verified recovers it, for want of a better one. A `further` one does not.
 */
export type Unvouched = "first" | "further";

export interface OwnedAddress extends Address {
  id: string;
  verifiable: boolean;
  recovery: boolean;
  /** As in `TraitAddress`. */
  codeless?: boolean | undefined;
  verifiedAt: number | undefined;
  unvouched: Unvouched | undefined;
  /** When the newest verification sent to it expires. Undefined if none was ever sent. */
  sentUntil: number | undefined;
  createdAt: number;
  updatedAt: number;
}

export const isVerified = (address: OwnedAddress): boolean => address.verifiedAt !== undefined;

export const unverifiedAddresses = (identity: Identity): OwnedAddress[] =>
  identity.addresses.filter((address) => address.verifiable && !isVerified(address));

export function addressOf(identity: Identity, value: string): OwnedAddress | undefined {
  const spellings = identity.addresses.filter((address) => sameAddress(address.value, value));
  return spellings.find(isVerified) ?? spellings[0];
}
