import type { MiddlewareHandler } from "hono";
import type { Cors } from "../config/config.ts";
import { isLoopbackUrl } from "../config/loopback.ts";
import { type Environment, type HeaderValues, header, noContent, setHeader, setHeaders, type Wire } from "./context.ts";

// Hono's middleware would copy every answer into a new Response, and the short path could not share it.

/** A gateway passes the app's OPTIONS requests on, and would take a preflight's 204 for "let it through". */
const GATE = "/sessions/gate";

/** The headers that say which site may read the answer. */
export function corsHeaders(c: Wire, settings: Cors, path: string): HeaderValues {
  if (path === GATE) return {};
  const exposed = [...settings.exposedHeaders, "Retry-After"].join();
  const headers: HeaderValues = { "access-control-expose-headers": exposed, vary: "Origin" };
  const origin = header(c, "origin");
  if (origin && isNamed(settings, origin.toLowerCase())) {
    headers["access-control-allow-origin"] = origin;
    if (settings.allowCredentials) headers["access-control-allow-credentials"] = "true";
  } else if (settings.allowedOrigins.includes("*")) {
    // Any site at all may ask, but never with the visitor's cookies: it could read their session.
    headers["access-control-allow-origin"] = "*";
  }
  return headers;
}

export function corsFor(settings: Cors): MiddlewareHandler<Environment> {
  return async (c, next) => {
    setHeaders(c, corsHeaders(c, settings, c.req.path));
    return c.req.method === "OPTIONS" && c.req.path !== GATE ? preflight(c, settings) : next();
  };
}

function preflight(c: Wire, { maxAgeSeconds, allowedMethods, allowedHeaders }: Cors): Response {
  if (maxAgeSeconds) setHeader(c, "access-control-max-age", String(maxAgeSeconds));
  if (allowedMethods.length > 0) setHeader(c, "access-control-allow-methods", allowedMethods.join());
  const listed = allowedHeaders.includes("*") ? "" : allowedHeaders.join();
  const asked = header(c, "access-control-request-headers")?.split(",");
  const allowed = listed || asked?.map((name) => name.trim()).join();
  if (allowed) {
    setHeader(c, "access-control-allow-headers", allowed);
    setHeader(c, "vary", "Origin, Access-Control-Request-Headers");
  }
  return noContent();
}

function isNamed({ allowsLoopback, allowedOrigins }: Cors, origin: string): boolean {
  const url = allowsLoopback && URL.parse(origin);
  if (url && isLoopbackUrl(url)) return true;
  return allowedOrigins.some((pattern) => pattern !== "*" && matches(pattern.toLowerCase(), origin));
}

function matches(pattern: string, origin: string): boolean {
  const [start = "", end] = pattern.replace(/\/$/, "").split("*");
  if (end === undefined) return origin === start;
  return origin.length > start.length + end.length && origin.startsWith(start) && origin.endsWith(end);
}
