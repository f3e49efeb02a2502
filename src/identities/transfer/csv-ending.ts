import { isWholeBase64 } from "../passwords/lookalikes.ts";
import { formatOf, readHash } from "../passwords/stored-hash.ts";
import { cellText, hashText } from "./csv-cells.ts";
import { OWN_COLUMNS, type Target } from "./csv-columns.ts";
import { UNDECODABLE } from "./row.ts";

const REMEMBERED_CELLS = 1000;
/** In a whole file, the last of n passwords is the shortest about once in n times. */
const TELLING_PASSWORDS = 20;

/** `unsure` is a last cell that would look no different if it had been cut. */
type Verdict = "whole" | "unsure" | { cut: string };

/** Judges a last row that has no line break, by what it holds and by how the rows above it end. */
export function createEnding(header: string[], targets: Target[], minPasswordLength: number) {
  const last = header.findLastIndex((name) => name.trim() !== "");
  const target = targets[last] ?? { kind: "skipped" };
  const above: string[] = [];
  let seen = 0;
  let rows = 0;
  return {
    remember(cells: string[]): void {
      const text = cellText(cells[last] ?? "");
      rows++;
      if (text !== "") above[seen++ % REMEMBERED_CELLS] = text;
    },
    judge(cells: string[], lastCharacter: string): Verdict {
      if (lastCharacter === UNDECODABLE) return { cut: "it ends in the middle of a character" };
      if (cells.length <= last) return { cut: `it has ${cells.length} of ${last + 1} cells` };
      if (cells.length > last + 1 || lastCharacter === '"') return "whole";
      const text = cellText(cells[last] ?? "");
      const cell = `the cell under "${header[last]?.trim()}"`;
      if (text === "" && target.kind !== "skipped" && rows > 0 && seen === rows) {
        return { cut: `${cell} is empty, and every row above fills it` };
      }
      const whole = isWhole(target, text, above, minPasswordLength);
      if (whole === undefined) return "unsure";
      return whole ? "whole" : { cut: `${cell} looks unfinished` };
    },
  };
}

/** Undefined where nothing tells. A cell that its own rule refuses when cut, such as an id, counts as whole. */
function isWhole(target: Target, text: string, above: string[], minPasswordLength: number): boolean | undefined {
  if (target.kind === "skipped") return true;
  // An export fills it in every row.
  if (target.kind === "own" && target.name === "more_json") return text !== "";
  if (text === "") return undefined;
  const beginsAnother = (part: (cell: string) => string) =>
    !above.some((cell) => part(cell) === part(text)) && above.some((cell) => part(cell).startsWith(part(text)));

  switch (kindOf(target)) {
    case "hashed_password":
      return isWholeHash(hashText(text), above.map(hashText));
    case "password":
      return isOddlyShort(text, above, minPasswordLength) ? false : undefined;
    case "flag":
    case "checkbox":
      return !beginsAnother((cell) => cell.toLowerCase());
    case "date":
    case "datetime-local":
      // One row above is too few to show that the file writes all its dates alike.
      return !/^\d{4}-\d\d-\d$/.test(text) && !(above.length > 1 && beginsAnother((cell) => cell.replace(/\d/g, "0")));
    case "email": {
      const domainOf = (cell: string) => cell.slice(cell.lastIndexOf("@") + 1).toLowerCase();
      if (/\.[a-z]$/i.test(text) || beginsAnother(domainOf)) return false;
      return above.some((cell) => domainOf(cell) === domainOf(text)) || undefined;
    }
    case "id":
    case "word":
    case "json":
      return true;
    default:
      return undefined;
  }
}

function kindOf(target: Exclude<Target, { kind: "skipped" }>): string {
  if (target.kind === "trait") return target.field.via === "email" ? "email" : target.field.type;
  return ["hashed_password", "password", "id"].includes(target.name) ? target.name : OWN_COLUMNS[target.name];
}

/** The rows above come first, as the system that wrote them may have allowed shorter passwords than our policy does. */
function isOddlyShort(password: string, above: string[], minLength: number): boolean {
  const { length } = [...password];
  const others = above.map((other) => [...other].length);
  const areGenerated = others.length > 2 && new Set(others).size === 1;
  return length < Math.min(...others) && (length < minLength || areGenerated || others.length >= TELLING_PASSWORDS);
}

/** These digests may have any length, so one that was cut is still well-formed. */
function isWholeHash(text: string, above: string[]): boolean | undefined {
  const hash = readHash(text);
  if (!hash) return !formatOf(text);
  if (hash.family === "bcrypt" || hash.family === "firescrypt" || hash.family === "crypt") return true;
  if (hash.family === "plain" && text.startsWith("$")) return true;
  if (!isWholeBase64(text.replace(/^.*[$}]/, ""))) return false;
  // These end in a key or a salt, of which nothing tells the length.
  if (hash.family === "hmac" || hash.family === "plain") return undefined;
  const { length } = hash.digest;
  const stated = hash.family === "pbkdf2" && text.includes(`,l=${length}$`);
  const others = above.map(readHash).flatMap((other) => (other?.family === hash.family ? other.digest.length : []));
  const usual = hash.family === "pbkdf2" ? [20, 32, 64] : [16, 32, 64];
  return stated || others.includes(length) || (usual.includes(length) && others.every((other) => other < length));
}
