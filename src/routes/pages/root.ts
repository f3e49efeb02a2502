import { signedInOf } from "../../http/caller.ts";
import { newRoutes, parameter, type Routes, redirect, type Services } from "../../http/context.ts";
import { prefersHtml } from "../../http/negotiate.ts";
import { pageUrl } from "./page-urls.ts";

/** A browser that brings one of these was sent by us, to a `ui_url` of `/`. Sending it back would never end. */
const FOR_A_UI = ["flow", "request", "id", "error"];

/** For someone who types the bare address. Never to the default return URL, which may be this one. */
export function rootRoutes(services: Services): Routes {
  // Not a GET route, which would turn the 404 of every other method into a 405.
  return newRoutes().all("/", async (c, next) => {
    if (c.req.method !== "GET" || !prefersHtml(c) || FOR_A_UI.some((name) => parameter(c, name))) return next();
    return redirect(pageUrl(services.config, (await signedInOf(c, services)) ? "welcome" : "login"), 303);
  });
}
