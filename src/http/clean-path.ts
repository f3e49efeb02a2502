import type { IncomingMessage } from "node:http";
import type { Exchange } from "./context.ts";

/** The scheme and host, which a request to a proxy has, then the path, then the query. */
const TARGET = /^(https?:\/\/[^/\\?#]*)?([^?#]*)(.*)$/s;
/** Spares nearly every request the work. */
const MAY_BE_UNCLEAN = /\\|\/(?:[/.?#]|%2e|$)/i;

const sentPaths = new WeakMap<IncomingMessage, string>();

/**
 * Rids the request's path of doubled slashes, dot segments and a trailing slash, as Kratos does. It changes the request
 * itself, so that the router, the guards and every URL that is derived from it cannot disagree about the path.
 */
export function cleanPath(request: IncomingMessage): void {
  if (!MAY_BE_UNCLEAN.test(request.url ?? "")) return;
  const [, origin = "", path = "", query = ""] = TARGET.exec(request.url ?? "") ?? [];
  if (!path.startsWith("/")) return;
  const kept: string[] = [];
  // URL parsers take a backslash for a slash. Empty segments go first, as in nginx, so that `..` removes the same one.
  for (const segment of path.split(/[/\\]/).filter(Boolean)) {
    const dots = segment.replace(/%2e/gi, ".");
    if (dots === "..") kept.pop();
    else if (dots !== ".") kept.push(segment);
  }
  sentPaths.set(request, path);
  request.url = `${origin}/${kept.join("/")}${query}`;
}

/** The path before it was cleaned. Nothing may be allowed or routed by it. */
export const sentPath = (c: Exchange): string => sentPaths.get(c.env.incoming) ?? c.req.path;
