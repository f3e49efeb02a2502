import { readdir } from "node:fs/promises";
import { basename, extname, join } from "node:path";
import { closest } from "fastest-levenshtein";
import { SetupError } from "../setup-error.ts";
import { en } from "../texts/en/en.ts";
import type { TextKey } from "../texts/message.ts";
import { type Catalog, createTexts, placeholdersIn, type Texts } from "../texts/texts.ts";
import type { Config } from "./config.ts";
import { parseDocument } from "./files/document.ts";
import { loadText } from "./files/load.ts";

/** Our languages, with the operator's files laid over them. Each file is named for its locale, such as `pt-BR.yml`. */
export async function loadTexts({ locales, methods }: Pick<Config, "locales" | "methods">): Promise<Texts> {
  const texts = createTexts(
    locales.default,
    locales.folder ? await readCatalogs(locales.folder) : {},
    methods.password,
  );
  if (!texts.match(locales.default)) {
    throw new SetupError(
      `countersign.locales.default is "${locales.default}", but there are texts only for ${texts.locales.join(", ")}.`,
    );
  }
  return texts;
}

async function readCatalogs(folder: string): Promise<Record<string, Catalog>> {
  const names = await readdir(folder).catch((error: NodeJS.ErrnoException) => {
    throw new SetupError(`Cannot read countersign.locales.folder ${folder} (${error.code}).`);
  });
  const catalogs: Record<string, Catalog> = {};
  for (const name of names.filter((name) => /^[^.].*\.(ya?ml|json5?)$/i.test(name))) {
    const file = join(folder, name);
    const locale = localeOf(file);
    if (Object.hasOwn(catalogs, locale)) throw new SetupError(`${file} is a second file for ${locale}. Join the two.`);
    catalogs[locale] = checkCatalog(file, parseDocument(await loadText(file, "the texts"), file));
  }
  return catalogs;
}

function localeOf(file: string): string {
  const tag = basename(file, extname(file)).replaceAll("_", "-");
  try {
    return new Intl.Locale(tag).baseName;
  } catch {
    throw new SetupError(`${file}: "${tag}" is not a language tag. Name the file like de.yml or pt-BR.yml.`);
  }
}

function checkCatalog(file: string, document: unknown): Catalog {
  if (typeof document !== "object" || document === null || Array.isArray(document)) {
    throw new SetupError(`${file} must map keys to texts, such as  label.sign_in: "Log in".`);
  }
  for (const [key, text] of Object.entries(document)) {
    if (!Object.hasOwn(en, key)) {
      const shown = key.slice(0, 100);
      throw new SetupError(`${file}: there is no text "${shown}". Did you mean "${closest(shown, Object.keys(en))}"?`);
    }
    if (typeof text !== "string") throw new SetupError(`${file}: "${key}" must be text. Put it in quotes.`);
    const known = placeholdersFor(key as TextKey);
    const stray = placeholdersIn(text).find((placeholder) => !known.includes(placeholder));
    if (stray) {
      throw new SetupError(`${file}: "${key}" cannot use ${stray}. It has ${known.join(", ") || "no placeholders"}.`);
    }
  }
  return document;
}

/** Any other would reach the reader with its braces. */
function placeholdersFor(key: TextKey): string[] {
  const shared = /^(mail|sms)\./.test(key) ? ["{brand}", "{wait}"] : key.startsWith("page.") ? ["{brand}"] : [];
  return [...new Set([...placeholdersIn(en[key]), ...shared])];
}
