import { createRequire } from "node:module";
import { SetupError } from "../../setup-error.ts";
import { checkBounds, MAX_DEPTH, overLimit, TOO_DEEP } from "./bounds.ts";
import { parseYaml } from "./yaml.ts";

// Parsers are loaded on first use, because most setups need only one and start-up time counts.
const require = createRequire(import.meta.url);

/**
 * Parses JSON, JSON5, YAML or TOML, chosen by the extension of `name` or else by the content.
 * An error gives line and column and never quotes the text, which may hold a secret.
 */
export function parseDocument(text: string, name: string): unknown {
  const document = withPasteHints(text, () => parse(text, name));
  checkBounds(document, name);
  return document;
}

/** Text from a web page or a chat can look right and still be misread. An error of `read` then says why. */
export function withPasteHints<T>(text: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    const hint = PASTE_HINTS.find(([sign]) => sign.test(text))?.[1];
    throw error instanceof SetupError && hint ? new SetupError(`${error.message} ${hint}`) : error;
  }
}

const PASTE_HINTS: [RegExp, string][] = [
  [/^\s*```/, "The text stands in a Markdown fence: remove the lines that begin with ```."],
  [/\u00a0/, "The text holds no-break spaces: replace them with plain ones."],
];

function parse(text: string, name: string): unknown {
  const extension = /\.(\w+)$/.exec(name)?.[1]?.toLowerCase();
  if (extension === "yml" || extension === "yaml") return parseYaml(text, name);
  if (extension === "toml") return parseToml(text, name);
  if (extension === "json" || extension === "json5" || extension === "jsonc") return parseJson(text, name);
  const firstLine = /^[ \t]*([^#\s].*)/m.exec(text)?.[1] ?? "";
  if (/^(\[\[?[a-z_][\w.-]*\]\]?\s*(#|$)|[\w."-]+\s*=)/i.test(firstLine)) return parseToml(text, name);
  return /^([{[]|\/[/*])/.test(firstLine) ? parseJson(text, name) : parseYaml(text, name);
}

function parseJson(text: string, name: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // JSON5 is a superset, and its errors carry a position.
  }
  try {
    return (require("json5") as typeof import("json5")).parse(text);
  } catch (error) {
    const { message, lineNumber, columnNumber } = error as Error & { lineNumber: number; columnNumber: number };
    const reason = message.includes("end of input") ? "the text ends too early" : "unexpected character";
    throw fault(name, "JSON", lineNumber, columnNumber, reason);
  }
}

function parseToml(text: string, name: string): unknown {
  const toml = require("smol-toml") as typeof import("smol-toml");
  try {
    return toml.parse(text, { maxDepth: MAX_DEPTH });
  } catch (error) {
    if (!(error instanceof toml.TomlError)) throw error;
    if (error.message.includes("excessively nested")) throw overLimit(`${name}, line ${error.line}`, TOO_DEEP);
    throw fault(name, "TOML", error.line, error.column, /^(?:Invalid TOML document: )?(.*)/.exec(error.message)?.[1]);
  }
}

function fault(name: string, format: string, line: number, column: number, reason: string | undefined): SetupError {
  return new SetupError(`${name}, line ${line}, column ${column}: not valid ${format}: ${reason}.`);
}
