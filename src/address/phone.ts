import type { CountryCode, PhoneNumber } from "libphonenumber-js/max";
import type { AddressFault, ParsedAddress } from "./address.ts";
import { asciiDigits } from "./digits.ts";
import { numberingPlans, plannedNumber } from "./numbering-plans.ts";
import { normalForm, renumbered } from "./spellings.ts";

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
  const bare = asciiDigits(text.trim().normalize("NFKC")).replace(separators, "").replace(/^tel:/i, "");
  return /^\+?\d+$/.test(bare) ? bare : undefined;
}

export function parsePhone(text: string, defaultCountry: string | undefined): ParsedAddress {
  const digits = dialled(text);
  if (!digits) return refused("invalid_phone");
  if (digits.startsWith("+")) return read(digits);
  const { isSupportedCountry } = numberingPlans();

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
  const spelling = parsed && (parsed.isValid() ? parsed.number : readings(parsed, number).find(plannedNumber));
  if (spelling) {
    const value = normalForm(spelling);
    return { ok: true, address: { via: "sms", value, ...(value !== spelling && { typedAs: spelling }) } };
  }
  return refused(lengthFaults[validatePhoneNumberLength(number, options) ?? "INVALID_LENGTH"]);
}

/** What a number that is not valid as it stands can only have meant. */
function readings({ number, countryCallingCode, nationalNumber }: PhoneNumber, typed: string): string[] {
  // Without a plus, eleven digits that begin with 1 are North American, whatever else they could be.
  if (/^1\d{10}$/.test(typed)) return [];
  // The library takes off neither a trunk 0 in front of an obsolete number, nor Argentina's 0 and 15 behind its 9.
  const trunkless = `+${countryCallingCode}${nationalNumber.replace(/^0/, "")}`;
  const argentine = /^\+549/.test(number) && numberingPlans().parsePhoneNumberFromString(`+54${number.slice(4)}`);
  const found = [number, renumbered(number), renumbered(trunkless), argentine && normalForm(argentine.number)];
  return found.filter((reading) => typeof reading === "string");
}

const refused = (fault: AddressFault): ParsedAddress => ({ ok: false, fault });
