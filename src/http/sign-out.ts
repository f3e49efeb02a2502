import type { Dialect } from "../config/config.ts";
import { logOut } from "../flows/sessions.ts";
import type { SignedIn } from "../identities/sessions.ts";
import type { Exchange, Services } from "./context.ts";
import { clearSession, readCookies, tokensIn } from "./cookies.ts";

/** Ends every session that the browser shows. A cookie of another scope cannot be cleared, and would take over. */
export async function signOut(c: Exchange, services: Services, dialect: Dialect, signedIn: SignedIn | undefined) {
  const { config } = services;
  const shown = tokensIn(services, readCookies(c, config.session.cookie.name));
  const tokens = signedIn ? new Set([signedIn.token, ...shown]) : [];
  await Promise.all([...tokens].map((token) => logOut(services, token)));
  clearSession(c, config, dialect);
}
