import { SetupError } from "../../setup-error.ts";
import { FileFault } from "./row.ts";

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

const AS_TABLES = `Export each table as CSV with a header, as by psql's "\\copy auth.users to users.csv csv header", or as JSON.`;
const AS_JSON = `Export it as JSON or CSV, as by Django's "dumpdata --format json".`;
const OTHERS: [RegExp, string][] = [
  [
    /^(?:INSERT INTO |COPY \S+ (?:\(|FROM )|(?:CREATE|DROP) (?:TABLE|SCHEMA|DATABASE) |SET \w+ ?=|BEGIN[ ;]|PRAGMA |\\restrict |\/\*[!M])/i,
    `This is an SQL dump. ${AS_TABLES}`,
  ],
  [/^SQLite format 3/, `This is an SQLite database. ${AS_TABLES}`],
  [/^<[?!a-z]/i, `This is XML or HTML. ${AS_JSON}`],
  [/^(?:- +\w+:\s|\w+:\s*\n\s*- )/, `This is YAML. ${AS_JSON}`],
];

/** Throws if the text is in a format that is not read, by its first line that is no comment. */
export function refuseOtherFormats(head: string): void {
  const start = head.replace(/^[ \t]*(?:--|#).*/gm, "").trimStart();
  const advice = OTHERS.find(([pattern]) => pattern.test(start))?.[1];
  if (advice) throw new FileFault(advice);
}
