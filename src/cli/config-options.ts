import type { Config } from "../config/config.ts";
import type { Part } from "../config/parts.ts";
import { inContainer } from "./container.ts";

export interface ConfigOptions {
  config: string[];
  dev?: boolean;
}

/** Loads the config that the command line names, less the parts that the command does not use, and prints its warnings. */
export async function configFrom({ config: files, dev = false }: ConfigOptions, uses?: Part[]): Promise<Config> {
  const { loadConfig } = await import("../config/load.ts");
  const { config, warnings, note } = await loadConfig({
    files,
    env: process.env,
    dev,
    container: inContainer(process.env),
    uses,
  });
  for (const warning of warnings) warn(config, warning);
  if (note && !uses && ["trace", "debug", "info"].includes(config.log.level)) say(config, "info", note);
  return config;
}

export const warn = (config: Config, message: string): void => say(config, "warn", message);

const LABELS = { info: "Note", warn: "Warning" };

/** Where the log is JSON, whatever reads it expects every line to be. */
function say({ log }: Config, level: keyof typeof LABELS, message: string): void {
  const asJson = log.format === "json" && !process.stderr.isTTY;
  console.error(asJson ? JSON.stringify({ level, time: new Date(), msg: message }) : `${LABELS[level]}: ${message}`);
}
