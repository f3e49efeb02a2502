import { normalForm } from "../../../address/spellings.ts";
import type { Keys } from "../../../keys/keys.ts";
import { type Credential, credentialFromRow } from "../../credentials.ts";
import { type Identity, isVerified } from "../../identity.ts";
import { type Seen, shortDigest } from "../../moved.ts";
import { isRecord } from "../../schema/paths.ts";
import type { Arrival } from "./arrival.ts";

// An identity in the parts that are compared one by one: each trait, each credential, each address's proof, and its fields.

/** A digest of each part that is there, by its name. */
export type Parts = Seen["parts"];

export const FIELDS = {
  schema: "schemaId",
  state: "state",
  external_id: "externalId",
  metadata_public: "metadataPublic",
  metadata_admin: "metadataAdmin",
  password: "passwordHash",
} as const satisfies Record<string, keyof Identity>;

export const TRAIT = "traits.";
export const PROOF = "proof ";
export const CREDENTIAL = "credential ";

export const proofPart = (value: string): string => PROOF + shortDigest(normalForm(value));

export const credentialPart = ({ type, identifier }: Credential): string =>
  `${CREDENTIAL}${type}${identifier === undefined ? "" : ` ${shortDigest(identifier)}`}`;

/** PostgreSQL keeps an object's keys in an order of its own. */
const inOrder = (_: string, value: unknown) =>
  isRecord(value) ? Object.fromEntries(Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1))) : value;

const digest = (value: unknown): string =>
  shortDigest(typeof value === "object" ? JSON.stringify(value, inOrder) : JSON.stringify(value));

/** What use changes is left out: a key's counter, and which backup codes are spent. */
export function partsOf(identity: Identity, credentials: Credential[]): Parts {
  const parts: Parts = {};
  for (const [name, field] of Object.entries(FIELDS))
    if (identity[field] != null) parts[name] = digest(identity[field]);
  for (const [name, value] of Object.entries(identity.traits)) parts[TRAIT + name] = digest(value);
  for (const address of identity.addresses) if (isVerified(address)) parts[proofPart(address.value)] = "1";
  for (const one of credentials) parts[credentialPart(one)] = one.identifier ? "1" : digest(one.secret ?? null);
  return parts;
}

export const differing = (one: Parts, other: Parts): string[] =>
  Object.keys({ ...one, ...other }).filter((name) => one[name] !== other[name]);

export const credentialsOfArrival = (keys: Keys, { candidate }: Arrival): Credential[] =>
  candidate.credentials.map((row) => credentialFromRow(keys, row));

export const seenOf = (keys: Keys, arrival: Arrival): Seen => ({
  parts: partsOf(arrival.candidate.identity, credentialsOfArrival(keys, arrival)),
  sessions: Object.fromEntries(arrival.sessions.map(({ id, seen }) => [id, seen])),
});
