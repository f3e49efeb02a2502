import { parse, serialize } from "hono/utils/cookie";
import { DAY, SECOND } from "../clock.ts";
import type { Config, CookieSettings, Dialect } from "../config/config.ts";
import type { Grant } from "../flows/kernel/outcome.ts";
import { lastEndOf } from "../identities/session-ends.ts";
import { newToken } from "../keys/random.ts";
import { header, type Services, type Wire } from "./context.ts";
import { isKratosCookie, tokensInKratosCookie } from "./kratos-cookie.ts";

const BROWSER_COOKIE = "countersign_browser";
const YEAR = 365 * DAY;
/** Browsers keep no cookie for longer. */
const LONGEST_LIFE = 400 * DAY;
const DIALECTS = ["current", "v0.2"] as const;

/** More than a host's domains and paths give in practice. Each may cost a look-up. */
const MOST_OF_ONE_NAME = 10;

/**
 * A browser keeps one cookie of a name for each domain and path, and sends them all without saying which is which: after
 * `cookies.domain` has changed, say. Among those of one path the oldest comes first.
 */
export function readCookies(c: Wire, name: string): string[] {
  const cookies = header(c, "cookie");
  if (!cookies?.includes(name)) return [];
  const values: string[] = [];
  for (const pair of cookies.includes(";") ? cookies.split(";") : [cookies]) {
    const value = pair.includes(name) && valueIn(pair, name);
    if (value) values.push(value);
  }
  return values.length > 1 ? [...new Set(values)].slice(-MOST_OF_ONE_NAME) : values;
}

/** As nearly every cookie of ours is sent, which spares it the parser. */
const PLAIN_PAIR = /^ ?([\w.-]+)=([\w-]*)$/;

function valueIn(pair: string, name: string): string | undefined {
  const plain = PLAIN_PAIR.exec(pair);
  return plain?.[1] === name ? plain[2] : parse(pair, name)[name];
}

/** Without a lifetime, the cookie ends with the browser. */
function writeCookie(c: Wire, name: string, value: string, settings: CookieSettings, lifetime?: number): void {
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
  return dialect === "v0.2" ? "csrf_token" : config.csrfCookieName;
}

/** Those that Kratos has left in a browser count too, as they may still sign it in. */
export const isOurCookie = (config: Config, name: string): boolean =>
  name === config.session.cookie.name ||
  name === BROWSER_COOKIE ||
  /^(csrf_token(_[\da-f]{64})?$|ory_kratos_)/.test(name) ||
  name === config.csrfCookieName;

/** A browser has one CSRF secret, under the name of whichever dialects it has used, and may have more in other scopes. */
export function readCsrfSecrets(c: Wire, config: Config): string[] {
  if (!header(c, "cookie")) return [];
  const secrets = readCookies(c, csrfCookieName(config, "current"));
  return secrets.length > 0 ? secrets : readCookies(c, csrfCookieName(config, "v0.2"));
}

export function keepCsrfSecret(c: Wire, config: Config, dialect: Dialect, secret: string): void {
  for (const each of DIALECTS) {
    const name = csrfCookieName(config, each);
    const present = readCookies(c, name);
    if (!present.includes(secret) && (present.length > 0 || each === dialect)) {
      writeCookie(c, name, secret, config.cookies, YEAR);
    }
  }
}

export const readBrowserSecrets = (c: Wire): string[] => readCookies(c, BROWSER_COOKIE);

export function writeBrowserSecret(c: Wire, { cookies }: Config, secret: string): void {
  // It has to come along when a link is opened from a mail, which Strict would forbid.
  writeCookie(c, BROWSER_COOKIE, secret, { ...cookies, sameSite: cookies.sameSite === "None" ? "None" : "Lax" }, YEAR);
}

/** The tokens that some session cookies stand for. */
export const tokensIn = (services: Services, cookies: string[]): string[] =>
  cookies.flatMap((cookie) => (isKratosCookie(cookie) ? tokensInKratosCookie(services, cookie) : cookie));

export function writeSession(
  c: Wire,
  { config, now }: Services,
  dialect: Dialect,
  grant: Omit<Grant, "identity">,
): void {
  const { cookie } = config.session;
  // Use puts an idle session's end off, and the browser does not hear of that.
  const end = lastEndOf(config.session, grant.session);
  writeCookie(c, cookie.name, grant.token, cookie, cookie.persistent ? end - now() : undefined);
  if (grant.csrf) keepCsrfSecret(c, config, dialect, grant.csrf);
}

export function clearSession(c: Wire, config: Config, dialect: Dialect): void {
  writeCookie(c, config.session.cookie.name, "", config.session.cookie, 0);
  keepCsrfSecret(c, config, dialect, newToken());
}
