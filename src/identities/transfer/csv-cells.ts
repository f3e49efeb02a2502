/** A spreadsheet computes a cell that begins so. One that has an apostrophe already gets another, to be told apart. */
const FORMULA = /^'*\s*[=+\-@＝＋－＠]/;

/** One line of CSV, in which no cell can become a formula. */
export function csvLine(cells: string[]): string {
  const written = cells.map((cell) => {
    const text = FORMULA.test(cell) ? `'${cell}` : cell;
    return /[",;\t\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  });
  return `${written.join(",")}\r\n`;
}

/** A cell's text, less its padding and the apostrophe that kept it from being a formula. */
export function cellText(cell: string): string {
  const text = cell.trim();
  return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
}

/** No hash begins with the apostrophe by which a spreadsheet marks text. */
export const hashText = (text: string): string => text.replace(/^'/, "");

/** How databases write "nothing" into a CSV file. A trait keeps such text, as it could be someone's name. */
export const isNullWord = (text: string): boolean => /^(?:null|\\N)$/i.test(text);

/**
 * Whether text comes back from a cell as it went in. Where a spreadsheet splits at semicolons, what follows one starts
 * a cell of its own, which no apostrophe guards.
 */
export const fitsCell = (text: string): boolean =>
  text === text.trim() && !/[\p{Cc}\p{Cs}\uFEFF]|;[\s"]*[=+\-@]/u.test(text);

export const jsonCell = (value: unknown): string =>
  JSON.stringify(value).replace(/[;\uFEFF]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`);

export function readFlag(text: string): boolean | undefined {
  if (/^(?:true|t|yes|y|on|1(?:\.0+)?)$/i.test(text)) return true;
  return /^(?:false|f|no|n|off|0(?:\.0+)?)$/i.test(text) ? false : undefined;
}

const foldings = new Map<string, string>();
const MOST_FOLDINGS = 10_000;

/** Case, spaces and punctuation do not count in a column's name. Every row of JSON asks for the same few again. */
export function folded(name: string): string {
  const known = foldings.get(name);
  if (known !== undefined) return known;
  const letters = name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
  if (foldings.size < MOST_FOLDINGS) foldings.set(name, letters);
  return letters;
}
