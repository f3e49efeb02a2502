import { type Exchange, json, parameter, setHeader } from "./context.ts";
import { fail } from "./errors.ts";

interface Listing<Item> {
  defaultSize: number;
  largestSize: number;
  /** Undefined when `after` is not a key of this list. */
  read(page: { after: string | undefined; limit: number }): Promise<Item[]> | undefined;
  keyOf(item: Item): string;
  toJson(item: Item): unknown;
}

/** Answers with one page, by Kratos's `page_size`, opaque `page_token` and `Link` header. */
export async function tokenPage<Item>(c: Exchange, listing: Listing<Item>): Promise<Response> {
  const wanted = parameter(c, "page_size") ?? "0";
  if (!/^\d+$/.test(wanted)) return fail(400, "page_size must be a whole number.");
  const size = Math.min(Number(wanted) || listing.defaultSize, listing.largestSize);
  const token = parameter(c, "page_token");
  const after = token && Buffer.from(token, "base64url").toString();
  const items = await listing.read({ after, limit: size + 1 });
  if (!items) return fail(400, "page_token is not one that this list gave out. Take it from the Link header.");

  const { pathname, searchParams } = new URL(c.req.url);
  searchParams.set("page_size", String(size));
  searchParams.delete("page_token");
  const links = [`<${pathname}?${searchParams}>; rel="first"`];
  if (items.length > size) {
    searchParams.set("page_token", Buffer.from(listing.keyOf(items[size - 1] as Item)).toString("base64url"));
    links.push(`<${pathname}?${searchParams}>; rel="next"`);
  }
  setHeader(c, "link", links.join(","));
  return json(items.slice(0, size).map(listing.toJson));
}
