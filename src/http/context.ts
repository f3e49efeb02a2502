import type { HttpBindings } from "@hono/node-server";
import { type Context, Hono } from "hono";
import type { FlowCore } from "../flows/methods/method.ts";

export type Services = FlowCore;

export type Port = "public" | "admin";

export interface Environment {
  Bindings: HttpBindings;
  Variables: { requestId: string };
}

export type Exchange = Context<Environment>;
/** All that is needed for headers and cookies, and all that the short path has. */
export type Wire = Pick<Exchange, "env">;
export type Routes = Hono<Environment>;

export const newRoutes = (): Routes => new Hono<Environment>();

// Headers go straight to and from Node's objects: building the Fetch API's costs more than a session check does.

/** `name` is in lower case. */
export function header(c: Wire, name: string): string | undefined {
  const value = c.env.incoming.headers[name];
  return Array.isArray(value) ? value[0] : value;
}

export function setHeader(c: Wire, name: string, value: string): void {
  c.env.outgoing.setHeader(name, value);
}

export type HeaderValues = Record<string, string>;

export function setHeaders(c: Wire, headers: HeaderValues): void {
  for (const name in headers) setHeader(c, name, headers[name] as string);
}

/** A parameter that is there but empty counts as absent, as Kratos's own UI sends such. */
export const parameter = (c: Exchange, name: string): string | undefined => c.req.query(name) || undefined;

export const JSON_TYPE = "application/json; charset=utf-8";

export function json(body: unknown, status = 200): Response {
  return new Response(JSON.stringify(body), { status, headers: { "content-type": JSON_TYPE } });
}

export function redirect(url: string, status: 302 | 303 | 307): Response {
  // Serialising encodes whatever a header cannot carry.
  return new Response(null, { status, headers: { location: new URL(url).href } });
}

export const noContent = (): Response => new Response(null, { status: 204 });

/** The path and query of the request, below a base URL that the request has no say in. */
export function requestUrl(c: Exchange, baseUrl: string): string {
  const { url } = c.req;
  return baseUrl + url.slice(url.indexOf("/", "https://".length) + 1);
}
