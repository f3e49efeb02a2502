import { isUtf8 } from "node:buffer";
import { gcm } from "@noble/ciphers/aes.js";
import { xchacha20poly1305 } from "@noble/ciphers/chacha.js";

const KEY_BYTES = 32;

/** Kratos's `ciphers.algorithm` may have changed since a token was stored, so each is tried. */
const CIPHERS = [
  { nonceBytes: 12, open: gcm },
  { nonceBytes: 24, open: xchacha20poly1305 },
];

/** A provider's token, which Kratos stores in hex: as it is, or sealed. Undefined if no secret opens it. */
export function openToken(stored: string, secrets: string[]): string | undefined {
  if (!/^(?:[\da-f]{2})*$/i.test(stored)) return undefined;
  const bytes = Buffer.from(stored, "hex");
  if (isUtf8(bytes) && !/\p{Cc}/u.test(bytes.toString())) return bytes.toString();
  for (const key of secrets.map((secret) => Buffer.from(secret)).filter(({ length }) => length === KEY_BYTES)) {
    for (const { nonceBytes, open } of CIPHERS) {
      try {
        return Buffer.from(open(key, bytes.subarray(0, nonceBytes)).decrypt(bytes.subarray(nonceBytes))).toString();
      } catch {
        // It was sealed in another way.
      }
    }
  }
  return undefined;
}
