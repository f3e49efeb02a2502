import { createRequire } from "node:module";
import type { CST, Document, LineCounter, Node, YAMLMap } from "yaml";
import { SetupError } from "../../setup-error.ts";
import { MAX_DEPTH, MAX_MIB, MAX_VALUES, overLimit, TOO_DEEP, TOO_MANY } from "./bounds.ts";

const library = () => createRequire(import.meta.url)("yaml") as typeof import("yaml");

/** A line such as `key: value` has eight. Comments and empty lines cost time as well, and hold no value. */
const MAX_TOKENS = 12 * MAX_VALUES;

const REASONS: Record<string, string> = {
  BAD_INDENT: "the indentation is off, or a bracket is not closed",
  BAD_SCALAR_START: "a value that begins with this character needs quotes",
  BLOCK_AS_IMPLICIT_KEY: 'the indentation is off, or a value that holds ": " needs quotes',
  MISSING_CHAR: "a quote, colon, comma or space is missing",
  MULTILINE_IMPLICIT_KEY: "a colon and a space must follow the key",
  TAB_AS_INDENT: "indent with spaces, not tabs",
  TAG_RESOLVE_FAILED: 'a value that begins with "!" needs quotes',
};

/** Names the file, line and column of an offset. */
type PlaceOf = (offset: number | undefined) => string;

const invalid = (place: string, reason: string) => new SetupError(`${place}: not valid YAML: ${reason}.`);

export function parseYaml(text: string, name: string): unknown {
  const yaml = library();
  const lines = new yaml.LineCounter();
  const placeOf: PlaceOf = (offset = 0) => {
    const { line, col } = lines.linePos(offset);
    return `${name}, line ${line}, column ${col}`;
  };
  // The library would compare each key with every other, so `settle` looks for one that is given twice.
  const composer = new yaml.Composer({ merge: true, uniqueKeys: false, logLevel: "error" });
  const [document, second] = composer.compose(boundedTokens(text, lines, placeOf), true, text.length);
  if (!document) return null;
  const error = document.errors[0] ?? document.warnings.find(({ code }) => code === "TAG_RESOLVE_FAILED");
  if (error) throw invalid(placeOf(error.pos[0]), REASONS[error.code] ?? error.code.toLowerCase().replaceAll("_", " "));
  if (second) throw invalid(placeOf(second.range[0]), "the file holds more than one document");
  settle(document, placeOf);
  try {
    return document.toJS();
  } catch {
    throw invalid(name, '"<<" merges what is not a map');
  }
}

/** Stops as soon as a limit is sure to be passed: parsing is slow, and the next stage recurses. */
function* boundedTokens(text: string, lines: LineCounter, placeOf: PlaceOf): Generator<CST.Token> {
  const yaml = library();
  const parser = new yaml.Parser(lines.addNewLine);
  lines.addNewLine(0);
  // No value has two marks of one kind.
  const marks = new Map(["-", ":", ","].map((mark) => [mark, 0]));
  let tokens = 0;
  for (const token of new yaml.Lexer().lex(text)) {
    const seen = marks.get(token);
    if (seen !== undefined) marks.set(token, seen + 1);
    if (seen === MAX_VALUES) throw overLimit(placeOf(parser.offset), TOO_MANY);
    if (++tokens > MAX_TOKENS) throw overLimit(placeOf(parser.offset), `${TOO_MANY}, comments and empty lines`);
    // The stack also holds the document, and the scalar that is being read.
    if (parser.stack.length > MAX_DEPTH + 2) throw overLimit(placeOf(parser.offset), TOO_DEEP);
    for (const parsed of parser.next(token)) {
      yield parsed;
      // Only the first mistake is told, and each further one costs an exception.
      if (parsed.type === "error") return;
    }
  }
  yield* parser.end();
}

/** Writes the aliases out, within the limits. The library would search the whole document for each of them. */
function settle(document: Document, placeOf: PlaceOf): void {
  const yaml = library();
  const anchors = new Map<string, Node>();
  let latestAlias: Node | undefined;
  let values = 0;
  let characters = 0;

  function refuseRepeatedKey({ items }: YAMLMap): void {
    const seen = new Set<unknown>();
    for (const key of items.map((pair) => pair.key).filter(yaml.isScalar)) {
      if (seen.has(key.value)) throw invalid(placeOf(key.range?.[0]), "this key is given twice");
      seen.add(key.value);
    }
  }

  function refuseExcess(node: Node, depth: number): void {
    const excess =
      (values > MAX_VALUES + 1 && TOO_MANY) ||
      (depth > MAX_DEPTH && TOO_DEEP) ||
      (characters > MAX_MIB * 2 ** 20 && `is larger than ${MAX_MIB} MiB`);
    if (!excess) return;
    throw overLimit(
      placeOf((latestAlias ?? node).range?.[0]),
      latestAlias ? `${excess} with its aliases written out` : excess,
    );
  }

  yaml.visit(document, {
    Alias(_, alias, path) {
      const named = anchors.get(alias.source);
      if (!named) throw invalid(placeOf(alias.range?.[0]), 'a value that begins with "*" needs quotes');
      if (path.includes(named)) throw invalid(placeOf(alias.range?.[0]), "an alias stands inside what it names");
      latestAlias = alias;
      // It takes the alias's place, and is visited there again.
      return named;
    },
    Value(role, node, path) {
      if (node.anchor) anchors.set(node.anchor, node);
      node.anchor = undefined;
      if (role !== "key" || !yaml.isScalar(node)) values++;
      if (yaml.isMap(node)) refuseRepeatedKey(node);
      if (yaml.isScalar(node)) {
        characters += node.source?.length ?? 0;
        // As numbers, +4915123, 0012 and a long run of digits would lose what was written.
        if (typeof node.value === "number" && /^(\+|0[\dxo]|\d{16,}$)/i.test(node.source ?? ""))
          node.value = node.source;
      }
      refuseExcess(node, yaml.isScalar(node) ? 0 : path.filter(yaml.isCollection).length + 1);
    },
  });
}
