import { existsSync } from "node:fs";
import { SetupError } from "../setup-error.ts";

/** What each of Kratos's switches means here, when it is on and when it is off. Most ask for what is so anyway. */
const SWITCHES = new Map<string, { on?: string; off?: string }>([
  ["--dev", { on: "--dev" }],
  ["--watch-courier", { off: "--no-courier" }],
  ["--sqa-opt-out", {}],
  ["--disable-telemetry", {}],
  ["--read-from-env", {}],
  ["-e", {}],
  ["--yes", {}],
  ["-y", {}],
  ["-ey", {}],
  ["-ye", {}],
]);

/** Rewrites a command line that was written for Kratos, whose parser lets any switch take `=true` or `=false`. */
export function fromKratosArguments(args: string[]): string[] {
  const end = args.includes("--") ? args.indexOf("--") : args.length;
  return [...args.slice(0, end).flatMap(rewrite), ...args.slice(end)];
}

function rewrite(argument: string): string | string[] {
  const [, name = "", value = "true"] = /^([^=]*)(?:=(.*))?$/s.exec(argument) ?? [];
  if (argument.startsWith("-c=")) return `--config=${value}`;
  const meaning = SWITCHES.get(name);
  if (!meaning) return argument;
  if (/^(t|true|1)$/i.test(value)) return meaning.on ?? [];
  if (/^(f|false|0)$/i.test(value)) return meaning.off ?? [];
  throw new SetupError(`${name} takes true or false, or no value.`);
}

/** Kratos takes several files in one `--config`, with commas between them. */
export const configFiles = (value: string): string[] =>
  existsSync(value) || value.includes("://") ? [value] : value.split(",");
