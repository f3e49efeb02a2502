import { type Place, TemplateError } from "./error.ts";

export interface Token {
  kind: "word" | "field" | "variable" | "number" | "string" | "character" | "mark";
  text: string;
  /** Nothing stands between it and the token before, as between the parts of `.Identity.traits`. */
  joined: boolean;
  place: Place;
}

/** What stands between `{{` and `}}`. */
export interface Action {
  tokens: Token[];
  place: Place;
}

const patterns: [Token["kind"], RegExp][] = [
  ["number", /[+-]?(?:0[xob][\da-f_]+|(?:\d[\d_]*(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)(?![\p{L}\d_])/iuy],
  ["field", /\.[\p{L}\d_]*/uy],
  ["variable", /\$[\p{L}\d_]*/uy],
  ["word", /[\p{L}_][\p{L}\d_]*/uy],
  ["string", /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|`[^`]*`/y],
  ["character", /'(?:[^'\\\n]|\\[^\n][\da-f]*)'/iuy],
  ["mark", /:=|[=|(),]/y],
];

const maxCharacters = 2_000_000;
const maxActions = 10_000;
const maxWordsInFile = 100_000;
const maxWords = 1000;

const isSpace = (character: string | undefined): boolean => character !== undefined && " \t\r\n".includes(character);

/** Splits a source into text and actions, with comments dropped and trim markers applied. */
export function lex(file: string, source: string): (string | Action)[] {
  const pieces: (string | Action)[] = [];
  let offset = 0;
  let actions = 0;
  let words = 0;
  const here = (): Place => ({ file, source, offset });
  if (source.length > maxCharacters)
    throw new TemplateError(here(), `a file may hold ${maxCharacters} characters at most`);

  function take(pattern: RegExp): string | undefined {
    pattern.lastIndex = offset;
    const text = pattern.exec(source)?.[0];
    offset += text?.length ?? 0;
    return text;
  }
  const takeClose = () => take(/[ \t\r\n]*\}\}|[ \t\r\n]+-\}\}[ \t\r\n]*/y) !== undefined;

  function token(opening: Place): Token {
    const joined = take(/[ \t\r\n]+/y) === undefined;
    const place = here();
    for (const [kind, pattern] of patterns) {
      const text = take(pattern);
      if (text !== undefined) return { kind, text, joined, place };
    }
    if (offset >= source.length) throw new TemplateError(opening, "this {{ is never closed by }}");
    throw new TemplateError(place, complaintAbout(String.fromCodePoint(source.codePointAt(offset) ?? 0)));
  }

  for (let open = source.indexOf("{{"); open >= 0; open = source.indexOf("{{", offset)) {
    const trims = source[open + 2] === "-" && isSpace(source[open + 3]);
    let end = open;
    while (trims && end > offset && isSpace(source[end - 1])) end--;
    if (end > offset) pieces.push(source.slice(offset, end));

    const place = { file, source, offset: open };
    if (++actions > maxActions) throw new TemplateError(place, `a file may hold ${maxActions} actions at most`);
    offset = open + (trims ? 3 : 2);
    if (take(/[ \t\r\n]*\/\*/y)) {
      if (!take(/.*?\*\//sy) || !takeClose()) throw new TemplateError(place, "this comment does not end with */}}");
      continue;
    }
    const tokens: Token[] = [];
    while (!takeClose()) {
      if (tokens.push(token(place)) > maxWords)
        throw new TemplateError(place, `an action may hold ${maxWords} words at most`);
      if (++words > maxWordsInFile)
        throw new TemplateError(place, `a file's actions may hold ${maxWordsInFile} words at most`);
    }
    pieces.push({ tokens, place });
  }
  if (offset < source.length) pieces.push(source.slice(offset));
  return pieces;
}

function complaintAbout(character: string): string {
  if ('"`'.includes(character)) return "this string is never closed";
  if ("'‘’“”„".includes(character)) return `unexpected ${character}; a string stands in straight double quotes (")`;
  if (character === "-") return 'unexpected "-"; a key with a dash is read with index, as in index .Map "a-b"';
  if (/[\p{Z}\p{C}]/u.test(character)) {
    const point = (character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0");
    return `unexpected invisible character U+${point}; use a plain space`;
  }
  return `unexpected "${character}" before the closing }}`;
}

const escapes: Record<string, string> = { a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };

/** The value of a string or character token. */
export function unquote({ text, place }: Token): string {
  const inner = text.slice(1, -1);
  if (text.startsWith("`")) return inner.replaceAll("\r", "");
  // Byte escapes are taken in runs, because several of them may spell one UTF-8 character.
  return inner.replace(/(?:\\x\p{AHex}{2}|\\[0-3][0-7]{2})+|\\(?:u\p{AHex}{4}|U\p{AHex}{8}|.)/gu, (sequence) => {
    const letter = sequence.charAt(1);
    if (sequence.length === 2 && "\\\"'".includes(letter)) return letter;
    if (escapes[letter]) return escapes[letter];
    if (sequence.length > 3 && /[x\d]/.test(letter)) {
      const bytes = sequence.slice(1).split("\\");
      return Buffer.from(bytes.map((byte) => Number(byte.startsWith("x") ? `0${byte}` : `0o${byte}`))).toString();
    }
    const point = Number.parseInt(sequence.slice(2), 16);
    if (point <= 0x10ffff) return String.fromCodePoint(point);
    throw new TemplateError(place, `${sequence} is not an escape sequence`);
  });
}
