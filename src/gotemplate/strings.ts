import { checkLength, isMissing, show } from "./values.ts";

export const integer = (value: unknown): number => Math.trunc(Number(value)) || 0;

/** Sprig cuts by bytes, which can leave half a letter. These cut by code points. */
const letters = (value: unknown): string[] => [...show(value)];

function repeat(count: unknown, text: unknown): string {
  checkLength(integer(count) * show(text).length);
  return show(text).repeat(integer(count));
}

function split(separator: unknown, text: unknown): string[] {
  return show(separator) === "" ? letters(text) : show(text).split(show(separator));
}

function replace(old: unknown, replacement: unknown, text: unknown): string {
  const parts = split(old, text);
  checkLength((parts.length - 1) * show(replacement).length);
  return parts.join(show(replacement));
}

function indent(width: unknown, text: unknown): string {
  const margin = repeat(width, " ");
  return margin + replace("\n", `\n${margin}`, text);
}

function trimAll(cutset: unknown, text: unknown): string {
  const all = letters(text);
  const isKept = (letter: string) => !show(cutset).includes(letter);
  return all.slice(Math.max(0, all.findIndex(isKept)), all.findLastIndex(isKept) + 1).join("");
}

function trunc(length: unknown, text: unknown): string {
  const count = integer(length);
  return (count < 0 ? letters(text).slice(count) : letters(text).slice(0, count)).join("");
}

/** Words end at a space, a dash or an underscore, and where a capital begins the next. */
const words = (text: unknown): string[] =>
  show(text)
    .split(/[\s_-]+|(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/u)
    .filter(Boolean)
    .map((word) => word.toLowerCase());

const hasPrefix = (prefix: unknown, text: unknown) => show(text).startsWith(show(prefix));
const hasSuffix = (suffix: unknown, text: unknown) => show(text).endsWith(show(suffix));

/** Sprig's string functions. The text comes last, so that it can be piped in. */
export const stringFunctions: Record<string, (...values: unknown[]) => unknown> = {
  upper: (text) => show(text).toUpperCase(),
  lower: (text) => show(text).toLowerCase(),
  title: (text) => show(text).replace(/(?<![\p{L}\p{M}\p{N}_])\p{Ll}/gu, (letter) => letter.toUpperCase()),
  untitle: (text) => show(text).replace(/(?<!\S)\p{Lu}/gu, (letter) => letter.toLowerCase()),
  camelcase: (text) =>
    words(text)
      .map((word) => word.replace(/^./u, (letter) => letter.toUpperCase()))
      .join(""),
  snakecase: (text) => words(text).join("_"),
  kebabcase: (text) => words(text).join("-"),
  trim: (text) => show(text).trim(),
  trimAll,
  trimPrefix: (prefix, text) => show(text).slice(hasPrefix(prefix, text) ? show(prefix).length : 0),
  trimSuffix: (suffix, text) => show(text).slice(0, (hasSuffix(suffix, text) && -show(suffix).length) || undefined),
  nospace: (text) => show(text).replace(/\s/g, ""),
  initials: (text) => (show(text).match(/(?<!\S)\S/gu) ?? []).join(""),
  contains: (part, text) => show(text).includes(show(part)),
  hasPrefix,
  hasSuffix,
  repeat,
  replace,
  indent,
  nindent: (width, text) => `\n${indent(width, text)}`,
  trunc,
  substr: (start, end, text) =>
    letters(text)
      .slice(Math.max(0, integer(start)), integer(end) < 0 ? undefined : integer(end))
      .join(""),
  abbrev: (width, text) =>
    integer(width) < 4 || letters(text).length <= integer(width) ? show(text) : `${trunc(integer(width) - 3, text)}...`,
  plural: (one, many, count) => (integer(count) === 1 ? one : many),
  splitList: (separator, text) => (isMissing(text) ? undefined : split(separator, text)),
  split: (separator, text) => Object.fromEntries(split(separator, text).map((part, index) => [`_${index}`, part])),
  toString: (value: unknown) => show(value),
  b64enc: (text) => Buffer.from(show(text)).toString("base64"),
  b64dec: (text) => Buffer.from(show(text), "base64").toString(),
};
