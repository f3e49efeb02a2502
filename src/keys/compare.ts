import { hash, timingSafeEqual } from "node:crypto";

/** For values too random to be guessed from their digest, and for index keys. It needs no secret, so none can rotate. */
export const fingerprint = (value: string): string => hash("sha256", value, "base64url");

/** Takes the same time wherever the two differ, and whatever their lengths. */
export function sameSecret(a: string, b: string): boolean {
  return timingSafeEqual(Buffer.from(fingerprint(a)), Buffer.from(fingerprint(b)));
}
