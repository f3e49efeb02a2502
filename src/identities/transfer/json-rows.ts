import { FileFault, type Row, UNDECODABLE, undecodable } from "./row.ts";

/** What matters to where a value ends. A string is skipped whole, and ends with its line at the latest. */
const TOKEN = /"[^"\\\n]*(?:\\[^\n][^"\\\n]*)*("|\\?$|\\?(?=\n))|[{}[\],\n]/g;
const WRAPPER = /^\{[^{[]*"identities"\s*:\s*$/;

/**
 * The objects of a JSON text: one after another, in arrays, or under `identities`. It only finds where each begins and
 * ends, and leaves the parsing to `JSON.parse`, so that a broken object costs no other, as it would with a streaming
 * parser. With `byLine`, an object also ends with its line.
 */
export async function* jsonRows(
  pieces: AsyncIterable<string>,
  { byLine, largestRow }: { byLine: boolean; largestRow: number },
): AsyncGenerator<Row> {
  let text = "";
  let scanned = 0;
  let line = 1;
  /** Where the value being read begins, and how many of its brackets are open. */
  let [start, startLine, depth] = [0, 1, 0];
  /** The brackets that are open around the values. */
  const around: { bracket: string; line: number }[] = [];

  function* finish(end: number): Generator<Row> {
    const source = text.slice(start, end).trim();
    if (source !== "" && around.at(-1)?.bracket !== "{") yield parsed(source, startLine);
    [start, startLine, depth] = [end, line, 0];
  }

  function* between(token: string, index: number): Generator<Row> {
    yield* finish(index);
    if (token === "{") depth = 1;
    else start = index + 1;
    if (token === "[") around.push({ bracket: token, line });
    if ((token === "]" || token === "}") && !around.pop()) yield { line, fault: `This ${token} closes nothing.` };
  }

  function* inside(token: string, index: number): Generator<Row> {
    if (token === "[" && depth === 1 && WRAPPER.test(text.slice(start, index))) {
      around.push({ bracket: "{", line: startLine }, { bracket: "[", line });
      [start, startLine, depth] = [index + 1, line, 0];
    } else if (token === "{" || token === "[") depth++;
    else if ((token === "}" || token === "]") && --depth === 0) yield* finish(index + 1);
  }

  function* scan(isLast: boolean): Generator<Row> {
    const tokens = new RegExp(TOKEN);
    tokens.lastIndex = scanned;
    scanned = text.length;
    for (let match = tokens.exec(text); match; match = tokens.exec(text)) {
      const [token, stringEnd] = match;
      if (stringEnd !== undefined) {
        if (stringEnd !== '"' && tokens.lastIndex === text.length && !isLast) scanned = match.index;
      } else if (token === "\n") {
        line++;
        if (depth === 0 || byLine) yield* finish(match.index);
      } else if (depth === 0) yield* between(token, match.index);
      else if (token !== ",") yield* inside(token, match.index);
    }
  }

  for await (const piece of pieces) {
    text = text.slice(start) + piece;
    scanned -= start;
    start = 0;
    yield* scan(false);
    if (text.length - start > largestRow) {
      throw new FileFault(`What begins here does not end within ${largestRow} bytes (admin_body_bytes).`, startLine);
    }
  }
  yield* scan(true);
  const neverClosed = "What begins here is never closed. Is the file cut short?";
  if (depth === 0) yield* finish(text.length);
  else if (byLine) yield { line: startLine, fault: neverClosed };
  else throw new FileFault(neverClosed, startLine);
  const [open] = around;
  if (open) throw new FileFault(`This ${open.bracket} is never closed. Is the file cut short?`, open.line);
}

function parsed(source: string, line: number): Row {
  if (source.includes(UNDECODABLE)) return undecodable(line);
  try {
    return { line, size: source.length, value: JSON.parse(source) };
  } catch (error) {
    // The parser's own message quotes the text, which may hold a password.
    const position = /at position (\d+)/.exec((error as Error).message)?.[1];
    const faultLine = line + source.slice(0, Number(position ?? 0)).split("\n").length - 1;
    return { line, fault: `This is not valid JSON${faultLine > line ? `: see line ${faultLine}` : ""}.` };
  }
}
