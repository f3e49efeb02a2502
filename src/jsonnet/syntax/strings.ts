import { fail, quote } from "../error.ts";

interface Scanned {
  text: string;
  end: number;
}

const ESCAPES = new Map(
  Object.entries({ '"': '"', "'": "'", "\\": "\\", "/": "/", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t" }),
);

export function matchAt(pattern: RegExp, source: string, offset: number): string | undefined {
  pattern.lastIndex = offset;
  return pattern.exec(source)?.[0];
}

/** The string that starts at the offset, in any of its spellings, if one does. */
export function scanString(source: string, offset: number): Scanned | undefined {
  if (source.startsWith("|||", offset)) return scanBlock(source, offset);
  if (matchAt(/@["']/y, source, offset)) return scanVerbatim(source, offset);
  return matchAt(/["']/y, source, offset) ? scanQuoted(source, offset) : undefined;
}

function scanQuoted(source: string, start: number): Scanned {
  let end = start + 1;
  while (source[end] !== source[start]) {
    if (end >= source.length) fail("this string is never closed", start);
    end += source[end] === "\\" ? 2 : 1;
  }
  const text = source.slice(start + 1, end).replace(/\\(u[\da-fA-F]{4}|.)/gsu, (written, code: string, at: number) => {
    if (code.length === 5) return String.fromCharCode(Number.parseInt(code.slice(1), 16));
    return ESCAPES.get(code) ?? fail(`${quote(written)} is not an escape`, start + 1 + at);
  });
  if (/\p{Cs}/u.test(text)) fail("this string holds half of a surrogate pair", start);
  return { text, end: end + 1 };
}

function scanVerbatim(source: string, start: number): Scanned {
  const mark = source.charAt(start + 1);
  let end = source.indexOf(mark, start + 2);
  while (end >= 0 && source[end + 1] === mark) end = source.indexOf(mark, end + 2);
  if (end < 0) fail("this string is never closed", start);
  return { text: source.slice(start + 2, end).replaceAll(mark + mark, mark), end: end + 1 };
}

function scanBlock(source: string, start: number): Scanned {
  const opening =
    matchAt(/\|\|\|-?[ \t\r]*\n/y, source, start) ?? fail("||| must be the last thing on its line", start);
  let offset = start + opening.length;
  let indent: string | undefined;
  let text = "";
  for (;;) {
    const line = matchAt(/[^\n]*\n/y, source, offset);
    if (line === undefined) break;
    if (line === "\n" || line === "\r\n") text += line;
    else {
      indent ??= matchAt(/[ \t]+/y, line, 0) ?? fail("the first line of a text block must be indented", offset);
      if (!line.startsWith(indent)) break;
      text += line.slice(indent.length);
    }
    offset += line.length;
  }
  const closing = indent && matchAt(/[ \t]*\|\|\|/y, source, offset);
  if (!closing) fail("this text block is not closed by a ||| that is indented less than its text", start);
  return { text: opening.includes("-") ? text.replace(/\r?\n$/, "") : text, end: offset + closing.length };
}
