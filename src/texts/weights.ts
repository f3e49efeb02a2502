import { parseAccept } from "hono/utils/accept";

/**
 * The first `most` entries of a list such as `de, en;q=0.5`, in lower case and in the order given. A weight that is no
 * number is NaN, and an empty one is 0.
 */
export function weighted(list: string, most?: number): { name: string; weight: number }[] {
  // Hono would sort the whole list, and take a broken or empty weight for the highest.
  return list
    .toLowerCase()
    .split(",", most)
    .flatMap((entry) => {
      const unstated = /;\s*q=/.test(entry) ? 0 : 1;
      return parseAccept(entry).map(({ type, params }) => ({ name: type, weight: Number(params.q ?? unstated) }));
    });
}
