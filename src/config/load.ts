import { fileURLToPath } from "node:url";
import type { z } from "zod";
import { assetUrl } from "../assets.ts";
import { SetupError } from "../setup-error.ts";
import type { Config } from "./config.ts";
import { describeUri } from "./files/load.ts";
import { ROOT } from "./layout/keys.ts";
import { layout } from "./layout/layout.ts";
import { V02_DEFAULTS } from "./layout/v02.ts";
import { ALL_PARTS, type Gap, isWithin, keysOf, type Part } from "./parts.ts";
import { resolveConfig } from "./resolve/resolve.ts";
import { readEnvironment } from "./sources/environment.ts";
import { isV02, readFile } from "./sources/file.ts";
import { Origins } from "./sources/origins.ts";
import { findPlaceholders } from "./sources/placeholders.ts";
import { flatten, merge, type Setting, TOP } from "./sources/settings.ts";
import { reviewUnheeded } from "./sources/unheeded.ts";

const QUICKSTART = fileURLToPath(assetUrl("quickstart/countersign.yml"));
const MAX_ISSUES_SHOWN = 20;

interface ConfigSources {
  /** Later files override earlier ones, and the environment overrides all. */
  files: string[];
  env: Record<string, string | undefined>;
  dev: boolean;
  /** Whether the process runs in a container. */
  container?: boolean;
  /** All of them, unless the command needs fewer. */
  uses?: Part[];
}

export async function loadConfig(sources: ConfigSources): Promise<{ config: Config; warnings: string[] }> {
  const { config, warnings, gaps } = await readConfig(sources);
  if (gaps.some(({ tolerated }) => !tolerated)) throw new SetupError(refusalsOf(gaps).join("\n"));
  return { config, warnings: [...warnings, ...gaps.map(({ message }) => message)] };
}

const refusalsOf = (gaps: Gap[]): string[] => gaps.flatMap(({ tolerated, message }) => (tolerated ? [] : message));

/** Where a value is lacking, the config has a stand-in. So only `doctor` may use one that has gaps. */
export async function readConfig(sources: ConfigSources): Promise<{ config: Config; warnings: string[]; gaps: Gap[] }> {
  const { files, env, dev, container = false, uses = ALL_PARTS } = sources;
  const fromFiles: Setting[][] = [];
  for (const file of dev && files.length === 0 ? [QUICKSTART] : files) {
    fromFiles.push(await readFile(file), dev && describeUri(file) === QUICKSTART ? devSchema() : []);
  }
  const environment = readEnvironment(env);
  const all = [...fromFiles.flat(), ...environment.settings];
  const unheeded = reviewUnheeded(all);
  const v02 = isV02(all);
  const defaults = v02 ? flatten(V02_DEFAULTS, ROOT, TOP, { name: "The defaults of v0.2" }) : [];

  const unused = ALL_PARTS.filter((part) => !uses.includes(part)).flatMap(keysOf);
  const gaps = findPlaceholders(without(all, unused), new Origins(all));
  // Without its placeholder, a section such as a provider's would be refused as incomplete.
  const unfilled = gaps.map(({ key }) => ALL_PARTS.flatMap(keysOf).find((section) => isWithin(key, section)) ?? key);
  const leftOut = [...unused, ...unfilled];
  const written = without(all, leftOut);
  const origins = new Origins(written);
  try {
    const parsed = layout.safeParse(merge([...defaults, ...written]));
    if (!parsed.success) throw new SetupError(describeIssues(parsed.error.issues, origins));
    const config = await resolveConfig({
      values: parsed.data,
      origins,
      layout: v02 ? "v0.2" : "current",
      dev,
      container,
      uses: (part) => uses.includes(part),
      lacks(key, problem, tolerated) {
        if (leftOut.some((section) => isWithin(key, section))) return;
        gaps.push({ key, message: origins.describe(key, problem), tolerated });
      },
    });
    return { config, warnings: [...environment.warnings, ...unheeded, ...origins.warnings], gaps };
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    throw new SetupError([...refusalsOf(gaps), error.message].join("\n"));
  }
}

const without = (settings: Setting[], sections: string[]): Setting[] =>
  settings.filter(({ path }) => !sections.some((section) => isWithin(path.join("."), section)));

/**
 * It adds a phone number, which needs a provider anywhere but under `--dev`. Its whole path is given, so that a file of
 * the same name in the working directory cannot take its place.
 */
function devSchema(): Setting[] {
  const schemas = [{ id: "default", url: assetUrl("quickstart/dev.schema.json").href }];
  return flatten({ identity: { schemas } }, ROOT, TOP, { name: QUICKSTART });
}

function describeIssues(issues: z.core.$ZodIssue[], origins: Origins): string {
  const lines = issues.slice(0, MAX_ISSUES_SHOWN).map(({ path, code, message }) => {
    const key = path.join(".");
    if (origins.has(key)) return origins.describe(key, code === "invalid_key" ? "is not a valid name." : `${message}.`);
    const missing = typeof path.at(-1) === "number" ? `an entry ${String(path.at(-1))}` : String(path.at(-1));
    return origins.describe(path.slice(0, -1).join("."), `needs ${missing}.`);
  });
  if (issues.length > MAX_ISSUES_SHOWN) lines.push(`There are ${issues.length - MAX_ISSUES_SHOWN} more mistakes.`);
  return [...new Set(lines)].join("\n");
}
