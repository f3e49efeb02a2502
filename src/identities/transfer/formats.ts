import { SetupError } from "../../setup-error.ts";

export type Format = "json" | "jsonl" | "csv";

const FORMATS = new Map<string, Format>([
  ["json", "json"],
  ["jsonl", "jsonl"],
  ["ndjson", "jsonl"],
  ["csv", "csv"],
  ["tsv", "csv"],
]);

/** What `--format` says, or else the file's name. */
export function formatOf(option: string | undefined, file = ""): Format | undefined {
  const format = FORMATS.get((option ?? /\.(\w+?)(?:\.gz)?$/i.exec(file)?.[1] ?? "").toLowerCase());
  if (option !== undefined && !format) throw new SetupError(`--format is json, jsonl or csv, not "${option}".`);
  return format;
}

/** The first line overrules the name between JSON and JSON Lines, as many a file holds the other. */
export function formatOfText(head: string, named: Format | undefined): Format {
  if (named === "csv") return named;
  if (/^\s*\{.*\}[ \t]*\n/.test(head)) return "jsonl";
  if (/^\s*(?:\[|\{[ \t]*\n)/.test(head)) return "json";
  return named ?? (/^\s*\{/.test(head) ? "json" : "csv");
}
