import type { en } from "./en/en.ts";

export type TextKey = keyof typeof en;

/** Fills a text's `{name}` marks. `seconds` also fills `{wait}`, as a span of time in the reader's language. */
export type TextContext = Record<string, string | number | boolean | string[]>;

/** Something to tell a person. It is stored like this, and put into words only when it is shown. */
export interface Message {
  key: TextKey;
  context?: TextContext;
  /** For a message in the words of the operator's app. */
  given?: { id: number; tone: "info" | "error"; context: unknown };
}

/** A message about one field of a form, such as `password` or `traits.email`, or about the whole form. */
export interface FormMessage extends Message {
  field?: string;
  /** Where the field is an array, the index of the item at fault. */
  item?: number;
}

/** One that says what is wrong. */
export type Problem = FormMessage;
