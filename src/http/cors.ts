import type { MiddlewareHandler } from "hono";
import { cors } from "hono/cors";
import type { Cors } from "../config/config.ts";
import { isLoopbackUrl } from "../config/loopback.ts";

export function corsFor(settings: Cors): MiddlewareHandler {
  const { allowedOrigins } = settings;
  const named = allowedOrigins.filter((origin) => origin !== "*");
  const common = {
    allowMethods: settings.allowedMethods,
    // Given no list, the middleware allows the headers that are asked for.
    allowHeaders: settings.allowedHeaders.includes("*") ? [] : settings.allowedHeaders,
    exposeHeaders: [...settings.exposedHeaders, "Retry-After"],
    maxAge: settings.maxAgeSeconds || undefined,
  };
  const forNamed = cors({ ...common, origin: (origin) => origin, credentials: settings.allowCredentials });
  // Any site at all may ask, but never with the visitor's cookies: it could read their session.
  const forOthers = cors({ ...common, origin: () => (named.length < allowedOrigins.length ? "*" : null) });
  function isNamed(origin: string): boolean {
    const url = settings.allowsLoopback && URL.parse(origin);
    return (url && isLoopbackUrl(url)) || named.some((pattern) => matches(pattern.toLowerCase(), origin));
  }
  return (c, next) => {
    // A gateway passes the app's OPTIONS requests on, and would take a preflight's 204 for "let it through".
    if (c.req.path === "/sessions/gate") return next();
    const origin = c.req.header("origin")?.toLowerCase();
    return origin && isNamed(origin) ? forNamed(c, next) : forOthers(c, next);
  };
}

function matches(pattern: string, origin: string): boolean {
  const [start = "", end] = pattern.replace(/\/$/, "").split("*");
  if (end === undefined) return origin === start;
  return origin.length > start.length + end.length && origin.startsWith(start) && origin.endsWith(end);
}
