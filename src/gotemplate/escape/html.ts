import { isEncoded, show } from "../values.ts";
import { advanceEmbedded, type Embedded, escapeEmbedded, languageOfAttribute, refused } from "./embedded.ts";
import { entity, escapeHtml } from "./encodings.ts";
import type { Escaper } from "./escaper.ts";

/** The states of HTML's tokenizer, as far as they bear on escaping. */
type Context =
  | { at: "text" }
  /** After `<`, until it is clear whether a tag, a comment or mere text follows. */
  | { at: "opening"; seen: string }
  | { at: "comment"; recent: string }
  | { at: "tagName"; tag: string }
  | { at: "tag"; tag: string }
  | { at: "attributeName" | "afterName" | "beforeValue"; tag: string; attribute: string }
  | { at: "value"; tag: string; quote: string; embedded: Embedded }
  /** Inside an element that only its own end tag closes, of which `matched` characters have been seen. */
  | { at: "raw"; tag: string; matched: number; embedded: Embedded };

const text: Context = { at: "text" };
const rawElements = new Map<string, Embedded["language"]>([
  ["script", "script"],
  ["style", "style"],
  ["title", "text"],
  ["textarea", "text"],
]);

const isSpace = (character: string): boolean => " \t\n\f\r".includes(character);

function afterTag(tag: string): Context {
  const language = rawElements.get(tag);
  return language ? { at: "raw", tag, matched: 0, embedded: { language } } : text;
}

function step(context: Context, character: string): Context {
  switch (context.at) {
    case "text":
      return character === "<" ? { at: "opening", seen: "" } : context;
    case "opening": {
      const seen = context.seen + character;
      if (/^\/?[a-z]$/i.test(seen)) return { at: "tagName", tag: seen.toLowerCase() };
      if (seen === "!--") return { at: "comment", recent: "--" };
      return ["/", "!", "!-"].includes(seen) ? { at: "opening", seen } : step(text, character);
    }
    case "comment": {
      const recent = context.recent.slice(-3) + character;
      return /--!?>$/.test(recent) ? text : { at: "comment", recent };
    }
    case "beforeValue": {
      if (isSpace(character)) return context;
      const quote = character === '"' || character === "'" ? character : "";
      const value: Context = { at: "value", tag: context.tag, quote, embedded: languageOfAttribute(context.attribute) };
      return quote ? value : step(value, character);
    }
    case "value": {
      const { tag, quote } = context;
      if (!quote && character === ">") return afterTag(tag);
      if (quote ? character === quote : isSpace(character)) return { at: "tag", tag };
      const embedded = advanceEmbedded(context.embedded, character);
      return embedded === context.embedded ? context : { ...context, embedded };
    }
    case "raw": {
      const end = `</${context.tag}`;
      if (context.matched === end.length && /[\s/>]/.test(character)) return step({ at: "tag", tag: "" }, character);
      const matched =
        end[context.matched] === character.toLowerCase() ? context.matched + 1 : Number(character === "<");
      const embedded = advanceEmbedded(context.embedded, character);
      return matched === context.matched && embedded === context.embedded ? context : { ...context, matched, embedded };
    }
    default:
      return stepInTag(context, character);
  }
}

function stepInTag(context: Context & { tag: string }, character: string): Context {
  const { at, tag } = context;
  const attribute = "attribute" in context ? context.attribute : undefined;
  if (character === ">") return afterTag(tag);
  if (character === "/") return { at: "tag", tag };
  if (isSpace(character)) return attribute ? { at: "afterName", tag, attribute } : { at: "tag", tag };
  if (character === "=" && attribute) return { at: "beforeValue", tag, attribute };
  if (at === "tagName") return { at, tag: tag + character.toLowerCase() };
  return { at: "attributeName", tag, attribute: (at === "attributeName" ? attribute : "") + character.toLowerCase() };
}

function inAttribute(embedded: Embedded, value: unknown): string {
  if (embedded.language === "text" && isEncoded(value, "html")) return value.text;
  const escaped = escapeHtml(escapeEmbedded(embedded, value));
  return embedded.language === "document" ? escapeHtml(escaped) : escaped;
}

const unquoted = (escaped: string): string => escaped.replace(/[\t\n\f\r =`]/g, entity);
const inText = (value: unknown): string => (isEncoded(value, "html") ? value.text : escapeHtml(show(value)));

/** Straight after a `<`, a first letter would begin or finish a tag. */
const afterBracket = (value: unknown): string => inText(value).replace(/^[\w\s/!?-]/, entity);

function escapeValue(context: Context, value: unknown): string {
  switch (context.at) {
    case "text":
      return inText(value);
    case "opening":
      return afterBracket(value);
    case "comment":
      return inText(value).replace(/[!-]/g, entity);
    case "beforeValue":
      // With no value at all, the next attribute would be read as this one's.
      return unquoted(inAttribute(languageOfAttribute(context.attribute), value)) || refused;
    case "value":
      return context.quote ? inAttribute(context.embedded, value) : unquoted(inAttribute(context.embedded, value));
    case "raw":
      if (context.embedded.language !== "text") return escapeEmbedded(context.embedded, value);
      return context.matched > 0 ? afterBracket(value) : inText(value);
    default:
      // Data never names a tag or an attribute. Digits are let through for `<h{{ .Level }}>`.
      return /^\d*$/.test(show(value)) ? show(value) : refused;
  }
}

/** For contexts and their parts. Every piece of every mail is compared, for which `isDeepStrictEqual` is too slow. */
function isAlike(a: unknown, b: unknown): boolean {
  if (a === b || typeof a !== "object" || typeof b !== "object" || !a || !b) return a === b;
  for (const key in a) if (!isAlike(a[key as never], b[key as never])) return false;
  for (const key in b) if (!(key in a)) return false;
  return true;
}

export const html: Escaper<Context> = {
  start: text,
  advance(start, written) {
    if (start === text && !written.includes("<")) return text;
    let context = start;
    for (let index = 0; index < written.length; index++) context = step(context, written.charAt(index));
    return context;
  },
  same: isAlike,
  escape: escapeValue,
};
