import { closest } from "fastest-levenshtein";
import type { TemplateFunction } from "./define.ts";
import { type Place, TemplateError } from "./error.ts";
import { functions } from "./functions.ts";
import { type Token, unquote } from "./lex.ts";
import { whyAbsent } from "./sprig/absent.ts";
import { timeMethods } from "./sprig/dates.ts";

/** `a | f b` is parsed as `f b a`, so a pipe needs no node of its own. */
export type Expression = { place: Place } & (
  | { kind: "constant"; value: unknown }
  | { kind: "dot" }
  | { kind: "variable"; name: string }
  | { kind: "field"; of: Expression; name: string }
  | { kind: "call"; name: string; callee: TemplateFunction; operands: Expression[] }
);

export type Call = Extract<Expression, { kind: "call" }>;

export interface Pipeline {
  /** The variables before `:=` or `=`. */
  targets: Token[];
  declares: boolean;
  value: Expression;
}

const constants: Record<string, unknown> = { true: true, false: false, nil: null };

/** `place` is blamed when there is no token to blame. */
export function parsePipeline(tokens: Token[], place: Place): Pipeline {
  const count = tokens[1]?.text === "," ? 3 : 1;
  const sign = tokens[count]?.text;
  const assigns = sign === ":=" || sign === "=";
  const targets = assigns ? tokens.slice(0, count).filter((_, index) => index !== 1) : [];
  const stranger = targets.find(({ kind }) => kind !== "variable");
  if (stranger) throw new TemplateError(stranger.place, `only a variable such as $name can stand before ${sign}`);

  const rest = tokens.slice(assigns ? count + 1 : 0);
  const value = parsePipes(rest, place);
  if (rest[0]) throw unexpected(rest[0]);
  return { targets, declares: sign === ":=", value };
}

const unexpected = ({ place, text }: Token) => new TemplateError(place, `unexpected ${text}`);

function parsePipes(tokens: Token[], place: Place): Expression {
  let value = parseCommand(tokens, place, []);
  for (let pipe = tokens[0]; pipe?.text === "|"; pipe = tokens[0]) {
    tokens.shift();
    value = parseCommand(tokens, pipe.place, [value]);
  }
  return value;
}

function parseCommand(tokens: Token[], place: Place, piped: Expression[]): Expression {
  const next = () => (tokens[0]?.text === "|" || tokens[0]?.text === ")" ? undefined : tokens.shift());
  const head = next();
  if (!head) throw new TemplateError(place, "a value is missing here");
  // In `now.Year`, the field is read from the function's result and is not its argument.
  const isOwner = tokens[0]?.joined && tokens[0].kind === "field" && head.text === "now";
  const callee = head.kind === "word" && !isOwner && !Object.hasOwn(constants, head.text) ? lookUp(head) : undefined;
  const subject = callee ? undefined : parseOperand(head, tokens);
  const operands: Expression[] = [];
  for (let token = next(); token; token = next()) operands.push(parseOperand(token, tokens));
  operands.push(...piped);

  if (!subject) return call(head, operands);
  if (subject.kind === "field" && operands.length > 0) {
    const { name, of, place } = subject;
    const method = Object.hasOwn(timeMethods, name) ? timeMethods[name] : undefined;
    if (method) {
      checkCount(name, { ...method, needed: method.needed - 1 }, operands.length, place);
      return { kind: "call", name, callee: method, operands: [of, ...operands], place };
    }
  }
  if (operands.length > 0) throw new TemplateError(head.place, `${head.text} is not a function and takes no argument`);
  return subject;
}

function lookUp({ text, place }: Token): TemplateFunction {
  const found = functions.get(text);
  if (found) return found;
  const why = whyAbsent(text);
  if (why) throw new TemplateError(place, `the function "${text}" is absent from Countersign: ${why}`);
  const hint = /^\p{Lu}/u.test(text) ? `.${text}` : closest(text, [...functions.keys()]);
  throw new TemplateError(place, `there is no function "${text}"; did you mean ${hint}?`);
}

function checkCount(name: string, { needed, variadic }: TemplateFunction, given: number, place: Place): void {
  if (given === needed || (given > needed && variadic)) return;
  const count = `${variadic ? "at least " : ""}${needed} argument${needed === 1 ? "" : "s"}`;
  throw new TemplateError(place, `${name} takes ${count}, not ${given}`);
}

function call(head: Token, operands: Expression[]): Expression {
  const callee = lookUp(head);
  checkCount(head.text, callee, operands.length, head.place);
  return { kind: "call", name: head.text, callee, operands, place: head.place };
}

function parseOperand(token: Token, tokens: Token[]): Expression {
  let value = parseTerm(token, tokens);
  for (let next = tokens[0]; next?.joined && next.kind === "field"; next = tokens[0]) {
    if (next.text === "." || value.kind === "constant" || value.kind === "dot") throw unexpected(next);
    value = { kind: "field", of: value, name: next.text.slice(1), place: next.place };
    tokens.shift();
  }
  return value;
}

function parseTerm(token: Token, tokens: Token[]): Expression {
  const { kind, text, place } = token;
  switch (kind) {
    case "field":
      return text === "." ? { kind: "dot", place } : { kind, of: { kind: "dot", place }, name: text.slice(1), place };
    case "variable":
      return { kind, name: text, place };
    case "string":
      return { kind: "constant", value: unquote(token), place };
    case "character":
      return { kind: "constant", value: unquote(token).codePointAt(0), place };
    case "number":
      return { kind: "constant", value: parseNumber(token), place };
    case "word":
      return Object.hasOwn(constants, text) ? { kind: "constant", value: constants[text], place } : call(token, []);
    case "mark": {
      if (text !== "(") throw unexpected(token);
      const value = parsePipes(tokens, place);
      if (tokens.shift()?.text !== ")") throw new TemplateError(place, "this ( is never closed");
      return value;
    }
  }
}

function parseNumber({ text, place }: Token): number {
  const size = Number(text.replace(/^[+-]|_/g, "").replace(/^0(?=\d+$)/, "0o"));
  if (!Number.isFinite(size)) throw new TemplateError(place, `${text} is not a number`);
  return text.startsWith("-") ? -size : size;
}
