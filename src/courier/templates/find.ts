import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import type { CourierConfig } from "../../config/config.ts";
import { loadText } from "../../config/files/load.ts";
import { SetupError } from "../../setup-error.ts";
import { fileOf, type Kind, type Part, parts } from "./kinds.ts";

/** One part of a message, as a user wrote it. */
export interface Source {
  /** The file's name, or the key in the config. */
  name: string;
  /** Of the file and its siblings. */
  folder: string | undefined;
  text: string;
  siblings: Record<string, string>;
  /** It lies in a folder of Kratos v0.2, where one body served as both text and HTML. */
  legacy: boolean;
}

/** The parts that one place holds, for one locale or for all. */
export interface Layer {
  locale: string | undefined;
  sources: Partial<Record<Part, Source>>;
}

const allParts = Object.keys(parts) as Part[];

/** The user's templates of one kind, best first: those in the config, then each folder's. */
export async function findLayers(courier: CourierConfig, kind: Kind, locales: string[]): Promise<Layer[]> {
  const layers: Layer[] = [{ locale: undefined, sources: await readInline(courier, kind) }];
  if (courier.templateFolder === undefined) return layers;
  const top = await namesIn(courier.templateFolder);

  for (const [index, relative] of kind.folders.entries()) {
    const folder = join(courier.templateFolder, relative);
    if (!top.includes(relative.split("/")[0] ?? "") || !(await isFolder(folder))) continue;
    const legacy = index > 0;
    layers.push({ locale: undefined, sources: await readFolder(folder, legacy) });
    for (const name of await namesIn(folder)) {
      const path = join(folder, name);
      if (!/^[a-z]{2,3}(?:[-_][a-z\d]+)*$/i.test(name) || !(await isFolder(path))) continue;
      const locale = name.toLowerCase().replaceAll("_", "-");
      const sources = await readFolder(path, legacy);
      if (Object.keys(sources).length > 0 && !locales.includes(locale)) {
        throw new SetupError(
          `The templates in ${path} would never be used: "${locale}" is not among the locales (${locales.join(", ")}). ` +
            "Add a file for it to the locales folder, or rename or remove this folder.",
        );
      }
      layers.push({ locale, sources });
    }
  }
  return layers;
}

async function readInline({ inlineTemplates }: CourierConfig, kind: Kind): Promise<Layer["sources"]> {
  const sources: Layer["sources"] = {};
  for (const part of allParts) {
    const key = `${kind.folders[0].replace("/", ".")}.${parts[part].key}`;
    const uri = inlineTemplates[key];
    if (!uri) continue;
    const name = `courier.templates.${key}`;
    const text = await loadText(uri, name);
    sources[part] = { name, folder: undefined, text, siblings: {}, legacy: false };
  }
  return sources;
}

async function readFolder(folder: string, legacy: boolean): Promise<Layer["sources"]> {
  const names = (await namesIn(folder)).filter((name) => !isLeftOver(name));
  const present = allParts.filter((part) => names.includes(fileOf(part)));
  const stray = names.find((name) => /\.gotmpl/i.test(name) && !present.some((part) => belongsTo(part, name)));
  if (stray) {
    throw new SetupError(
      `The template ${join(folder, stray)} would never be used. Name it one of ${allParts.map(fileOf).join(", ")}, ` +
        "or keep it beside the one whose prefix it has, or remove it.",
    );
  }
  const sources: Layer["sources"] = {};
  for (const part of present) {
    const siblings: Record<string, string> = {};
    for (const name of siblingsOf(part, names)) {
      if (!(await isFolder(join(folder, name)))) siblings[name] = await read(join(folder, name));
    }
    sources[part] = { name: fileOf(part), folder, text: await read(join(folder, fileOf(part))), siblings, legacy };
  }
  return sources;
}

const isLeftOver = (name: string): boolean => /^[.#]|(?:~|\.(?:bak|orig|tmp))$/.test(name);
const belongsTo = (part: Part, name: string): boolean => name.startsWith(parts[part].stem);

/** The text body's files share the HTML body's prefix. They come first, so that the HTML's own definitions win. */
function siblingsOf(part: Part, names: string[]): string[] {
  const isText = (name: string) => Number(name.startsWith(parts.text.stem));
  return names.filter((name) => belongsTo(part, name) && name !== fileOf(part)).sort((a, b) => isText(b) - isText(a));
}

const read = (path: string): Promise<string> => loadText(path, "the template");

const namesIn = async (folder: string): Promise<string[]> => (await readdir(folder).catch(unreadable(folder))).sort();

/** Follows links, which is how Kubernetes mounts a ConfigMap. */
const isFolder = (path: string): Promise<boolean> =>
  stat(path).then(
    (entry) => entry.isDirectory(),
    (error: NodeJS.ErrnoException) => (error.code === "ENOENT" ? false : unreadable(path)(error)),
  );

function unreadable(path: string) {
  return ({ code }: NodeJS.ErrnoException): never => {
    const cause = { ENOENT: "it does not exist", EACCES: "permission is denied" }[code ?? ""] ?? code;
    throw new SetupError(`Cannot read the templates at ${path}: ${cause}. Check courier.template_override_path.`);
  };
}
