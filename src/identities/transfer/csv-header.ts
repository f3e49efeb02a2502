import { parse } from "csv-parse/sync";
import { isId } from "../../keys/random.ts";
import { cellText, isNullWord } from "./csv-cells.ts";
import type { Columns } from "./csv-columns.ts";
import type { Header } from "./csv-record.ts";
import { refuseOtherFormats } from "./formats.ts";
import { FileFault } from "./row.ts";
import { Entry } from "./systems/entry.ts";
import type { System } from "./systems/system.ts";
import { type From, SYSTEMS, systemOf } from "./systems/table.ts";

const DELIMITERS = [",", ";", "\t", "|"];
const LINES_BEFORE_HEADER = 20;
export const LENIENT = { record_delimiter: "\n", relax_column_count: true, relax_quotes: true, ltrim: true };

export interface FoundHeader extends Header {
  /** The rows begin below it. */
  line: number;
  /** Set if the columns are another system's. */
  system?: System | undefined;
  /** The file has no header, and these are the names that its system gives the columns. */
  isImplied?: boolean;
  /** An apostrophe stands before every text, as in Auth0's files. Undefined until a row has shown it. */
  isMarked?: boolean | undefined;
}

interface Settings {
  columns: Columns;
  from?: From;
}

/** The header is the line, and the delimiter the one, that give the most columns we know. Above it may stand a title. */
export function findHeader(head: string, settings: Settings): FoundHeader {
  const lines = head.split("\n", 2 * LINES_BEFORE_HEADER);
  const candidates = lines.slice(0, LINES_BEFORE_HEADER).flatMap((text, index) =>
    DELIMITERS.map((delimiter) => {
      const below = lines
        .slice(index + 1)
        .filter((line) => /[\p{L}\p{N}]/u.test(line))
        .join("\n");
      const rows = () => firstRows(below, delimiter, LINES_BEFORE_HEADER);
      return { delimiter, ...judged(settings, index, firstCells(text, delimiter), firstCells(below, delimiter), rows) };
    }),
  );
  // A whole line can spell one column's name, as "email;verified" does, so more cells win a tie.
  const [best] = candidates.toSorted((a, b) => b.known - a.known || a.line - b.line || b.cells.length - a.cells.length);
  if (!best?.known || best.system || typeof settings.columns.read(best.cells) === "string") refuseOtherFormats(head);
  if (best?.known) return { ...best, isMarked: markBelow(best, head) };
  throw new FileFault(
    'No line names the columns. Add a header such as "email,verified", or name its columns with --map.',
  );
}

/** The first row that has an address decides. */
function markBelow({ cells, line, delimiter }: FoundHeader, head: string): boolean | undefined {
  if (cells.includes("more_json")) return false;
  for (const text of head.split("\n").slice(line)) {
    const mark = markOf(firstCells(text, delimiter));
    if (mark !== undefined) return mark;
  }
  return undefined;
}

function judged(
  settings: Settings,
  index: number,
  cells: string[],
  below: string[],
  rows: () => string[][],
): Omit<FoundHeader, "delimiter"> & { known: number } {
  const from = settings.from === "none" ? undefined : settings.from;
  for (const system of settings.from === "none" ? [] : SYSTEMS.values()) {
    const names = system.columnsOf?.(cells);
    // Any real header has more to say. Without one, no line may be taken for a title.
    if (names) return { line: 0, cells: names, system, isImplied: true, known: 0.5 };
  }
  const meanings = cells.map((cell) => settings.columns.meanings(cell.trim()));
  const known = meanings.filter((targets) => targets.length > 0).length;
  const isMarked = !cells.includes("more_json") && below.some(looksMarked);
  const row = cellsByName(cells, isMarked ? below.map(unmarked) : below);
  const system =
    cells.length > 1 && (known > 0 || !from) ? systemOf(settings, new Entry(row, { isCsv: true })) : undefined;
  // A file that can be read by our own columns is, whatever else it looks like.
  const idColumn = meanings.findIndex(([target]) => target?.kind === "own" && target.name === "id");
  const hasOurId = (row: string[]) => {
    const id = cellText(row[idColumn] ?? "");
    return !id || isNullWord(id) || isId(id.toLowerCase());
  };
  const isWholeRow = (row: string[]) => row.length === cells.length;
  const isOurs = () =>
    !from &&
    known === cells.filter((cell) => cell.trim()).length &&
    [below, ...rows().filter(isWholeRow)].some(hasOurId);
  const header = { line: index + 1, cells, known };
  return system && !isOurs() ? { ...header, system, known: from ? known : cells.length } : header;
}

/** An email address, or an id of Auth0's, after an apostrophe. */
export const looksMarked = (cell: string): boolean => /^'(?:[^\s@=+-][^\s@]*@\S+|[\w-]+\|\S+)\s*$/.test(cell);

/** Whether a row has an apostrophe before its texts. Undefined if it has no address to tell by. */
export const markOf = (cells: string[]): boolean | undefined =>
  cells.some(looksMarked) || (cells.some((cell) => /^[^\s@]+@\S+\s*$/.test(cell)) ? false : undefined);

export const unmarked = (cell: string): string => cell.replace(/^'/, "");

/** Of two columns with one name, as a join has them, the first counts. */
export function cellsByName(names: string[], cells: string[]): Record<string, string> {
  const row = new Map<string, string>();
  for (const [index, name] of names.map(cellText).entries()) {
    const text = cellText(cells[index] ?? "");
    // "Null" is somebody's name.
    if (name && !row.has(name)) row.set(name, /^(?:null|NULL|\\N)$/.test(text) ? "" : text);
  }
  return Object.fromEntries(row);
}

const firstCells = (text: string, delimiter: string): string[] => firstRows(text, delimiter, 1)[0] ?? [];

function firstRows(text: string, delimiter: string, count: number): string[][] {
  try {
    return parse(text, { ...LENIENT, delimiter, to: count });
  } catch {
    return [];
  }
}
