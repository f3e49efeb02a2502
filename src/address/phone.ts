import type { CountryCode } from "libphonenumber-js/max";
import type { AddressFault, ParsedAddress } from "./address.ts";
import { numberingPlans } from "./numbering-plans.ts";

/** Spaces, dashes, dots, slashes, brackets, and the invisible direction marks that contact apps paste. */
const separators = /[\p{Zs}\p{Pd}\p{Cf}\t\u2212\u30fc./()[\]]/gu;

const lengthFaults = {
  INVALID_COUNTRY: "unknown_country_code",
  NOT_A_NUMBER: "too_short",
  TOO_SHORT: "too_short",
  TOO_LONG: "too_long",
  INVALID_LENGTH: "invalid_phone",
} as const;

/** The digits of something that is written like a phone number, with its `+` if it has one. */
export function dialled(text: string): string | undefined {
  const bare = text.trim().normalize("NFKC").replace(separators, "").replace(/^tel:/i, "");
  return /^\+?\p{Nd}+$/u.test(bare) ? bare : undefined;
}

export function parsePhone(text: string, defaultCountry: string | undefined): ParsedAddress {
  const typed = dialled(text);
  if (!typed) return refused("invalid_phone");
  const { isSupportedCountry, parseDigits } = numberingPlans();
  const digits = parseDigits(typed);
  // The library skips the digits of scripts that it does not know, which would leave another number.
  if (digits.length !== typed.replace("+", "").length) return refused("invalid_phone");
  if (typed.startsWith("+")) return read(`+${digits}`);

  const country = defaultCountry?.toUpperCase() ?? "";
  const national = isSupportedCountry(country) ? read(digits, country) : refused("needs_country_code");
  if (digits.startsWith("00")) {
    // Some countries dial abroad with a longer prefix that also starts with 00, such as Australia's 0011.
    const international = read(`+${digits.slice(2)}`);
    return international.ok || !national.ok ? international : national;
  }
  if (national.ok || national.fault === "too_short") return national;
  const isForeign = read(`+${digits}`).ok || (isSupportedCountry(country) && hasForeignZero(digits, country));
  return isForeign ? refused("needs_country_code") : national;
}

/** A country whose own numbers are dialled with a leading zero has it taken off in parsing. */
function hasForeignZero(digits: string, country: CountryCode): boolean {
  return numberingPlans().parsePhoneNumberFromString(digits, country)?.nationalNumber.startsWith("0") ?? false;
}

function read(number: string, defaultCountry?: CountryCode): ParsedAddress {
  const { parsePhoneNumberFromString, validatePhoneNumberLength } = numberingPlans();
  const options = defaultCountry ? { defaultCountry } : {};
  const parsed = parsePhoneNumberFromString(number, options);
  if (parsed?.isValid()) return { ok: true, address: { via: "sms", value: parsed.number } };
  return refused(lengthFaults[validatePhoneNumberLength(number, options) ?? "INVALID_LENGTH"]);
}

const refused = (fault: AddressFault): ParsedAddress => ({ ok: false, fault });
