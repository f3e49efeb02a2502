import { createRequire } from "node:module";
import { SetupError } from "../../setup-error.ts";

// Parsers are loaded on first use, because most setups need only one and start-up time counts.
const require = createRequire(import.meta.url);

/**
 * Parses JSON, JSON5, YAML or TOML, chosen by the extension of `name` or else by the content.
 * An error gives line and column and never quotes the text, which may hold a secret.
 */
export function parseDocument(text: string, name: string): unknown {
  return withPasteHints(text, () => parse(text, name));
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
    return toml.parse(text);
  } catch (error) {
    if (!(error instanceof toml.TomlError)) throw error;
    throw fault(name, "TOML", error.line, error.column, /^(?:Invalid TOML document: )?(.*)/.exec(error.message)?.[1]);
  }
}

const YAML_REASONS: Record<string, string> = {
  BAD_INDENT: "the indentation is off, or a bracket is not closed",
  BAD_SCALAR_START: "a value that begins with this character needs quotes",
  BLOCK_AS_IMPLICIT_KEY: 'the indentation is off, or a value that holds ": " needs quotes',
  DUPLICATE_KEY: "this key is given twice",
  MISSING_CHAR: "a quote, colon, comma or space is missing",
  MULTILINE_IMPLICIT_KEY: "a colon and a space must follow the key",
  MULTIPLE_DOCS: "the file holds more than one document",
  TAB_AS_INDENT: "indent with spaces, not tabs",
  TAG_RESOLVE_FAILED: 'a value that begins with "!" needs quotes',
};

function parseYaml(text: string, name: string): unknown {
  const yaml = require("yaml") as typeof import("yaml");
  const lineCounter = new yaml.LineCounter();
  const document = yaml.parseDocument(text, { lineCounter, merge: true, prettyErrors: false, logLevel: "error" });
  function faultAt(offset: number, reason: string): SetupError {
    const { line, col } = lineCounter.linePos(offset);
    return fault(name, "YAML", line, col, reason);
  }
  const error = document.errors[0] ?? document.warnings.find(({ code }) => code === "TAG_RESOLVE_FAILED");
  if (error) throw faultAt(error.pos[0], YAML_REASONS[error.code] ?? error.code.toLowerCase().replaceAll("_", " "));
  yaml.visit(document, {
    // As numbers, +4915123, 0012 and a long run of digits would lose what was written.
    Scalar(_, node) {
      if (typeof node.value === "number" && /^(\+|0[\dxo]|\d{16,}$)/i.test(node.source ?? "")) {
        node.value = node.source;
      }
    },
    Alias(_, node) {
      if (!node.resolve(document)) throw faultAt(node.range?.[0] ?? 0, 'a value that begins with "*" needs quotes');
    },
  });
  try {
    return document.toJS();
  } catch {
    throw new SetupError(`${name}: not valid YAML: an alias expands too often, or "<<" merges what is not a map.`);
  }
}

function fault(name: string, format: string, line: number, column: number, reason: string | undefined): SetupError {
  return new SetupError(`${name}, line ${line}, column ${column}: not valid ${format}: ${reason}.`);
}
