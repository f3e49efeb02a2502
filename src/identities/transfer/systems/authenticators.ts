import { Secret } from "otpauth";

interface Settings {
  algorithm?: string;
  digits?: string;
  period?: string;
}

/** The URL of an authenticator app, from its secret as bytes or in base 32. */
export function authenticatorUrl(secret: Buffer | string, settings: Settings = {}): string {
  const { algorithm = "SHA1", digits = "6", period = "30" } = settings;
  const base32 = typeof secret === "string" ? secret : Secret.fromHex(secret.toString("hex")).base32;
  const query = new URLSearchParams({ secret: base32.replace(/[\s=]/g, "").toUpperCase(), algorithm, digits, period });
  return `otpauth://totp/imported?${query}`;
}

/** A secret that its system has encrypted is not. */
export const isBase32 = (secret: string | undefined): secret is string => /^[a-z2-7 ]+=*$/i.test(secret ?? "");
