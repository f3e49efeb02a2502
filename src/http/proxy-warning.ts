import type { MiddlewareHandler } from "hono";
import { recentClientAddress } from "./client-address.ts";
import { type Environment, type Exchange, header, type Services } from "./context.ts";

const PROXY_HEADERS = ["x-forwarded-for", "x-forwarded-proto", "x-forwarded-host", "x-real-ip", "forwarded", "via"];

/** An app's own server asks these on a visitor's behalf, and no per-client budget pays for them. */
const ASKED_BY_APPS = /\/(flows|errors|requests\/\w+|logout(\/\w+)?)$/;

const WARNINGS = {
  silent: (address: string) =>
    `Requests come from ${address}, which is in countersign.trusted_proxies, with no visitor's address in X-Forwarded-For. ` +
    "Such visitors count as one client when they sign in, and have no other budgets per client. Have the proxy send " +
    "that header (nginx: proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for).",
  untrusted: (address: string) =>
    `Requests seem to be forwarded by ${address}, which is not in countersign.trusted_proxies, so all visitors behind ` +
    "it count as one client and share its budgets. If it is your proxy or load balancer, add it there, and have it " +
    "send X-Forwarded-For.",
};

type Mistake = keyof typeof WARNINGS;

/** For the self-service routes. Says once for each mistake that visitors cannot be told apart, which only a request shows. */
export function proxyWarning({ config, log }: Services): MiddlewareHandler<Environment> {
  const warned = new Set<Mistake>();
  return (c, next) => {
    if (ASKED_BY_APPS.test(c.req.path)) return next();
    const forwardedFor = header(c, "x-forwarded-for");
    const addressOf = (hops: string | undefined) =>
      recentClientAddress(config.trustedProxies, c.env.incoming.socket.remoteAddress, hops);
    const { ip, budgetKey } = addressOf(forwardedFor);
    let mistake: Mistake | undefined;
    if (budgetKey === undefined) mistake = !config.dev || showsProxy(c) ? "silent" : undefined;
    else if (addressOf(undefined).budgetKey !== undefined) mistake = showsProxy(c) ? "untrusted" : undefined;
    else if (forwardedFor?.includes(",") && addressOf(forwardedFor.split(",")[0]).ip !== ip) mistake = "untrusted";
    if (mistake && ip && !warned.has(mistake)) {
      warned.add(mistake);
      log.warn(WARNINGS[mistake](ip));
    }
    return next();
  };
}

/** A bare `proxy_pass` adds no header, but most releases of nginx then speak HTTP/1.0, which no browser does. */
const showsProxy = (c: Exchange): boolean =>
  c.env.incoming.httpVersion === "1.0" || PROXY_HEADERS.some((name) => header(c, name) !== undefined);
