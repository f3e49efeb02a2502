import type { MiddlewareHandler } from "hono";
import type { Config } from "../config/config.ts";
import { V02_FLOWS } from "../flows/urls.ts";
import { sameSecret } from "../keys/compare.ts";
import { bearerToken } from "./caller.ts";
import { isLoopback } from "./client-address.ts";
import { type Environment, type Exchange, header, type Services, setHeader } from "./context.ts";
import { fail } from "./errors.ts";

/** Orchestrators and v0.2's UIs send no key. A request or an error is fetched by an id that only its browser was told. */
const NEEDS_NO_KEY = new RegExp(`^/(health/(alive|ready)|${V02_FLOWS}/requests/\\w+|self-service/errors)$`);

/** Compares with every key, so that the time does not show which one came close. */
export function isAdminKey({ admin }: Config, candidate: string | undefined): boolean {
  return candidate !== undefined && admin.keys.filter((key) => sameSecret(key, candidate)).length > 0;
}

export function adminGuard({ config }: Services): MiddlewareHandler<Environment> {
  return async (c, next) => {
    if (config.admin.keys.length === 0) return refuseForeignHost(c, config) ?? refuseCrossSite(c, config) ?? next();
    if (NEEDS_NO_KEY.test(c.req.path) || isAdminKey(config, bearerToken(c))) return next();
    setHeader(c, "www-authenticate", "Bearer");
    return fail(401, "The admin port needs one of countersign.admin_keys, as  Authorization: Bearer <key>.");
  };
}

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
