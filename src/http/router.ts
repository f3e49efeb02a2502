import type { Result } from "hono/router";
import { TrieRouter } from "hono/router/trie-router";

/**
 * Hono's fastest router cannot take our routes, and this one walks its tree for every request. So it remembers what
 * matches each path that is spelt out in a route, of which there are only so many. All routes are added before the first request.
 */
export class RememberingRouter<Handler> extends TrieRouter<Handler> {
  readonly #matches = new Map<string, Map<string, Result<Handler>>>();

  override add(method: string, path: string, handler: Handler): void {
    super.add(method, path, handler);
    this.#matches.set(path, new Map());
  }

  override match(method: string, path: string): Result<Handler> {
    const byMethod = this.#matches.get(path);
    const result = byMethod?.get(method) ?? super.match(method, path);
    byMethod?.set(method, result);
    return result;
  }
}
