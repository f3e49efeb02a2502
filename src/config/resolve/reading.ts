import type { Dialect } from "../config.ts";
import type { Layout } from "../layout/layout.ts";
import type { Part } from "../parts.ts";
import type { Origins } from "../sources/origins.ts";
import type { Parsed } from "./server-uri.ts";

export type Environment = Record<string, string | undefined>;

/** What every part of the config is resolved from: values that are each valid, though not yet together. */
export interface Reading {
  values: Layout;
  origins: Origins;
  /** For the variables that are no keys of ours, such as libpq's. */
  env: Environment;
  /** The layout of the file, which `countersign.dialect` does not change. */
  layout: Dialect;
  dev: boolean;
  container: boolean;
  uses(part: Part): boolean;
  /** Notes a value that has yet to be filled in. The caller goes on with a stand-in. */
  lacks(key: string, problem: string, tolerated?: boolean): void;
}

export function accept<T>(parsed: Parsed<T>, key: string, origins: Origins): T {
  if (!parsed.ok) throw origins.fault(key, parsed.problem);
  for (const warning of parsed.warnings) origins.warn(key, warning);
  return parsed.value;
}
