import { isEncoded, show, toJson } from "../values.ts";
import { escapeQuery } from "./encodings.ts";

/**
 * Follows the output as it is written, and so knows where each value lands. Go works that out ahead of time and must
 * refuse branches that end in different contexts; following the real output needs no such rule.
 */
export interface Escaper<Context> {
  start: Context;
  advance(context: Context, text: string): Context;
  same(a: Context, b: Context): boolean;
  escape(context: Context, value: unknown): string;
}

export const none: Escaper<undefined> = {
  start: undefined,
  advance: () => undefined,
  same: Object.is,
  escape: (_, value) => show(value),
};

export const form: Escaper<undefined> = {
  ...none,
  escape: (_, value) => (isEncoded(value, "query") ? value.text : escapeQuery(show(value))),
};

export const json: Escaper<"value" | "string" | "backslash"> = {
  start: "value",
  advance(start, text) {
    let context = start;
    for (let index = 0; index < text.length; index++) {
      if (context === "backslash") context = "string";
      else if (text[index] === '"') context = context === "value" ? "string" : "value";
      else if (text[index] === "\\" && context === "string") context = "backslash";
    }
    return context;
  },
  same: Object.is,
  escape(context, value) {
    if (context === "backslash") throw new Error("a value cannot follow a lone backslash in a JSON string");
    if (context === "string") return JSON.stringify(show(value)).slice(1, -1);
    return isEncoded(value, "json") ? value.text : toJson(value);
  },
};
