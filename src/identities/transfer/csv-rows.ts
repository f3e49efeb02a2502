import { parse } from "csv-parse";
import { BadRow } from "./bad-row.ts";
import type { Columns, Target } from "./csv-columns.ts";
import { createEnding } from "./csv-ending.ts";
import { cellsByName, type FoundHeader, findHeader, LENIENT, looksMarked, markOf, unmarked } from "./csv-header.ts";
import { type CsvSettings, recordOfCells } from "./csv-record.ts";
import { FileFault, type Row, UNDECODABLE, undecodable } from "./row.ts";
import type { From } from "./systems/table.ts";
import { peek } from "./text.ts";

export async function* csvRows(
  pieces: AsyncIterable<string>,
  settings: CsvSettings & {
    columns: Columns;
    from?: From;
    largestRow: number;
    minPasswordLength: number;
    note(message: string): void;
  },
): AsyncGenerator<Row> {
  const { head, all } = await peek(pieces);
  const header = findHeader(head.join(""), settings);
  const targets = header.system
    ? header.cells.map((): Target => ({ kind: "skipped" }))
    : settings.columns.read(header.cells);
  if (typeof targets === "string") {
    const hint = targets.startsWith("No trait") ? " If another system wrote the file, name it with --from." : "";
    throw new FileFault(targets + hint, header.line);
  }
  const ending = createEnding(header.cells, targets, settings.minPasswordLength);
  for await (const { line, cells, lastCharacter } of records(all, header, settings.largestRow)) {
    const isRepeatedHeader = header.cells.every((name, index) => name === cells[index]);
    if (isRepeatedHeader || cells.every((cell) => cell.trim() === "")) continue;
    const verdict = lastCharacter === undefined ? "whole" : ending.judge(cells, lastCharacter);
    if (typeof verdict === "object") {
      const fix = "Copy the file again, or, if the row is whole, end it with a line break.";
      yield { line, fault: `The file seems cut short in this row: ${verdict.cut}. ${fix}` };
      return;
    }
    header.isMarked ??= markOf(cells);
    const row = rowOf(settings, header, targets, line, cells);
    if (verdict === "unsure" && "value" in row) {
      settings.note(`Line ${line} ends without a line break, and is taken as whole. Check that its last cell is.`);
    }
    ending.remember(cells);
    yield row;
  }
}

/** The records below the header, each with the line on which it begins. One that no line break ends has `lastCharacter`. */
async function* records(
  pieces: AsyncIterable<string>,
  { line: headerLine, delimiter }: FoundHeader,
  largestRow: number,
) {
  const parser = parse({ ...LENIENT, delimiter, max_record_size: largestRow });
  const found: string[][] = [];
  // Taken as they come, since a stream that fails drops what it has buffered.
  parser.push = (cells: string[] | null) => !cells || found.push(cells) > 0;
  parser.on("error", () => {});
  let skipped = 0;
  let line = headerLine + 1;
  let unended: string | undefined;

  async function* feed(send: (done: (error?: unknown) => void) => void, lastCharacter?: string) {
    const error = await new Promise(send);
    const last = error ? undefined : found.at(-1);
    for (const cells of found.splice(0)) {
      yield { line, cells, lastCharacter: cells === last ? lastCharacter : undefined };
      line += cells.join("").split("\n").length;
    }
    if (error) throw new FileFault("A quote that opens in this row is never closed. Is the file cut short?", line);
  }

  for await (let piece of pieces) {
    for (; skipped < headerLine && piece.includes("\n"); skipped++) piece = piece.slice(piece.indexOf("\n") + 1);
    const lineStart = piece.lastIndexOf("\n") + 1;
    unended = piece.slice(lineStart).trimEnd().at(-1) ?? (lineStart > 0 ? undefined : unended);
    if (skipped === headerLine) yield* feed((done) => parser.write(piece, done));
  }
  yield* feed((done) => parser.end(done), unended);
}

const isPassword = (target: Target | undefined) => target?.kind === "own" && target.name === "password";

function rowOf(settings: CsvSettings, header: FoundHeader, targets: Target[], line: number, given: string[]): Row {
  const { system } = header;
  const isMarked = header.isMarked || (system?.marksText && given.some(looksMarked));
  const cells = isMarked ? given.map((cell, index) => (isPassword(targets[index]) ? cell : unmarked(cell))) : given;
  if (header.isImplied && cells.length > targets.length)
    cells.push(
      cells
        .splice(targets.length - 1)
        .filter(Boolean)
        .join(","),
    );
  const text = cells.join("");
  if (text.includes(UNDECODABLE)) return undecodable(line);
  // This is what the lenient parser makes of a quote that was left open until another row's.
  if (text.includes("\n") && (cells.length < targets.length || cells.some((cell) => /^".*\n/.test(cell)))) {
    return { line, fault: `A stray quote joins this row with those up to line ${line + text.split("\n").length - 1}.` };
  }
  // A nameless first column is the row number that some tools add.
  const nameless = cells.findIndex((cell, index) => index > 0 && !header.cells[index]?.trim() && cell.trim() !== "");
  if (nameless >= 0) {
    return { line, fault: `Cell ${nameless + 1} is under no column. Put quotes around text that holds the delimiter.` };
  }
  if (system) return { line, size: text.length, value: cellsByName(header.cells, cells), system };
  try {
    return { line, size: text.length, value: recordOfCells(settings, header, targets, cells) };
  } catch (error) {
    if (error instanceof BadRow) return { line, fault: error.message };
    throw error;
  }
}
