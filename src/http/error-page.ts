import type { Dialect } from "../config/config.ts";
import { storeError } from "../flows/error-pages.ts";
import { withQuery } from "../flows/kernel/urls.ts";
import { anonymousCaller, withBrowserCookies } from "./caller.ts";
import { type Exchange, redirect, type Services } from "./context.ts";
import { errorResponse, type HttpError } from "./errors.ts";

const ID_PARAMETER: Record<Dialect, string> = { current: "id", "v0.2": "error" };

/**
 * Sends a browser to the error page, which fetches the error by its id. One page serves both dialects' routes, so the id
 * goes under the name of the config's dialect as well as the route's.
 */
export async function toErrorPage(
  c: Exchange,
  services: Services,
  dialect: Dialect,
  error: HttpError,
): Promise<Response> {
  const id = await storeError(services, withBrowserCookies(c, services, dialect, anonymousCaller(c, services)), error);
  if (!id) return errorResponse(error);
  const { config } = services;
  const page = withQuery(config.flows.error.uiUrl, ID_PARAMETER[config.dialect], id);
  return redirect(withQuery(page, ID_PARAMETER[dialect], id), dialect === "v0.2" ? 302 : 303);
}
