import { type Exchange, parameter, setHeader } from "../../http/context.ts";
import { fail } from "../../http/errors.ts";

const DEFAULT_SIZE = 250;
const DEEPEST_OFFSET = 1000;

/** A parameter that may be repeated, or hold several values between commas. */
export const listed = (c: Exchange, name: string): string[] =>
  (c.req.queries(name) ?? []).flatMap((value) => value.split(",")).filter(Boolean);

/** `page` is set when the client pages the older way, by offset. */
export function pageAsked(
  c: Exchange,
  largestSize: number,
): { size: number; page: number | undefined; token: string | undefined } | Response {
  const junk = ["page", "per_page", "page_size"].find((name) => !/^\d*$/.test(parameter(c, name) ?? ""));
  if (junk) return fail(400, `${junk} must be a whole number.`);
  const wanted = Number(parameter(c, "page_size") ?? parameter(c, "per_page"));
  const size = Math.min(wanted || DEFAULT_SIZE, largestSize);
  const token = parameter(c, "page_token");
  if (!parameter(c, "page")) return { size, page: undefined, token };
  if (token) return fail(400, "page and page_token cannot be combined.");
  const page = Number(parameter(c, "page"));
  if (page * size <= DEEPEST_OFFSET) return { size, page, token };
  return fail(400, `page times per_page may be at most ${DEEPEST_OFFSET}. Page by page_token instead.`);
}

/** Links to this request's own URL, with `key` set to each relation's position. */
export function setLinks(
  c: Exchange,
  sizes: Record<string, number>,
  key: "page" | "page_token",
  positions: Record<string, string | number | undefined>,
): void {
  const { pathname, searchParams } = new URL(c.req.url);
  for (const name of ["page", "per_page", "page_size", "page_token"]) searchParams.delete(name);
  for (const [name, size] of Object.entries(sizes)) searchParams.set(name, String(size));
  const links = Object.entries(positions).flatMap(([relation, position]) => {
    searchParams.set(key, String(position));
    return position === undefined ? [] : [`<${pathname}?${searchParams}>; rel="${relation}"`];
  });
  setHeader(c, "link", links.join(","));
}

export function setOffsetLinks(c: Exchange, page: number, size: number, more: boolean): void {
  const positions = { first: 0, next: more ? page + 1 : undefined, prev: page > 0 ? page - 1 : undefined };
  setLinks(c, { per_page: size }, "page", positions);
}
