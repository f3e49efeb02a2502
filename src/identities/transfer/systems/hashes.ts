import { formatOf } from "../../passwords/stored-hash.ts";
import { refuse } from "../bad-row.ts";

// Writes the parts of another system's hash in a format of ours. Whether the result is sound is judged as for any import.

type Part = string | number | undefined;

export const fromText = (text = ""): Buffer => Buffer.from(text);

/** Node's decoders stop at a stray character, or skip it, and so would make a hash that nothing matches. */
export const fromHex = (text = ""): Buffer =>
  /^(?:[\da-f]{2})*$/i.test(text) ? Buffer.from(text, "hex") : refuse("The password hash is not in hexadecimal.");

export const fromBase64 = (text = ""): Buffer =>
  /^[\w+/-]*={0,2}$/.test(text) ? Buffer.from(text, "base64") : refuse("The password hash is not in base64.");

const joined = (...parts: (string | Buffer)[]): string =>
  ["", ...parts.map((part) => (typeof part === "string" ? part : part.toString("base64")))].join("$");

export const pbkdf2Hash = (algorithm: string, rounds: Part, salt: Buffer, digest: Buffer): string =>
  joined(`pbkdf2-${algorithm}`, `i=${rounds},l=${digest.length}`, salt, digest);

export const scryptHash = ([N, r, p]: Part[], salt: Buffer, digest: Buffer): string =>
  joined("scrypt", `ln=${N},r=${r},p=${p}`, salt, digest);

export const argon2Hash = (variant: string, [v, m, t, p]: Part[], salt: Buffer, digest: Buffer): string =>
  joined(variant, `v=${v}`, `m=${m},t=${t},p=${p}`, salt, digest).replace(/=+(?=\$|$)/g, "");

/** One round of MD5 or SHA, with the salt before or after the password. */
export function digestHash(algorithm: string, digest: Buffer, salt = fromText(), saltComes = "before"): string {
  const order = saltComes === "before" ? "{SALT}{PASSWORD}" : "{PASSWORD}{SALT}";
  return joined(algorithm, `pf=${fromText(order).toString("base64")}`, salt, digest);
}

export const hmacHash = (algorithm: string, digest: Buffer, key: Buffer): string =>
  joined(`hmac-${algorithm}`, fromText(digest.toString("hex")), key);

/** What all hashes of one Firebase project share. The first two are in base64. */
export interface FirebaseKey {
  signerKey: Part;
  separator: Part;
  rounds: Part;
  memoryCost: Part;
}

export function firebaseHash(key: FirebaseKey, salt: string | undefined, digest: string | undefined): string {
  const parts = [salt, digest, key.separator, key.signerKey].map((part) => fromBase64(String(part ?? "")));
  return joined("firescrypt", `ln=${key.memoryCost},r=${key.rounds},p=1`, ...parts);
}

/** `field` is where the hash stands, and `what` quotes none of it. */
export const unusableHash = (field: string, what = "in no format that can be imported"): never =>
  refuse(`The password hash is ${what}. To import such accounts without one, run this again with --map "${field}=".`);

/** For a hash that should be in one of our formats already. */
export const asItIs = (hash: string, field: string): string => (formatOf(hash) ? hash : unusableHash(field));
