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
  const { config, warnings } = await loadConfig({
    files,
    env: process.env,
    dev,
    container: inContainer(process.env),
    uses,
  });
  for (const warning of warnings) warn(config, warning);
  return config;
}

/** Where the log is JSON, whatever reads it expects every line to be. */
export function warn({ log }: Config, message: string): void {
  const asJson = log.format === "json" && !process.stderr.isTTY;
  console.error(asJson ? JSON.stringify({ level: "warn", time: new Date(), msg: message }) : `Warning: ${message}`);
}
