import { OPERATOR_PAGES } from "./admin-guard.ts";
import { type Exchange, header, type Port } from "./context.ts";
import type { HttpError } from "./errors.ts";
import { prefersHtml } from "./negotiate.ts";

/** Draws an error under its own status. It must not use the database, which may be what has failed. */
export type DrawError = (c: Exchange, error: HttpError) => Response | Promise<Response>;

/** Apps and gateways read these routes' refusals, and may have passed a browser's headers on. */
const DATA_ROUTES =
  /^\/(sessions|schemas)(\/|$)|^\/self-service\/(errors|logout\/browser|.+\/(api|flows|requests\/\w+))$/;

/** Gives a browser's window a page in place of an error's JSON, whichever route or fault it came from. */
export async function errorForPeople(c: Exchange, port: Port, draw: DrawError): Promise<void> {
  if (!wantsPage(c, c.res.status) || !isForPeople(port, c.req.path, c.res.status)) return;
  if (!c.res.headers.get("content-type")?.startsWith("application/json")) return;
  const { error } = (await c.res.clone().json()) as { error?: HttpError };
  if (error?.reason) c.res = await draw(c, error);
}

function wantsPage(c: Exchange, status: number): boolean {
  if (!prefersHtml(c) || header(c, "sec-fetch-dest") === "empty") return false;
  // The other refusals are Kratos's JSON, which a program that only poses as a browser reads. It sends neither header.
  const navigates = header(c, "sec-fetch-mode") === "navigate" || header(c, "upgrade-insecure-requests") !== undefined;
  return navigates || status === 429 || status >= 500;
}

function isForPeople(port: Port, path: string, status: number): boolean {
  // Whom the admin port's guard turns away learns nothing of the brand or the app.
  if (port === "admin") return OPERATOR_PAGES.test(path) && status >= 404;
  return status >= 500 || !DATA_ROUTES.test(path);
}
