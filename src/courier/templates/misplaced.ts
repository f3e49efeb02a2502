import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { closest } from "fastest-levenshtein";
import type { CourierConfig } from "../../config/config.ts";
import { kinds, parts } from "./kinds.ts";

const READ = Object.values(kinds).flatMap(({ folders }) => folders);
/** Kratos's folders for messages that are never sent here. */
const KRATOS_ONLY = ["otp", "stub"];
/** One more than any folder that is read, which finds a whole tree that lies a level too low. */
const DEPTH = 3;

const isPart = (name: string) => Object.values(parts).some(({ stem }) => name.startsWith(`${stem}.`));

const nearestTo = (folder: string) => READ.find((read) => read.startsWith(`${folder}/`)) ?? closest(folder, READ);

/** Warnings of templates that no message will use. They stop nothing, as the folder may hold drafts and backups too. */
export async function misplacedTemplates({ templateFolder }: CourierConfig): Promise<string[]> {
  return templateFolder === undefined ? [] : search(templateFolder, []);
}

async function search(top: string, steps: string[]): Promise<string[]> {
  const [folder, relative] = [join(top, ...steps), steps.join("/")];
  const names = (await readdir(folder).catch(() => [])).filter((name) => !name.startsWith(".")).sort();
  const stray = names.find(isPart);
  if (READ.includes(relative)) {
    const used = names.some((name) => isPart(name) && name.endsWith(".gotmpl"));
    return stray && !used ? [`The template ${join(folder, stray)} is not used, as its name must end in .gotmpl.`] : [];
  }
  const warnings = stray
    ? [`The templates in ${folder} are not used. The nearest folder that is read is ${join(top, nearestTo(relative))}.`]
    : [];
  if (steps.length === DEPTH) return warnings;
  for (const name of names) {
    if (!KRATOS_ONLY.includes(name)) warnings.push(...(await search(top, [...steps, name])));
  }
  return warnings;
}
