import { numberingPlans, plannedNumber } from "./numbering-plans.ts";

/** Any other range (premium rate, shared cost, pagers, follow-me numbers) can pay its holder for each message. */
const ordinaryRanges = new Set(["MOBILE", "FIXED_LINE_OR_MOBILE", "FIXED_LINE", "VOIP"]);

/** Why no SMS may go to an E.164 number. Its country comes from the whole number: +1 alone spans some 25 of them. */
export function smsRefusal(
  number: string,
  allowedCountries: string[] | undefined,
): "country_not_allowed" | "costly_range" | undefined {
  const parsed = plannedNumber(number) ?? numberingPlans().parsePhoneNumberFromString(number);
  // Satellite and other worldwide ranges belong to no country.
  if (!parsed?.country) return "costly_range";
  if (allowedCountries && !allowedCountries.includes(parsed.country)) return "country_not_allowed";
  return ordinaryRanges.has(parsed.getType() ?? "") ? undefined : "costly_range";
}
