import { randomBytes, randomInt, randomUUID } from "node:crypto";

const ALPHANUMERICS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
export const TOKEN_LENGTH = 32;

const POOL_BYTES = 4096;
let pool = Buffer.alloc(0);

/** A call to the generator costs more than encrypting a message does, so one serves many. No byte is given out twice. */
export function secureBytes(count: number): Buffer {
  if (pool.length < count) pool = randomBytes(Math.max(count, POOL_BYTES));
  const bytes = pool.subarray(0, count);
  pool = pool.subarray(count);
  return bytes;
}

export const newId = (): string => randomUUID();

/**
 * Ids of the same moment share their first eight digits, and so the pages of an index. That leaves 90 random bits.
 * It keeps the look of version 4, which Kratos's clients may insist on.
 */
export function newTimedId(time: number): string {
  return ((time / 16) >>> 0).toString(16).padStart(8, "0") + newId().slice(8);
}

export const isId = (text: string): boolean => /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(text);

export const newCode = (digits: number): string => String(randomInt(10 ** digits)).padStart(digits, "0");

export function newToken(): string {
  let token = "";
  while (token.length < TOKEN_LENGTH) token += ALPHANUMERICS[randomInt(ALPHANUMERICS.length)];
  return token;
}
