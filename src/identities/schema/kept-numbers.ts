import type { ParsedAddress, Via } from "../../address/address.ts";
import { numberingPlans } from "../../address/numbering-plans.ts";
import { maxIdentifierLength, parseAddress } from "../../address/parse.ts";
import { dialled, parsePhone } from "../../address/phone.ts";
import { normalForm } from "../../address/spellings.ts";
import { textsIn } from "./paths.ts";
import type { KeptNumbers, Schemas, Traits } from "./schema.ts";

export const noneKept: KeptNumbers = new Map();

const digitsOf = (text: string) => (text.length > maxIdentifierLength ? undefined : dialled(text));

export function readAddress(text: string, via: Via | undefined, country: string | undefined, kept: KeptNumbers) {
  const value = via === "sms" && kept.size > 0 && kept.get(digitsOf(text) ?? "");
  const parsed: ParsedAddress = value
    ? { ok: true, address: { via: "sms", value } }
    : parseAddress(text, { via, defaultCountry: country });
  return parsed;
}

/**
 * Finds the digits in the traits that gave one of the `stored` values, and today give a stranger's number or none.
 * The default country of the time is not on record, so each number is tried in its own.
 */
export function keptNumbers(traits: Traits, stored: string[], defaultCountry: string | undefined): KeptNumbers {
  const numbers = new Set(stored.filter((value) => /^\+\d+$/.test(value)).map(normalForm));
  if (numbers.size === 0) return noneKept;
  const plans = [...numbers].flatMap((number) => numberingPlans().parsePhoneNumberFromString(number) ?? []);
  const kept = new Map<string, string>();
  for (const digits of new Set(textsIn(traits).flatMap((text) => digitsOf(text) ?? []))) {
    const alike = plans.filter(({ number }) => number.endsWith(digits.slice(-4)));
    if (alike.length === 0) continue;
    const today = parsePhone(digits, defaultCountry);
    if (today.ok && (digits.startsWith("+") || numbers.has(today.address.value))) continue;
    const atHome = [...new Set(alike.map(({ country }) => country))].map((country) => parsePhone(digits, country));
    const number =
      atHome.flatMap((parsed) => (parsed.ok ? parsed.address.value : [])).find((value) => numbers.has(value)) ??
      // It may have been dialled from abroad, behind a prefix such as 011.
      alike.find((one) => digits.endsWith(one.number.slice(1)))?.number;
    if (number) kept.set(digits, number);
  }
  return kept;
}

export function schemasKeeping(schemas: Schemas, kept: KeptNumbers): Schemas {
  if (kept.size === 0) return schemas;
  return {
    default: schemas.default.keeping(kept),
    all: schemas.all.map((schema) => schema.keeping(kept)),
    find: (id) => schemas.find(id)?.keeping(kept),
  };
}
