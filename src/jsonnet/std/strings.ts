import { fail } from "../error.ts";
import { character, format } from "../format.ts";
import { spend, spendOnText } from "../limits.ts";
import { asText, stringText } from "../print.ts";
import { characters, codePoints, joinText, replaceEach, substring } from "../text.ts";
import { force } from "../values.ts";
import { anything, builtin, elements, integer, natural, number, reader, string } from "./builtin.ts";

type Sides = "left" | "right" | "both";

const XML_ENTITIES: Record<string, string> = { "<": "lt", ">": "gt", "&": "amp", '"': "quot", "'": "apos" };

const separator = reader("a string that is not empty", (value) => string.read(value) || undefined);
const limit = reader("-1 or a whole number from 0 up", (value) => (value === -1 ? Infinity : natural.read(value)));
const printed = reader("anything", (value) => string.read(asText(value)));

/** At worst, a search compares the whole pattern at each position. */
export function spendOnSearch(text: string, pattern: string): void {
  spendOnText((Math.max(text.length - pattern.length, 0) * pattern.length) / 16);
}

function split(text: string, mark: string, most = Infinity): string[] {
  spendOnSearch(text, mark);
  const parts: string[] = [];
  let start = 0;
  for (let at = text.indexOf(mark); at >= 0 && parts.length < most; at = text.indexOf(mark, start)) {
    spend(1);
    parts.push(text.slice(start, at));
    start = at + mark.length;
  }
  parts.push(text.slice(start));
  return parts;
}

function splitFromRight(text: string, mark: string, most: number): string[] {
  if (most === Infinity) return split(text, mark);
  const reversed = (part: string) => characters(part).reverse().join("");
  return split(reversed(text), reversed(mark), most).map(reversed).reverse();
}

function positions(pattern: string, text: string): number[] {
  if (pattern === "") return [];
  spendOnSearch(text, pattern);
  const found: number[] = [];
  let position = 0;
  for (let from = 0, at = text.indexOf(pattern); at >= 0; from = at, at = text.indexOf(pattern, at + 1)) {
    spend(1);
    position += codePoints(text.slice(from, at)).length;
    found.push(position);
  }
  return found;
}

function strip(text: string, isUnwanted: (point: string) => boolean, sides: Sides): string {
  const points = codePoints(text);
  let start = 0;
  let end = points.length;
  while (sides !== "right" && start < end && isUnwanted(points[start] ?? "")) start++;
  while (sides !== "left" && start < end && isUnwanted(points[end - 1] ?? "")) end--;
  spend((points.length - (end - start)) / 2);
  return substring(text, start, end);
}

/** Unicode's simple folding, in which no letter becomes two and the Turkish i's stay apart from ours. */
function folded(text: string): string {
  const unlessLonger = (letter: string, other: string) => (other.length === letter.length ? other : letter);
  return replaceEach(text, /[^\P{Cased}ıİ]/gu, (letter) => {
    const capital = unlessLonger(letter, letter.toUpperCase());
    return unlessLonger(capital, capital.toLowerCase());
  });
}

const lower = (text: string) => replaceEach(text, /[A-Z]+/g, (letters) => letters.toLowerCase());
const upper = (text: string) => replaceEach(text, /[a-z]+/g, (letters) => letters.toUpperCase());
const stripping = (sides: Sides) =>
  builtin({ str: string, chars: elements }, ({ str, chars }) => {
    const unwanted = new Set(chars.map(force));
    return strip(str, (point) => unwanted.has(point), sides);
  });

function parseDigits(text: string, pattern: RegExp, radix: number, kind: string): number {
  if (!pattern.test(text)) fail(`the string is not ${kind}`);
  return Number.parseInt(text, radix) || 0;
}

export const strings = {
  codepoint: builtin({ str: string }, ({ str }) =>
    codePoints(str).length === 1 ? (str.codePointAt(0) ?? 0) : fail("std.codepoint needs a single character"),
  ),
  char: builtin({ n: number }, ({ n }) => character(n)),
  stringChars: builtin({ str: string }, ({ str }) => characters(str)),
  substr: builtin({ str: string, from: natural, len: integer }, ({ str, from, len }) =>
    len < 0 ? fail("std.substr: len cannot be negative") : substring(str, from, from + len),
  ),
  findSubstr: builtin({ pat: string, str: string }, ({ pat, str }) => positions(pat, str)),
  startsWith: builtin({ a: string, b: string }, ({ a, b }) => a.startsWith(b)),
  endsWith: builtin({ a: string, b: string }, ({ a, b }) => a.endsWith(b)),
  isEmpty: builtin({ str: string }, ({ str }) => str === ""),
  stripChars: stripping("both"),
  lstripChars: stripping("left"),
  rstripChars: stripping("right"),
  trim: builtin({ str: string }, ({ str }) => strip(str, (point) => /\p{White_Space}/u.test(point), "both")),
  split: builtin({ str: string, c: separator }, ({ str, c }) => split(str, c)),
  splitLimit: builtin({ str: string, c: separator, maxsplits: limit }, ({ str, c, maxsplits }) =>
    split(str, c, maxsplits),
  ),
  splitLimitR: builtin({ str: string, c: separator, maxsplits: limit }, ({ str, c, maxsplits }) =>
    splitFromRight(str, c, maxsplits),
  ),
  strReplace: builtin({ str: string, from: separator, to: string }, ({ str, from, to }) =>
    joinText(split(str, from), to),
  ),
  asciiLower: builtin({ str: string }, ({ str }) => lower(str)),
  asciiUpper: builtin({ str: string }, ({ str }) => upper(str)),
  equalsIgnoreCase: builtin({ str1: string, str2: string }, ({ str1, str2 }) => folded(str1) === folded(str2)),
  format: builtin({ str: string, vals: anything }, ({ str, vals }) => format(str, vals)),
  resolvePath: builtin({ f: string, r: string }, ({ f, r }) => f.slice(0, f.lastIndexOf("/") + 1) + r),
  parseInt: builtin({ str: string }, ({ str }) => parseDigits(str, /^[-+]?\d+$/, 10, "a whole number")),
  parseOctal: builtin({ str: string }, ({ str }) => parseDigits(str, /^[0-7]+$/, 8, "an octal number")),
  parseHex: builtin({ str: string }, ({ str }) => parseDigits(str, /^[\da-f]+$/i, 16, "a hexadecimal number")),
  escapeStringJson: builtin({ str_: printed }, ({ str_ }) => stringText(str_)),
  escapeStringPython: builtin({ str: printed }, ({ str }) => stringText(str)),
  escapeStringBash: builtin({ str_: printed }, ({ str_ }) => `'${replaceEach(str_, /'/g, () => `'"'"'`)}'`),
  escapeStringDollars: builtin({ str_: printed }, ({ str_ }) => replaceEach(str_, /\$/g, () => "$$")),
  escapeStringXML: builtin({ str_: printed }, ({ str_ }) =>
    replaceEach(str_, /[<>&"']/g, (mark) => `&${XML_ENTITIES[mark]};`),
  ),
};
