import { type Exchange, json } from "../../http/context.ts";
import { fail } from "../../http/errors.ts";
import { pageAsked, setLinks, setOffsetLinks } from "./paging.ts";

const LARGEST_PAGE = 1000;

/** Answers with one page of a short list, by `page_size` and `page_token`, or by the older `per_page` and `page`. */
export async function offsetPage(
  c: Exchange,
  read: (page: { offset: number; limit: number }) => Promise<unknown[]>,
): Promise<Response> {
  const asked = pageAsked(c, LARGEST_PAGE);
  if (asked instanceof Response) return asked;
  const { size, page, token = "0" } = asked;
  if (!/^\d{1,9}$/.test(token)) return fail(400, "page_token is not one that this list gave out.");
  const offset = page === undefined ? Number(token) : page * size;
  const items = await read({ offset, limit: size + 1 });
  const more = items.length > size;
  if (page !== undefined) setOffsetLinks(c, page, size, more);
  else setLinks(c, { page_size: size }, "page_token", { first: 0, next: more ? offset + size : undefined });
  return json(items.slice(0, size));
}
