import { createRequire } from "node:module";
import type { PhoneNumber } from "libphonenumber-js/max";
import { spellingsOf } from "./spellings.ts";

type NumberingPlans = typeof import("libphonenumber-js/max");

let loaded: NumberingPlans | undefined;

/** Loaded on first use, so that a server which only sends email does not pay for the world's numbering plans. */
export function numberingPlans(): NumberingPlans {
  loaded ??= createRequire(import.meta.url)("libphonenumber-js/max") as NumberingPlans;
  return loaded;
}

/** A number in E.164 as its country's plan has it. The plans list some ranges in only one of their spellings. */
export function plannedNumber(number: string): PhoneNumber | undefined {
  const { parsePhoneNumberFromString } = numberingPlans();
  return spellingsOf(number)
    .map((spelling) => parsePhoneNumberFromString(spelling))
    .find((parsed) => parsed?.isValid());
}
