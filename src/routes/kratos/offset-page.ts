import { type Exchange, parameter } from "../../http/context.ts";
import { tokenPage } from "../../http/token-page.ts";

const PAGE_SIZE = 250;
const LARGEST_PAGE = 1000;
const COUNT = /^\d{1,6}$/;

const count = (c: Exchange, name: string): number => Number(parameter(c, name)?.match(COUNT)?.[0] ?? 0);

/** Answers with one page of a short list, by `page_size` and `page_token`, or by the older `per_page` and `page`. */
export function offsetPage(
  c: Exchange,
  read: (page: { offset: number; limit: number }) => Promise<unknown[]>,
): Promise<Response> {
  return tokenPage(c, {
    defaultSize: count(c, "per_page") || PAGE_SIZE,
    largestSize: LARGEST_PAGE,
    read({ after, limit }) {
      if (after !== undefined && !COUNT.test(after)) return undefined;
      // The limit has room for one item beyond the page.
      const offset = after === undefined ? count(c, "page") * (limit - 1) : Number(after);
      return read({ offset, limit }).then((items) => items.map((item, index) => ({ item, place: offset + index + 1 })));
    },
    keyOf: ({ place }) => String(place),
    toJson: ({ item }) => item,
  });
}
