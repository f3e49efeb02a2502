import type { KeyMethod } from "../../config/factors.ts";
import type { Keys } from "../../keys/keys.ts";
import type { Db } from "../../store/store.ts";
import { type Credential, everyCredentialOf, findCredential, type NewCredential } from "../credentials.ts";

/** Each stored type, with its method. `webauthn` has two, so that an index alone tells who has a second factor. */
export const KEY_TYPES = {
  passkey: "passkey",
  webauthn: "webauthn",
  webauthn_passwordless: "webauthn",
} as const satisfies Record<string, KeyMethod>;

export type KeyType = keyof typeof KEY_TYPES;

/** How others may write a key's bytes: their libraries differ in alphabet and padding. */
export const ANY_BASE64 = /^[\w+/-]*={0,2}$/;

/** Bytes are in base64url. */
export type KeyDetails = {
  /** In COSE. */
  publicKey: string;
  /** What the authenticator knows the account by. */
  userHandle?: string | undefined;
  /** Kratos does not keep which of an account's handles a key was made under, so one from there may have any of these. */
  otherHandles?: string[] | undefined;
  name?: string | undefined;
  transports?: string[] | undefined;
  /** The rest decides nothing, and is kept to be exported. */
  aaguid?: string | undefined;
  attestationType?: string | undefined;
  userVerified?: boolean | undefined;
  backupEligible?: boolean | undefined;
  backedUp?: boolean | undefined;
};

/** A passkey or a security key. Its identifier is the credential's id in base64url, and its counter the signature's. */
export type PublicKey = Credential & { type: KeyType; identifier: string; details: KeyDetails };

export type NewKey = NewCredential & Pick<PublicKey, "type" | "identifier" | "details">;

/** WebAuthn's own limits, in bytes. */
export const LONGEST_KEY_ID = 1023;
export const LONGEST_HANDLE = 64;

/** Of one method, for one identity. */
export const MOST_KEYS = 50;

/** Every handle that the key may have been made under. */
export const handlesOf = ({ details }: Pick<PublicKey, "details">): string[] =>
  [details.userHandle ?? [], details.otherHandles ?? []].flat();

export async function isCoseKey(publicKey: string): Promise<boolean> {
  const { cose, decodeCredentialPublicKey } = await import("@simplewebauthn/server/helpers");
  try {
    const key = decodeCredentialPublicKey(new Uint8Array(Buffer.from(publicKey, "base64url")));
    return typeof key.get(cose.COSEKEYS.alg) === "number";
  } catch {
    return false;
  }
}

export const isKey = (credential: Credential): credential is PublicKey => Object.hasOwn(KEY_TYPES, credential.type);

/** Oldest first. */
export const keysOf = async (db: Db, identityId: string): Promise<PublicKey[]> =>
  (await everyCredentialOf(db, identityId)).filter(isKey);

export const findKey = (db: Db, keys: Keys, type: KeyType, id: string) =>
  findCredential(db, keys, type, id) as Promise<PublicKey | undefined>;

/** As Kratos's forms name a key. */
export const hexIdOf = ({ identifier }: Pick<PublicKey, "identifier">): string =>
  Buffer.from(identifier, "base64url").toString("hex");
