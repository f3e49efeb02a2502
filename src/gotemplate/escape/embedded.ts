import { isEncoded, show, toJson } from "../values.ts";
import { escapeQuery, escapeScript, escapeStyle, normalizeUrl } from "./encodings.ts";

/** What Go writes in place of a value that cannot be made safe, so that a search for it finds the explanation. */
export const refused = "ZgotmplZ";

/** A position in the language that an attribute or an element holds. */
export interface Embedded {
  language: "text" | "document" | "url" | "script" | "style";
  /** In a URL, also one inside a style's `url()`. */
  urlPart?: "scheme" | "path" | "query";
  /** In a script or a style: what will end the string or the comment that is open. */
  closer?: string;
  /** The last few characters of a script or a style. */
  recent?: string;
}

const urlAttributes =
  /^(?:action|archive|background|cite|classid|codebase|data|formaction|href|icon|longdesc|manifest|ping|poster|profile|usemap)$|src|ur[il]/;

export function languageOfAttribute(attribute: string): Embedded {
  const name = attribute.replace(/^data-|^.*:/, "");
  if (name === "style") return { language: "style" };
  if (name === "srcdoc") return { language: "document" };
  if (name.startsWith("on")) return { language: "script" };
  return urlAttributes.test(name) ? { language: "url", urlPart: "scheme" } : { language: "text" };
}

export function advanceEmbedded(at: Embedded, character: string): Embedded {
  if (at.language === "url") return advanceUrl(at, character);
  if (at.language !== "script" && at.language !== "style") return at;
  const { language, closer } = at;
  if (at.urlPart) return character === ")" ? { language } : advanceUrl(at, character);

  const recent = (at.recent ?? "").slice(-3) + character.toLowerCase();
  if (closer) {
    const isEscaped = closer !== "*/" && closer !== "\n" && at.recent?.endsWith("\\");
    if (isEscaped) return { language, closer };
    return recent.endsWith(closer) ? { language } : { language, closer, recent };
  }
  if ("\"'`".includes(character)) return { language, closer: character };
  if (recent.endsWith("/*")) return { language, closer: "*/" };
  if (language === "script" && recent.endsWith("//")) return { language, closer: "\n" };
  if (language === "style" && recent === "url(") return { language, urlPart: "scheme" };
  return { language, recent };
}

function advanceUrl(at: Embedded, character: string): Embedded {
  if (at.urlPart === "query") return at;
  if (character === "?" || character === "#") return { ...at, urlPart: "query" };
  if (at.urlPart === "scheme" && (character === ":" || character === "/")) return { ...at, urlPart: "path" };
  return at;
}

const scriptString = (text: string): string => `"${escapeScript(text)}"`;
const harmlessStyle = /^(?:[\w #.,%+-]|\b(?:rgb|hsl)a?\([\d .,%/]*\))*$/;

/** Escapes for the embedded language alone. The HTML around it may need more. */
export function escapeEmbedded({ language, urlPart, closer }: Embedded, value: unknown): string {
  const text = show(value);
  if (urlPart === "query") return isEncoded(value, "query") ? text : escapeQuery(text);
  if (urlPart === "scheme" && /^[^/?#]*:/.test(text) && !/^(?:https?|mailto|tel):/i.test(text)) return `#${refused}`;
  if (urlPart) return normalizeUrl(text);
  if (language === "style") {
    if (closer) return escapeStyle(text);
    return harmlessStyle.test(text) ? text : refused;
  }
  if (language !== "script") return text;
  return closer ? escapeScript(text) : toJson(isEncoded(value, "json") ? JSON.parse(text) : value, scriptString);
}
