import { Hono, type MiddlewareHandler } from "hono";
import { routePath } from "hono/route";
import { getPath } from "hono/utils/url";
import { HashingBusy } from "../identities/passwords/passwords.ts";
import { StoreUnavailable } from "../store/store.ts";
import { adminGuard, pageWithoutSlash } from "./admin-guard.ts";
import {
  type Environment,
  type Exchange,
  type Port,
  type Routes,
  type Services,
  setHeader,
  setHeaders,
} from "./context.ts";
import { corsFor } from "./cors.ts";
import { type DrawError, errorForPeople } from "./error-for-people.ts";
import { fail } from "./errors.ts";
import { toRightName } from "./loopback-names.ts";
import { commonHeaders, noteAnswer, requestIdOf } from "./observe.ts";
import type { Group } from "./own-routes.ts";
import { proxyWarning } from "./proxy-warning.ts";
import { RememberingRouter } from "./router.ts";
import { timeOfArrival } from "./short-path.ts";

/** One port's routes, behind what all of them share. Where two routes match, the earlier answers or passes on. */
export function createApp(services: Services, port: Port, routes: Group[], drawError: DrawError): Routes {
  const { config } = services;
  const paths = port === "admin" ? { getPath: adminPath(config.dialect === "v0.2") } : {};
  const app = new Hono<Environment>({ router: new RememberingRouter(), ...paths });
  app.use(observe(services, port, drawError));
  if (port === "public") app.use("/self-service/*", proxyWarning(services));
  if (port === "admin") app.use(adminGuard(services), pageWithoutSlash);
  else if (config.public.cors) app.use(corsFor(config.public.cors));
  if (port === "public" && config.public.followsLoopback) app.use(toRightName(config));
  for (const group of routes) {
    if ("own" in group) for (const { method, path, handler } of group.own) app.on(method, path, handler);
    else app.route("/", group);
  }
  app.notFound((c) => noRoute(c, app));
  app.onError((error, c) => fault(c, services, error));
  return app;
}

/** The `/admin` prefix is optional, as in Kratos. Under v0.2, `/identities` without it is that version's own route. */
function adminPath(v02: boolean): (request: Request) => string {
  const bare = v02 ? /^(?=\/(sessions|courier)\b)/ : /^(?=\/(identities|sessions|courier)\b)/;
  return (request) =>
    getPath(request)
      .replace(/^\/admin(?=\/(health|version|metrics|schemas|self-service)\b)/, "")
      .replace(bare, "/admin");
}

function observe(services: Services, port: Port, drawError: DrawError): MiddlewareHandler<Environment> {
  return async (c, next) => {
    const began = timeOfArrival(c);
    const requestId = requestIdOf(c);
    setHeaders(c, commonHeaders(requestId));
    c.set("requestId", requestId);
    await next();
    if (c.res.status >= 400) await errorForPeople(c, port, drawError);
    noteAnswer(services, { requestId, port, method: c.req.method, route: routePath(c), status: c.res.status }, began);
  };
}

const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"];

function noRoute(c: Exchange, app: Routes): Response {
  const serves = (method: string) =>
    app.router.match(method, c.req.path)[0].some(([[, route]]) => route.method === method);
  const allowed = METHODS.filter(serves);
  if (allowed.length === 0 || allowed.includes(c.req.method)) return fail(404, "No route has this path.");
  setHeader(c, "allow", allowed.join(", "));
  return fail(405, `This route takes ${allowed.join(" and ")}.`);
}

function fault(c: Exchange, { log, config }: Services, error: Error): Response {
  const requestId = c.get("requestId");
  if (error instanceof HashingBusy) {
    setHeader(c, "retry-after", "2");
    return fail(
      503,
      `More passwords wait to be hashed than the limit of ${config.limits.waitingHashes} (waiting_hashes).`,
    );
  }
  if (error instanceof StoreUnavailable) {
    log.error({ requestId, reason: error.message }, "database unavailable");
    setHeader(c, "retry-after", "2");
    return fail(503, "The database is unreachable, full or read-only. Try again shortly.");
  }
  log.error({ requestId, err: error }, "request failed");
  return fail(500, `The server met a fault of its own. Its log has the details under the request id ${requestId}.`);
}
