import { hash } from "node:crypto";
import { parse, serialize } from "hono/utils/cookie";
import { DAY, SECOND } from "../clock.ts";
import type { Config, CookieSettings, Dialect } from "../config/config.ts";
import type { Grant } from "../flows/outcome.ts";
import { newToken } from "../keys/random.ts";
import { type Exchange, header, type Services } from "./context.ts";

const BROWSER_COOKIE = "countersign_browser";
const YEAR = 365 * DAY;
/** Browsers keep no cookie for longer. */
const LONGEST_LIFE = 400 * DAY;
const DIALECTS = ["current", "v0.2"] as const;

export function readCookie(c: Exchange, name: string): string | undefined {
  const cookies = header(c, "cookie");
  return (cookies && parse(cookies, name)[name]) || undefined;
}

/** Without a lifetime, the cookie ends with the browser. */
function writeCookie(c: Exchange, name: string, value: string, settings: CookieSettings, lifetime?: number): void {
  const maxAge = lifetime === undefined ? undefined : Math.ceil(Math.min(lifetime, LONGEST_LIFE) / SECOND);
  const { domain, path, secure } = settings;
  // Browsers drop a cookie that is SameSite=None and not Secure.
  const sameSite = settings.sameSite === "None" && !secure ? "Lax" : settings.sameSite;
  c.env.outgoing.appendHeader(
    "set-cookie",
    serialize(name, value, { domain, path, secure, sameSite, maxAge, httpOnly: true }),
  );
}

function csrfCookieName(config: Config, dialect: Dialect): string {
  return dialect === "v0.2" ? "csrf_token" : `csrf_token_${hash("sha256", config.public.baseUrl)}`;
}

/** A browser has one CSRF secret, under the name of whichever dialects it has used. */
export function readCsrfSecret(c: Exchange, config: Config): string | undefined {
  return (
    header(c, "cookie") &&
    (readCookie(c, csrfCookieName(config, "current")) ?? readCookie(c, csrfCookieName(config, "v0.2")))
  );
}

export function keepCsrfSecret(c: Exchange, config: Config, dialect: Dialect, secret: string): void {
  for (const each of DIALECTS) {
    const name = csrfCookieName(config, each);
    const present = readCookie(c, name);
    if (present !== secret && (present || each === dialect)) writeCookie(c, name, secret, config.cookies, YEAR);
  }
}

export const readBrowserSecret = (c: Exchange): string | undefined => readCookie(c, BROWSER_COOKIE);

export function writeBrowserSecret(c: Exchange, { cookies }: Config, secret: string): void {
  // It has to come along when a link is opened from a mail, which Strict would forbid.
  writeCookie(c, BROWSER_COOKIE, secret, { ...cookies, sameSite: cookies.sameSite === "None" ? "None" : "Lax" }, YEAR);
}

export function writeSession(c: Exchange, { config, now }: Services, dialect: Dialect, grant: Grant): void {
  const { cookie } = config.session;
  writeCookie(c, cookie.name, grant.token, cookie, cookie.persistent ? grant.session.expiresAt - now() : undefined);
  if (grant.csrf) keepCsrfSecret(c, config, dialect, grant.csrf);
}

export function clearSession(c: Exchange, config: Config, dialect: Dialect): void {
  writeCookie(c, config.session.cookie.name, "", config.session.cookie, 0);
  keepCsrfSecret(c, config, dialect, newToken());
}
