import { type Functions, pure } from "../define.ts";
import { checkLength, integer, isMissing, joinBounded, show } from "../values.ts";

/** Sprig cuts by bytes, which can leave half a letter. These cut by code points. */
const letters = (value: unknown): string[] => [...show(value)];

function repeat(count: unknown, text: unknown): string {
  checkLength(integer(count) * show(text).length);
  return show(text).repeat(integer(count));
}

function split(separator: unknown, text: unknown): string[] {
  return show(separator) === "" ? letters(text) : show(text).split(show(separator));
}

/** The last of `limit` parts holds the rest. */
function splitInto(separator: unknown, limit: number, text: unknown): string[] {
  const parts = split(separator, text);
  if (limit < 0 || parts.length <= limit) return parts;
  return limit === 0 ? [] : [...parts.slice(0, limit - 1), parts.slice(limit - 1).join(show(separator))];
}

const numbered = (parts: string[]) => Object.fromEntries(parts.map((part, index) => [`_${index}`, part]));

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

const abbrev = (width: unknown, text: unknown): string =>
  integer(width) < 4 || letters(text).length <= integer(width) ? show(text) : `${trunc(integer(width) - 3, text)}...`;

function abbrevboth(left: unknown, right: unknown, text: unknown): string {
  const [all, width] = [letters(text), integer(right)];
  if (width < (integer(left) > 0 ? 7 : 4) || all.length <= width) return show(text);
  const start = Math.min(integer(left), all.length - (width - 3));
  return start <= 4 ? abbrev(width, text) : `...${abbrev(width - 3, all.slice(start).join(""))}`;
}

function wrap(limit: unknown, separator: string, text: unknown, cutsWords: boolean): string {
  const [all, width] = [letters(text), Math.max(1, integer(limit))];
  const lines: string[][] = [];
  let start = 0;
  while (all.length - start > width) {
    const space = all.slice(start, all[start] === " " ? start + 1 : start + width + 1).lastIndexOf(" ");
    const end = space >= 0 ? start + space : cutsWords ? start + width : all.indexOf(" ", start);
    if (end < 0) break;
    if (end > start) lines.push(all.slice(start, end));
    start = all[end] === " " ? end + 1 : end;
  }
  return joinBounded([...lines, all.slice(start)], (line) => line.join(""), separator);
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
export const stringFunctions: Functions = pure({
  upper: (text) => show(text).toUpperCase(),
  lower: (text) => show(text).toLowerCase(),
  title: (text) => show(text).replace(/(?<![\p{L}\p{M}\p{N}_])\p{Ll}/gu, (letter) => letter.toUpperCase()),
  untitle: (text) => show(text).replace(/(?<!\S)\p{Lu}/gu, (letter) => letter.toLowerCase()),
  swapcase: (text) =>
    show(text).replace(/(\p{Ll}+)|[\p{Lu}\p{Lt}]+/gu, (run, small) => (small ? run.toUpperCase() : run.toLowerCase())),
  camelcase: (text) =>
    words(text)
      .map((word) => word.replace(/^./u, (letter) => letter.toUpperCase()))
      .join(""),
  snakecase: (text) => words(text).join("_"),
  kebabcase: (text) => words(text).join("-"),
  trim: (text) => show(text).trim(),
  trimAll,
  trimall: trimAll,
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
  abbrev,
  abbrevboth,
  wrap: (width, text) => wrap(width, "\n", text, false),
  wrapWith: (width, separator, text) => wrap(width, show(separator) || "\n", text, true),
  plural: (one, many, count) => (integer(count) === 1 ? one : many),
  splitList: (separator, text) => (isMissing(text) ? undefined : split(separator, text)),
  split: (separator, text) => numbered(split(separator, text)),
  splitn: (separator, limit, text) => numbered(splitInto(separator, integer(limit), text)),
  toString: (value: unknown) => show(value),
});
