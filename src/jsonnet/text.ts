import { spend, spendOnCopies, spendOnText } from "./limits.ts";

const SURROGATE = /[\ud800-\udfff]/;

/** Something to index and measure by code points: the text itself, where each takes one unit. */
export function codePoints(text: string): string | string[] {
  // This scan is several times as fast as other work on text, and a loop over a string repeats it for each character.
  spendOnText(text.length / 8);
  if (!SURROGATE.test(text)) return text;
  spendOnCopies(text.length);
  return [...text];
}

export function characters(text: string): string[] {
  spend(text.length);
  return [...text];
}

export function substring(text: string, start: number, end: number): string {
  const part = codePoints(text).slice(start, end);
  return typeof part === "string" ? part : part.join("");
}

/** By code points. JavaScript's own order puts those past U+FFFF before U+E000. */
export function compareText(left: string, right: string): number {
  const shared = Math.min(left.length, right.length);
  let index = 0;
  while (index < shared && left.charCodeAt(index) === right.charCodeAt(index)) index++;
  spendOnText(index + 4);
  return (left.codePointAt(index) ?? -1) - (right.codePointAt(index) ?? -1);
}

export function repeatText(text: string, count: number): string {
  if (count <= 0 || text === "") return "";
  spendOnText(text.length * count);
  return text.repeat(count);
}

export function joinText(parts: readonly string[], separator = ""): string {
  spendOnText(parts.reduce((length, part) => length + part.length + separator.length, 0));
  return parts.join(separator);
}

export function replaceEach(text: string, pattern: RegExp, replacement: (found: string) => string): string {
  // `replace` would gather every match before the first could be paid for.
  let result = "";
  let end = 0;
  for (const { 0: found, index } of text.matchAll(pattern)) {
    spend(2);
    result += text.slice(end, index) + replacement(found);
    end = index + found.length;
  }
  return result + text.slice(end);
}

/** As Go reads text: half of a surrogate pair becomes U+FFFD. */
export function wellFormed(text: string): string {
  spendOnText(text.length);
  return SURROGATE.test(text) ? text.replace(/\p{Cs}/gu, "\ufffd") : text;
}
