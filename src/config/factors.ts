export interface FactorsConfig {
  /** Whether any second factor is on. While none is, nothing is read for their sake. */
  any: boolean;
  /** Whether whoever has a second factor must have shown it: to count as signed in, and to open the settings. */
  requiredFor: { session: boolean; settings: boolean };
  totpIssuer: string;
  passkey: WrittenParty;
  webauthn: WrittenParty;
  /** The keys that `webauthn` registers sign in, and are no second factor. */
  keysSignIn: boolean;
}

/** What the config leaves out comes from the pages' URLs. */
interface WrittenParty {
  name: string;
  id: string | undefined;
  origins: string[];
}

export const KEY_METHODS = ["passkey", "webauthn"] as const;

export type KeyMethod = (typeof KEY_METHODS)[number];

export const isKeyMethod = (method: string): method is KeyMethod => KEY_METHODS.some((one) => one === method);
