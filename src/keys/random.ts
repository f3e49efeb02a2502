import { randomBytes, randomInt, randomUUID } from "node:crypto";

const ALPHANUMERICS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
export const CODE_DIGITS = 6;
const TOKEN_LENGTH = 32;

export const secureBytes = (count: number): Buffer => randomBytes(count);

export const newId = (): string => randomUUID();

export const isId = (text: string): boolean => /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(text);

export const newCode = (): string => String(randomInt(10 ** CODE_DIGITS)).padStart(CODE_DIGITS, "0");

export function newToken(): string {
  let token = "";
  while (token.length < TOKEN_LENGTH) token += ALPHANUMERICS[randomInt(ALPHANUMERICS.length)];
  return token;
}
