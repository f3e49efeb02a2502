import { relativeTo } from "../../../http/admin-guard.ts";
import type { Exchange } from "../../../http/context.ts";

type Query = Record<string, string | undefined>;

/** The console's URLs, relative to the page that is being answered. */
export function linksFrom(c: Exchange) {
  const page = (path: string, query: Query = {}): string => {
    const given = new URLSearchParams(Object.entries(query).filter((entry): entry is [string, string] => !!entry[1]));
    return relativeTo(c, `/console${path}`) + (given.size > 0 ? `?${given}` : "");
  };
  return {
    page,
    address: (address: string, query: Query = {}) => page("", { address, ...query }),
    identities: (query: Query = {}) => page("/identities", query),
    identity: (id: string, below = "", query: Query = {}) => page(`/identities/${id}${below && `/${below}`}`, query),
  };
}

export type Links = ReturnType<typeof linksFrom>;
