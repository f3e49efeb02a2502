import { fileURLToPath } from "node:url";
import type { z } from "zod";
import { assetUrl } from "../assets.ts";
import { SetupError } from "../setup-error.ts";
import type { Config } from "./config.ts";
import { ROOT } from "./layout/keys.ts";
import { layout } from "./layout/layout.ts";
import { V02_DEFAULTS } from "./layout/v02.ts";
import { resolveConfig } from "./resolve/resolve.ts";
import { readEnvironment } from "./sources/environment.ts";
import { isV02, readFile } from "./sources/file.ts";
import { Origins } from "./sources/origins.ts";
import { refusePlaceholders } from "./sources/placeholders.ts";
import { flatten, merge, type Setting, TOP } from "./sources/settings.ts";
import { reviewUnheeded } from "./sources/unheeded.ts";

const QUICKSTART = assetUrl("quickstart/");
const MAX_ISSUES_SHOWN = 20;

interface ConfigSources {
  /** Later files override earlier ones, and the environment overrides all. */
  files: string[];
  env: Record<string, string | undefined>;
  dev: boolean;
  /** Whether the process runs in a container. */
  container?: boolean;
}

export async function loadConfig(sources: ConfigSources): Promise<{ config: Config; warnings: string[] }> {
  const { files, env, dev, container = false } = sources;
  const fromFiles = dev && files.length === 0 ? [await readQuickstart()] : [];
  for (const file of files) fromFiles.push(await readFile(file));
  const environment = readEnvironment(env);
  const written = [...fromFiles.flat(), ...environment.settings];
  const unheeded = reviewUnheeded(written);

  const v02 = isV02(written);
  const defaults = v02 ? flatten(V02_DEFAULTS, ROOT, TOP, { name: "The defaults of v0.2" }) : [];
  const origins = new Origins(written);
  const merged = merge([...defaults, ...written]);
  refusePlaceholders(written, merged, origins);
  const parsed = layout.safeParse(merged);
  if (!parsed.success) throw new SetupError(describeIssues(parsed.error.issues, origins));

  const config = await resolveConfig({
    values: parsed.data,
    origins,
    layout: v02 ? "v0.2" : "current",
    dev,
    container,
  });
  return { config, warnings: [...environment.warnings, ...unheeded, ...origins.warnings] };
}

/** The schema is named here, so that a file of the same name in the working directory cannot take its place. */
async function readQuickstart(): Promise<Setting[]> {
  const file = new URL("countersign.yml", QUICKSTART);
  const schema = { identity: { schemas: [{ id: "default", url: new URL("identity.schema.json", QUICKSTART).href }] } };
  return [...(await readFile(file.href)), ...flatten(schema, ROOT, TOP, { name: fileURLToPath(file) })];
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
