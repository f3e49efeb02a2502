import { de } from "./de/de.ts";
import { en } from "./en/en.ts";
import { es } from "./es/es.ts";
import { fr } from "./fr/fr.ts";
import type { TextContext, TextKey } from "./message.ts";
import { weighted } from "./weights.ts";

export type Catalog = Partial<Record<TextKey, string>>;

const builtIn: Record<string, Catalog> = { en, de, es, fr };
const MOST_LANGUAGES = 20;
const MOST_SUBTAGS = 8;
const PLACEHOLDER = /\{(\w+)\}/g;

export interface Texts {
  /** Lower-case tags. */
  readonly locales: string[];
  /** The nearest locale that we have for a tag such as `es-MX`, if any. Takes any value, as traits are users' data. */
  match(tag: unknown): string | undefined;
  /** The best locale for an `Accept-Language` header, else the default. */
  negotiate(header: string | undefined): string;
  say(locale: string, key: TextKey, context?: TextContext): string;
}

const NO_PASSWORD = ".no_password";

/** Where passwords are off, a key with that ending takes the place of the key without it. */
function withoutPasswords(catalog: Catalog = {}): Catalog {
  const variants = Object.entries(catalog).filter(([key]) => key.endsWith(NO_PASSWORD));
  return { ...catalog, ...Object.fromEntries(variants.map(([key, text]) => [key.replace(NO_PASSWORD, ""), text])) };
}

/** `added` holds the operator's catalogs by locale. A text that a locale lacks comes from its language, then English. */
export function createTexts(defaultLocale: string, added: Record<string, Catalog> = {}, passwords = true): Texts {
  const own = new Map(Object.entries(added).map(([tag, catalog]) => [tag.toLowerCase(), catalog]));
  const catalogs = new Map<string, Record<TextKey, string>>();
  for (const locale of new Set([...Object.keys(builtIn), ...own.keys()])) {
    const layers = ["en", languageOf(locale), locale].flatMap((tag) => [builtIn[tag], own.get(tag)]);
    catalogs.set(locale, Object.assign({}, ...(passwords ? layers : layers.map(withoutPasswords))));
  }
  const locales = [...catalogs.keys()];

  function match(tag: unknown): string | undefined {
    if (typeof tag !== "string") return undefined;
    const wanted = tag.trim().toLowerCase().replaceAll("_", "-");
    const subtags = wanted.split("-", MOST_SUBTAGS);
    const shortened = subtags.map((_, dropped) => subtags.slice(0, subtags.length - dropped).join("-"));
    return (
      shortened.find((candidate) => catalogs.has(candidate)) ??
      locales.find((locale) => languageOf(locale) === subtags[0])
    );
  }
  const fallback = match(defaultLocale) ?? "en";

  return {
    locales,
    match,
    negotiate: (header) => (header && byPreference(header).map(match).find(Boolean)) || fallback,
    say(locale, key, context = {}) {
      const known = catalogs.has(locale) ? locale : fallback;
      return (catalogs.get(known)?.[key] ?? key).replace(PLACEHOLDER, (mark, name: string) => {
        if (name === "wait" && typeof context.seconds === "number") return spanOfTime(known, context.seconds);
        return Object.hasOwn(context, name) ? [context[name]].flat().join(", ") : mark;
      });
    },
  };
}

export const placeholdersIn = (text: string): string[] => text.match(PLACEHOLDER) ?? [];

const languageOf = (tag: string): string => tag.split("-")[0] ?? tag;

function byPreference(header: string): string[] {
  return weighted(header, MOST_LANGUAGES)
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight)
    .map(({ name }) => name);
}

const formats = new Map<string, Intl.NumberFormat>();

/** Rounds up to whole minutes, and uses a larger unit only where that is exact. */
function spanOfTime(locale: string, seconds: number): string {
  const minutes = Math.ceil(seconds / 60);
  let [count, unit] = seconds < 60 ? [Math.ceil(seconds), "second"] : [minutes, "minute"];
  if (seconds >= 60 && minutes % 60 === 0) [count, unit] = [minutes / 60, "hour"];
  if (minutes > 1440 && minutes % 1440 === 0) [count, unit] = [minutes / 1440, "day"];
  // The first use of `Intl` costs a process several MiB.
  if (locale === "en" && count > 0 && count < 1000) return `${count} ${unit}${count === 1 ? "" : "s"}`;
  const name = `${locale} ${unit}`;
  const format = formats.get(name) ?? new Intl.NumberFormat(locale, { style: "unit", unit, unitDisplay: "long" });
  formats.set(name, format);
  return format.format(count);
}
