import { weighted } from "../texts/weights.ts";
import { type Exchange, header } from "./context.ts";

/** Whether `Accept` ranks JSON above HTML. A wildcard alone does not. */
export function prefersJson(c: Exchange): boolean {
  const accept = header(c, "accept")?.toLowerCase();
  if (!accept?.includes("application/")) return false;
  const ranges = weighted(accept);
  /** The weight of the most specific range that covers a type, and a little more the more specific that is. */
  const rank = (...covers: string[]) => {
    for (const [vagueness, cover] of covers.entries()) {
      const range = ranges.find(({ name }) => name === cover);
      if (range) return range.weight - vagueness / 10_000;
    }
    return 0;
  };
  return rank("application/json", "application/*", "*/*") > rank("text/html", "text/*", "*/*");
}

export const mediaType = (c: Exchange): string => header(c, "content-type")?.split(";")[0]?.trim().toLowerCase() ?? "";

export const speaksJson = (c: Exchange): boolean => mediaType(c) === "application/json" || prefersJson(c);

/** Whether `Accept` names HTML at all. A wildcard alone does not. */
export const acceptsHtml = (c: Exchange): boolean => header(c, "accept")?.includes("text/html") ?? false;

/** Whether the client asks for a page, as a browser's window does. */
export const prefersHtml = (c: Exchange): boolean => acceptsHtml(c) && !speaksJson(c);
