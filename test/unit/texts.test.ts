import { describe, expect, test } from "vitest";
import { de } from "../../src/texts/de/de.ts";
import { en } from "../../src/texts/en/en.ts";
import { es } from "../../src/texts/es/es.ts";
import { fr } from "../../src/texts/fr/fr.ts";
import { createTexts } from "../../src/texts/texts.ts";

const translations = { de, es, fr };
const marksByKey = (catalog) =>
  Object.fromEntries(Object.entries(catalog).map(([key, text]) => [key, (text.match(/\{\w*\}?/g) ?? []).sort()]));

test("every built-in language is among those checked here", () => {
  expect(createTexts("en").locales).toEqual(["en", ...Object.keys(translations)]);
});

describe.each(Object.entries(translations))("%s", (_, catalog) => {
  test("has every key of English and no other, each with the same placeholders", () => {
    expect(marksByKey(catalog)).toEqual(marksByKey(en));
  });

  test("leaves no text empty, and no sentence in English", () => {
    const untranslated = Object.entries(catalog).filter(([key, text]) => !text || (text === en[key] && / /.test(text)));
    expect(untranslated).toEqual([]);
  });
});

test.each([
  ["es-MX,es;q=0.9,en;q=0.8", "es"],
  ["ja, FR-ca;q=0.4, de;q=0.7", "de"],
  ["fr;q=0, es;q=0.1", "es"],
  ["ja, *;q=0.5", "en"],
  ["fr;q=x, de;q=, es;q=0.1", "es"],
  ["fr ; Q=0.2, de;q=0.3", "de"],
  ["fr;q=0.5, de;q=0.5", "fr"],
  ["fr, de;q=2", "de"],
  ["de;x=1, fr;q=0.5", "de"],
  [`${"ja,".repeat(19)}fr;q=0.1,de`, "fr"],
  [";;q=,constructor,__proto__", "en"],
  [undefined, "en"],
])("Accept-Language %s is answered in %s", (header, locale) => {
  expect(createTexts("en").negotiate(header)).toBe(locale);
});

test.each([
  ["zh-Hant-TW", "zh-hant"],
  ["pt", "pt-br"],
  ["pt_PT", "pt-br"],
  ["de-CH-1996", "de-ch"],
  ["de-AT", "de"],
  ["p", undefined],
  ["", undefined],
])("the tag %j gets the nearest locale that there is, %s", (tag, locale) => {
  expect(createTexts("en", { "zh-Hans": {}, "zh-Hant": {}, "pt-BR": {}, "de-CH": {} }).match(tag)).toBe(locale);
});

test("a text that a region lacks comes from its language, and then from English", () => {
  const texts = createTexts("en", { "de-CH": { "label.back": "Retour" }, nl: { "label.back": "Terug" } });
  expect(texts.say("de-ch", "label.back")).toBe("Retour");
  expect(texts.say("de-ch", "label.continue")).toBe("Weiter");
  expect(texts.say("nl", "label.continue")).toBe("Continue");
});

test("a wait is said in the reader's language, and a value is not searched for placeholders", () => {
  const texts = createTexts("en");
  expect(texts.say("de", "flow.throttled", { seconds: 541 })).toBe("Zu viele Versuche. Bitte warten Sie 10 Minuten.");
  expect(texts.say("en", "verification.passed", { address: "{wait}$&", seconds: 1 })).toContain("{wait}$&");
});

test.each([
  [1, 1, "second"],
  [59, 59, "second"],
  [60, 1, "minute"],
  [999 * 60, 999, "minute"],
  [1001 * 60, 1001, "minute"],
  [3600, 1, "hour"],
  [48 * 3600, 2, "day"],
])("a wait of %i seconds reads in English as Intl writes it", (seconds, count, unit) => {
  const written = new Intl.NumberFormat("en", { style: "unit", unit, unitDisplay: "long" }).format(count);
  expect(createTexts("en").say("en", "flow.throttled", { seconds })).toContain(` ${written}.`);
});
