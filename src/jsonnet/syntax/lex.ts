import { fail, quote } from "../error.ts";
import { matchAt, scanString } from "./strings.ts";

export interface Token {
  /** A `symbol` is a keyword, an operator or a punctuation mark. */
  kind: "name" | "number" | "string" | "symbol" | "end";
  text: string;
  offset: number;
  end: number;
}

const BLANK = /[ \t\r\n]+|(?:#|\/\/)[^\n]*/y;
const WORD = /[A-Za-z_]\w*/y;
const NUMBER = /(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const SYMBOL = /<<|>>|[<>=!]=|&&|\|\||\+?:{1,3}|[-+*/%&|^~!<>=$.,;(){}[\]]/y;
const KEYWORDS = new Set(
  "assert else error false for function if import importbin importstr in local null self super tailstrict then true".split(
    " ",
  ),
);

function skipBlanks(source: string, start: number): number {
  for (let offset = start; ; ) {
    if (source.startsWith("/*", offset)) {
      const close = source.indexOf("*/", offset + 2);
      if (close < 0) fail("this comment is never closed", offset);
      offset = close + 2;
    } else {
      const blank = matchAt(BLANK, source, offset);
      if (!blank) return offset;
      offset += blank.length;
    }
  }
}

function scan(source: string, start: number): Token {
  const offset = skipBlanks(source, start);
  const token = (kind: Token["kind"], text: string): Token => ({ kind, text, offset, end: offset + text.length });
  if (offset >= source.length) return token("end", "");

  const word = matchAt(WORD, source, offset);
  if (word) return token(KEYWORDS.has(word) ? "symbol" : "name", word);
  const number = matchAt(NUMBER, source, offset);
  if (number) {
    if (matchAt(/[\d.eE]/y, source, offset + number.length)) fail("this number is malformed", offset);
    if (!Number.isFinite(Number(number))) fail("this number is too large", offset);
    return token("number", number);
  }
  const string = scanString(source, offset);
  if (string) return { kind: "string", offset, ...string };
  const symbol = matchAt(SYMBOL, source, offset);
  if (symbol) return token("symbol", symbol);
  const code = (source.codePointAt(offset) ?? 0).toString(16).toUpperCase().padStart(4, "0");
  return fail(`the character ${quote(matchAt(/./suy, source, offset) ?? "")} (U+${code}) has no meaning here`, offset);
}

/** A source's tokens, read on demand so that the first mistake is the one reported. */
export class Tokens {
  private readonly source: string;
  next: Token;

  constructor(source: string) {
    this.source = source;
    this.next = scan(source, 0);
  }

  take(): Token {
    const token = this.next;
    this.next = scan(this.source, token.end);
    return token;
  }

  at(symbol: string): boolean {
    return this.next.kind === "symbol" && this.next.text === symbol;
  }

  secondIs(symbol: string): boolean {
    const { kind, text } = scan(this.source, this.next.end);
    return kind === "symbol" && text === symbol;
  }

  accept(symbol: string): boolean {
    const found = this.at(symbol);
    if (found) this.take();
    return found;
  }

  expect(symbol: string): void {
    if (!this.accept(symbol)) this.refuse(`"${symbol}"`);
  }

  name(): Token {
    return this.next.kind === "name" ? this.take() : this.refuse("a name");
  }

  /** After an element of a list: whether another follows. The last one may have a comma too. */
  continues(closing: string): boolean {
    const comma = this.accept(",");
    if (this.at(closing) || this.at("for")) return false;
    return comma || this.refuse(`"," or "${closing}"`);
  }

  refuse(wanted: string): never {
    const { kind, text, offset } = this.next;
    const found = kind === "end" ? "the end of the file" : kind === "string" ? "a string" : quote(text);
    return fail(`expected ${wanted}, but found ${found}`, offset);
  }
}
