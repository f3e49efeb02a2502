import type { Device, SignedIn } from "../identities/sessions.ts";
import type { Keys } from "../keys/keys.ts";

/** What is known of whoever makes a request. */
export interface Caller {
  /** Whose per-client budgets pay. Undefined when a trusted proxy forwards no address. */
  client: string | undefined;
  device: Device;
  /** The secret in the CSRF cookie. It binds flows to a browser, and changes when someone signs in or out. */
  csrf: string | undefined;
  /** The secret in the browser's own cookie, which never changes, and by which a link knows who asked for it. */
  browser: string | undefined;
  /** Further values of those two cookies, which the browser holds for other domains or paths. */
  twins?: Record<"csrf" | "browser", string[]>;
  signedIn: SignedIn | undefined;
  locale: string;
}

/** Whether the digest is that of the caller's cookie, in any of the scopes that they hold it for. */
export function holdsCookie(
  keys: Keys,
  caller: Caller,
  cookie: "csrf" | "browser",
  digest: string | null | undefined,
): boolean {
  return [caller[cookie], ...(caller.twins?.[cookie] ?? [])].some((secret) => keys.matches(cookie, secret, digest));
}

/** The operator, acting through the admin port. */
export function operator(locale: string): Caller {
  const device = { ipAddress: undefined, userAgent: undefined, location: undefined };
  return { client: undefined, device, csrf: undefined, browser: undefined, signedIn: undefined, locale };
}
