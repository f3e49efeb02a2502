import type { Device, SignedIn } from "../identities/sessions.ts";

/** What is known of whoever makes a request. */
export interface Caller {
  /** Whose per-client budgets pay. Undefined when a trusted proxy forwards no address. */
  client: string | undefined;
  device: Device;
  /** The secret in the CSRF cookie. It binds flows to a browser, and changes when someone signs in or out. */
  csrf: string | undefined;
  /** The secret in the browser's own cookie, which never changes, and by which a link knows who asked for it. */
  browser: string | undefined;
  signedIn: SignedIn | undefined;
  locale: string;
}

/** The operator, acting through the admin port. */
export function operator(locale: string): Caller {
  const device = { ipAddress: undefined, userAgent: undefined, location: undefined };
  return { client: undefined, device, csrf: undefined, browser: undefined, signedIn: undefined, locale };
}
