import type { MiddlewareHandler } from "hono";
import type { Config } from "../config/config.ts";
import { asReachedAt, isLoopbackUrl } from "../config/loopback.ts";
import { type Environment, type Exchange, type Port, parameter, type Routes, redirect, requestUrl } from "./context.ts";
import { readCookies } from "./cookies.ts";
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
    const url = URL.parse(request.url);
    if (!url || !isLoopbackUrl(url)) return usual.fetch(request, ...rest);
    if (apps.size >= MOST_NAMES && !apps.has(url.host)) apps.clear();
    const app = apps.get(url.host) ?? build(asReachedAt(config, request.url, port));
    apps.set(url.host, app);
    return app.fetch(request, ...rest);
  };
}

/** Moves a browser's window to another loopback name, where it is under one that would not have the right cookies. */
export function toRightName(config: Config): MiddlewareHandler<Environment> {
  const here = new URL(config.public.baseUrl);
  return async (c, next) => {
    // Under a name that is not loopback, `here` is not where the browser is.
    if (c.req.method !== "GET" || !prefersHtml(c) || new URL(c.req.url).hostname !== here.hostname) return next();
    const there = new URL(requestUrl(c, here.href));
    if (parameter(c, "return_to")) there.hostname = nameOfApp(c, config) ?? here.hostname;
    else if (signsOutWithoutSession(c, config)) {
      there.hostname = here.hostname === "127.0.0.1" ? "localhost" : "127.0.0.1";
      there.searchParams.set(MOVED, "true");
    }
    return there.hostname === here.hostname ? next() : redirect(there.href, 303);
  };
}

/**
 * An app knows us by one loopback name, and its developer may have opened it under another. A session made here would
 * never reach that app, which would send the browser back without end.
 */
function nameOfApp(c: Exchange, config: Config): string | undefined {
  const app = URL.parse(parameter(c, "return_to") ?? "");
  if (!app || !isLoopbackUrl(app)) return undefined;
  // A page of the developer's own needs its flow's cookies under its own name, wherever the browser goes afterwards.
  const flow = Object.entries(config.flows).find(([kind]) => c.req.path.split("/").includes(kind))?.[1];
  const ownPage = flow && "uiUrl" in flow && !isBuiltIn(config, flow.uiUrl) ? URL.parse(flow.uiUrl) : undefined;
  return ownPage && ownPage.hostname !== app.hostname ? undefined : app.hostname;
}

const MOVED = "moved";

/** An app's server has asked for the URL under its name for us. The browser's session may be under the other usual one. */
const signsOutWithoutSession = (c: Exchange, { session }: Config): boolean =>
  c.req.path === "/self-service/logout" && !parameter(c, MOVED) && readCookies(c, session.cookie.name).length === 0;
