import { lstatSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { assetUrl } from "../assets.ts";
import { starterTemplates } from "../courier/templates/sources.ts";
import { secureBytes } from "../keys/random.ts";
import { SetupError } from "../setup-error.ts";

const CONFIG = "countersign.yml";
const SCHEMA = "identity.schema.json";
const TEMPLATES = "templates";

const asset = (path: string): string => readFileSync(assetUrl(path), "utf8");

/** In hex, which no shell, URL or YAML parser reads as anything else. */
const newSecret = (): string => secureBytes(32).toString("hex");

export function init(folder: string): void {
  const files: [name: string, text: string][] = [
    [CONFIG, asset(`init/${CONFIG}`).replace(/\{\{\w+\}\}/g, newSecret)],
    [SCHEMA, asset(`quickstart/${SCHEMA}`)],
    ...Object.entries(starterTemplates()).map(([name, text]): [string, string] => [join(TEMPLATES, name), text]),
  ];
  try {
    writeAll(folder, files);
  } catch (error) {
    if (error instanceof SetupError) throw error;
    throw new SetupError(
      `Cannot write into ${folder}: ${(error as Error).message}. Name a folder that you can write to.`,
    );
  }
  console.log(nextSteps(folder));
}

/** All or none, so that a second try starts from where the first did. */
function writeAll(folder: string, files: [name: string, text: string][]): void {
  const taken = files.map(([name]) => join(folder, name)).filter((path) => lstatSync(path, { throwIfNoEntry: false }));
  if (taken.length > 0) {
    const what = taken.length === 1 ? `${taken[0]} exists` : `${taken[0]} and ${taken.length - 1} more exist`;
    throw new SetupError(`${what} already, so nothing was written. Name another folder: countersign init <folder>`);
  }
  const written: string[] = [];
  try {
    for (const [name, text] of files) {
      const path = join(folder, name);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text, { flag: "wx", mode: name === CONFIG ? 0o600 : 0o644 });
      written.push(path);
    }
  } catch (error) {
    for (const path of written) rmSync(path);
    throw error;
  }
}

function nextSteps(folder: string): string {
  const path = join(folder, CONFIG);
  const config = /^[\w./\\:-]+$/.test(path) ? path : `"${path}"`;
  return `Wrote ${path}, ${join(folder, SCHEMA)} and ${join(folder, TEMPLATES)}/.
The config holds a fresh secret and an admin key. Keep it out of version control.

  1. Fill in dsn, serve.public.base_url and courier.smtp.connection_uri there.
  2. countersign doctor -c ${config} --send <your address>
  3. countersign serve -c ${config}`;
}
