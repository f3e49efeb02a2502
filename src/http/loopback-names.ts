import type { MiddlewareHandler } from "hono";
import type { Config } from "../config/config.ts";
import { asReachedAt, isLoopbackUrl } from "../config/loopback.ts";
import type { Port } from "./app.ts";
import { type Environment, parameter, type Routes, redirect, requestUrl } from "./context.ts";
import { isBuiltIn } from "./destination.ts";
import { prefersHtml } from "./negotiate.ts";

/** There is no end to the names below `.localhost`, or to the ports. */
const MOST_NAMES = 16;

/**
 * Gives each loopback name an app of its own, built from the config as it is under that name. So no route reads a Host
 * header, and none can forget to.
 */
export function underEachName(config: Config, port: Port, build: (config: Config) => Routes): Routes["fetch"] {
  const usual = build(config);
  if (!config.public.followsLoopback) return usual.fetch;
  const apps = new Map<string, Routes>();
  return (request, ...rest) => {
    const reached = asReachedAt(config, request.url, port);
    const { baseUrl } = reached[port];
    if (apps.size >= MOST_NAMES && !apps.has(baseUrl)) apps.clear();
    const app = reached === config ? usual : (apps.get(baseUrl) ?? build(reached));
    if (app !== usual) apps.set(baseUrl, app);
    return app.fetch(request, ...rest);
  };
}

/**
 * An app knows us by one loopback name, and its developer may have opened it under another. A session made here would
 * never reach that app, which would send the browser back without end. So the browser first moves to the app's name.
 */
export function toNameOfApp(config: Config): MiddlewareHandler<Environment> {
  const here = new URL(config.public.baseUrl);
  // Pages of the developer's own need the cookies under their name, wherever the browser goes afterwards.
  const hasOwnPages = Object.values(config.flows).some((flow) => "uiUrl" in flow && !isBuiltIn(config, flow.uiUrl));
  return async (c, next) => {
    const app = URL.parse(parameter(c, "return_to") ?? "");
    const elsewhere = app && isLoopbackUrl(app) && app.hostname !== here.hostname;
    if (!elsewhere || hasOwnPages || c.req.method !== "GET" || !prefersHtml(c)) return next();
    // Under a name that is not loopback, `here` is not where the browser is.
    if (new URL(c.req.url).hostname !== here.hostname) return next();
    const there = new URL(requestUrl(c, here.href));
    there.hostname = app.hostname;
    return redirect(there.href, 303);
  };
}
