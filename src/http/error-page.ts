import type { Dialect } from "../config/config.ts";
import { storeError } from "../flows/error-pages.ts";
import { withQuery } from "../flows/urls.ts";
import { anonymousCaller, withBrowserCookies } from "./caller.ts";
import { type Exchange, redirect, type Services } from "./context.ts";
import { errorResponse, type HttpError } from "./errors.ts";

/** Sends a browser to the error page, which fetches the error by its id. */
export async function toErrorPage(
  c: Exchange,
  services: Services,
  dialect: Dialect,
  error: HttpError,
): Promise<Response> {
  const id = await storeError(services, withBrowserCookies(c, services, dialect, anonymousCaller(c, services)), error);
  if (!id) return errorResponse(error);
  const { uiUrl } = services.config.flows.error;
  return dialect === "v0.2" ? redirect(withQuery(uiUrl, "error", id), 302) : redirect(withQuery(uiUrl, "id", id), 303);
}
