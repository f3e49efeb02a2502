import type { MiddlewareHandler } from "hono";
import { HOUR } from "../clock.ts";
import type { Config } from "../config/config.ts";
import { isLoopback } from "../config/loopback.ts";
import { V02_FLOWS } from "../flows/kernel/urls.ts";
import { sameSecret } from "../keys/compare.ts";
import { bearerToken } from "./caller.ts";
import { sentPath } from "./clean-path.ts";
import { type Environment, type Exchange, header, type Services, setHeader } from "./context.ts";
import { readCookies } from "./cookies.ts";
import { fail } from "./errors.ts";
import { acceptsHtml } from "./negotiate.ts";

/** Orchestrators and v0.2's UIs send no key. A request or an error is fetched by an id that only its browser was told. */
export const NEEDS_NO_KEY = new RegExp(`^/(health/(alive|ready)|${V02_FLOWS}/requests/\\w+|self-service/errors)$`);

/** All that the console's cookie opens. */
export const OPERATOR_PAGES = /^\/(console|inbox)(\/|$)/;
export const SIGN_IN_PATH = "/console/sign-in";
/** The parameters that tell the sign-in which path to go on to, and that a form came too late. */
export const WANTED_PAGE = "next";
export const UNSAVED = "unsaved";
export const CONSOLE_COOKIE = "countersign_console";
export const CONSOLE_LIFETIME = 12 * HOUR;

/** Compares with every key, so that the time does not show which one came close. */
export function isAdminKey({ admin }: Config, candidate: string | undefined): candidate is string {
  return candidate !== undefined && admin.keys.filter((key) => sameSecret(key, candidate)).length > 0;
}

const passFor = (key: string, expiresAt: number | string): string => `console ${expiresAt} ${key}`;

/** The value of the console's cookie. It is bound to the key that was shown, and dies when that leaves the config. */
export function consolePass({ keys, now }: Services, key: string): string {
  const expiresAt = now() + CONSOLE_LIFETIME;
  return `${expiresAt}.${keys.digest("browser", passFor(key, expiresAt))}`;
}

function hasConsolePass(c: Exchange, { config, keys, now }: Services): boolean {
  return readCookies(c, CONSOLE_COOKIE).some((pass) => {
    const [expiresAt = "", digest] = pass.split(".");
    const fits = (key: string) => keys.matches("browser", passFor(key, expiresAt), digest);
    return Number(expiresAt) > now() && config.admin.keys.some(fits);
  });
}

/**
 * A path on this port, relative to the request's, so that it holds under whatever name and prefix the port is reached.
 * A browser resolves it against the path that it sent. Slashes in front do not count, as a proxy may have added them.
 */
export const relativeTo = (c: Exchange, path: string): string =>
  "../".repeat(sentPath(c).replace(/^\/+/, "").split("/").length - 1) + path.slice(1);

export function adminGuard(services: Services): MiddlewareHandler<Environment> {
  const { config } = services;
  return async (c, next) => {
    const { path } = c.req;
    if (path === "/" && c.req.method === "GET" && acceptsHtml(c)) return c.redirect(relativeTo(c, "/console"), 303);
    if (config.admin.keys.length === 0) return refuseForeignHost(c, config) ?? refuseCrossSite(c, config) ?? next();
    if (NEEDS_NO_KEY.test(path) || isAdminKey(config, bearerToken(c))) return next();
    if (OPERATOR_PAGES.test(path)) {
      // SameSite does not tell ports or sibling hosts apart, so the cookie alone does not show who sent the request.
      if (path === SIGN_IN_PATH || hasConsolePass(c, services)) return refuseCrossSite(c, config) ?? next();
      if (acceptsHtml(c)) return toSignIn(c);
    }
    setHeader(c, "www-authenticate", "Bearer");
    return fail(401, "The admin port needs one of countersign.admin_keys, as  Authorization: Bearer <key>.");
  };
}

function toSignIn(c: Exchange): Response {
  const query = new URL(c.req.url).searchParams;
  // What a form was posted to may be no page.
  if (c.req.method === "POST") query.set(UNSAVED, "true");
  else if (c.req.path !== "/console") query.set(WANTED_PAGE, c.req.path);
  return c.redirect(relativeTo(c, SIGN_IN_PATH) + (query.size > 0 ? `?${query}` : ""), 303);
}

/** The operator's pages have relative links, which would lead astray from a URL that ends in a slash. */
export const pageWithoutSlash: MiddlewareHandler<Environment> = async (c, next) =>
  c.req.method === "GET" && OPERATOR_PAGES.test(c.req.path) && sentPath(c).endsWith("/")
    ? c.redirect(relativeTo(c, c.req.path) + new URL(c.req.url).search, 303)
    : next();

/** A web page can point its own host name at 127.0.0.1, and so reach a loopback port as its own origin. */
function refuseForeignHost(c: Exchange, { admin }: Config): Response | undefined {
  const { hostname } = new URL(c.req.url);
  if (!isLoopback(admin.host) || isLoopback(hostname) || hostname === new URL(admin.baseUrl).hostname) return undefined;
  return fail(403, "The admin port answers only to a loopback name, or to the host of serve.admin.base_url.");
}

/** Following a link here is harmless. Anything else that another site makes a browser send is refused. */
function refuseCrossSite(c: Exchange, { admin }: Config): Response | undefined {
  const site = header(c, "sec-fetch-site");
  const origin = header(c, "origin");
  const ownOrigin = [new URL(c.req.url).origin, new URL(admin.baseUrl).origin].includes(origin ?? "");
  const foreign = site === undefined ? origin !== undefined && !ownOrigin : site !== "same-origin" && site !== "none";
  const followsLink = c.req.method === "GET" && header(c, "sec-fetch-dest") === "document";
  return foreign && !followsLink
    ? fail(403, "The admin port refuses requests that another site makes a browser send.")
    : undefined;
}
