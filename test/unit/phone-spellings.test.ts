import { expect, test } from "vitest";
import { parseAddress } from "../../src/address/parse.ts";
import { smsRefusal } from "../../src/address/sms-reach.ts";

function read(typed, defaultCountry = undefined) {
  const parsed = parseAddress(typed, { defaultCountry });
  return parsed.ok ? parsed.address.value : undefined;
}

test.each([
  ["+5491123456789", "AR", ["+54 11 2345 6789", "+54 11 15 2345 6789", "+54 9 011 15 2345 6789", "011 15-2345-6789"]],
  ["+5493512345678", "AR", ["+54 351 234 5678", "+54 9 0351 234 5678", "0351 15 234 5678", "351 234 5678"]],
  ["+525512345678", "MX", ["+52 1 55 1234 5678", "0052 1 55 1234 5678", "044 55 1234 5678", "045 55 1234 5678"]],
  ["+5511987654321", "BR", ["+55 11 8765 4321", "+55 (011) 8765-4321", "(11) 8765-4321", "011 8765 4321"]],
  ["+5521972654321", "BR", ["+55 21 7265 4321"]],
  ["+84321234567", "VN", ["+84 162 123 4567", "+84 0162 123 4567", "0162 123 4567"]],
  ["+84791234567", "VN", ["+84 121 123 4567"]],
  ["+2250707123456", "CI", ["+225 07 12 34 56", "07 12 34 56"]],
  ["+2250545123456", "CI", ["+225 45 12 34 56"]],
  ["+2290197123456", "BJ", ["+229 97 12 34 56"]],
  ["+237677123456", "CM", ["+237 77 12 34 56"]],
  ["+24166031234", "GA", ["+241 06 03 12 34", "+241 6 03 12 34", "+241 066 03 12 34"]],
  ["+447400123456", "GB", ["+44 (0)7400 123456", "0044 07400 123456"]],
  ["+12025550144", "US", ["+١ ٢٠٢ ٥٥٥ ٠١٤٤", "+۱۲۰۲۵۵۵۰۱۴۴", "+१ २०२ ५५५ ०१४४", "২০২৫৫৫০১৪৪", "๐๐๑๒๐๒๕๕๕๐๑๔๔"]],
])("%s has other spellings, and can be texted", (number, country, spellings) => {
  expect([number, ...spellings].map((typed) => read(typed, country))).toEqual([number, ...spellings.map(() => number)]);
  expect(smsRefusal(number, [country])).toBeUndefined();
});

test.each([
  ["a Brazilian landline", "+55 11 3265 4321", "+551132654321"],
  ["a Brazilian radio phone", "+55 11 7765 4321", "+551177654321"],
  ["an Italian landline, whose 0 is its own", "+39 02 1234 5678", "+390212345678"],
  ["an Argentine free number", "+54 800 123 4567", "+548001234567"],
])("%s is not joined with a mobile", (_, typed, number) => expect(read(typed)).toBe(number));

test("a North American number without its plus is not taken for a Mexican one", () => {
  expect(read("1 818 555 0144", "MX")).toBeUndefined();
});
