import { createDecipheriv, createHmac, hash, timingSafeEqual } from "node:crypto";
import { tokensForSessionId } from "../identities/moved.ts";
import type { Services } from "./context.ts";

// The session cookie that Kratos has left in a browser: a signed, and mostly encrypted, map of strings in Go's gob format.

/** No token is nearly as long. */
export const isKratosCookie = (value: string): boolean => value.length > 100;

const IV_BYTES = 16;
const AES_KEY_BYTES = [16, 24, 32];

/** The tokens under which its session may have been imported. None unless one of the secrets has signed it. */
export function tokensInKratosCookie({ config, keys }: Pick<Services, "config" | "keys">, cookie: string): string[] {
  const bytes = Buffer.from(cookie, "base64url");
  const [, signed, value] = /^(\d+\|([\w=-]+))\|/.exec(bytes.toString("latin1")) ?? [];
  if (!signed || !value) return [];
  const mac = bytes.subarray(signed.length + 1);
  const signer = config.secrets.find((secret) => {
    const own = createHmac("sha256", secret).update(`${config.session.cookie.name}|${signed}`).digest();
    return mac.length === own.length && timingSafeEqual(mac, own);
  });
  if (signer === undefined) return [];
  for (const map of plainTexts(Buffer.from(value, "base64url"), signer, config.secrets)) {
    const token = entryIn(map, "session_token");
    if (token) return [token];
    const id = entryIn(map, "sid");
    if (id) return tokensForSessionId(keys, id);
  }
  return [];
}

/** Today's key is the secret's digest. Earlier versions took the next secret of the list as it is, or else no key. */
function* plainTexts(value: Buffer, signer: string, secrets: string[]): Generator<Buffer> {
  yield value;
  if (value.length < IV_BYTES) return;
  for (const key of [hash("sha256", signer, "buffer"), ...secrets.map((secret) => Buffer.from(secret))]) {
    if (!AES_KEY_BYTES.includes(key.length)) continue;
    const decipher = createDecipheriv(`aes-${key.length * 8}-ctr`, key, value.subarray(0, IV_BYTES));
    yield decipher.update(value.subarray(IV_BYTES));
  }
}

/** In the map, a key is followed by its value's type, that type's number, a size, a zero, the length and the text. */
function entryIn(map: Buffer, key: string): string | undefined {
  const lead = `${String.fromCharCode(key.length)}${key}\x06string\x0c`;
  const found = map.indexOf(lead, 0, "latin1");
  if (found < 0) return undefined;
  const start = found + lead.length + 3;
  return map.toString("latin1", start, start + (map[start - 1] ?? 0));
}
