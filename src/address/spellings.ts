import type { Address } from "./address.ts";

/** How a number begins in one spelling, how it begins in its normal form, and the digits that follow in both. */
type Respelling = readonly [other: string, normal: string, rest: RegExp];

const digits = (count: number, first = "") => new RegExp(`^(?=${first})\\d{${count}}$`);

const prefixes = (country: string, changes: Record<string, string | number>, rest: RegExp): Respelling[] =>
  Object.entries(changes).map(([other, normal]) => [country + other, `${country}${normal}`, rest]);

const BRAZIL_AREAS = Array.from({ length: 89 }, (_, index) => `+55${index + 11}`);
const ninthDigit = (first: string) => BRAZIL_AREAS.map((area): Respelling => [area, `${area}9`, digits(8, first)]);

const GABON = { 2: 62, 4: 74, 5: 65, 6: 66, 7: 77 };

/** The numbering plans take both spellings for valid numbers, so a database can hold either. */
const STORABLE: Respelling[] = [
  // Argentina gives ten digits to one subscriber only. The 9 says that it is a mobile, as whatever gets an SMS is.
  ["+54", "+549", digits(10, "[1-3]|670")],
  // Brazil's 70 and 77 to 79 were also radio phones, which got no ninth digit: with one, they are someone else's.
  ...ninthDigit("7[1-6]"),
  ...Object.entries(GABON).flatMap(([old, now]) => prefixes("+241", { [old]: now, [`0${old}`]: now }, digits(6))),
];

/** Spellings that no longer dial, but live on in address books and in WhatsApp. None is anyone's valid number. */
const OBSOLETE: Respelling[] = [
  ...prefixes("+52", { 1: "", "01": "", "044": "", "045": "" }, digits(10)),
  ...ninthDigit("[689]"),
  ...prefixes("+84", { 120: 70, 121: 79, 122: 77, 126: 76, 128: 78, 186: 56, 188: 58, 199: 59 }, digits(7)),
  ...prefixes("+84", { 123: 83, 124: 84, 125: 85, 127: 81, 129: 82 }, digits(7)),
  ["+8416", "+843", digits(8, "[2-9]")],
  // In Côte d'Ivoire the first two digits named the operator, whose own two now stand in front.
  ["+225", "+22501", digits(8, "0[1-3]|[457][0-3]")],
  ["+225", "+22505", digits(8, "[04-9][4-6]")],
  ["+225", "+22507", digits(8, "[04-8][7-9]|9[78]")],
  ["+229", "+22901", digits(8, "[4-69]")],
  ["+237", "+2376", digits(8, "[579]")],
];

function swapped(number: string, from: string, to: string, rest: RegExp): string[] {
  return number.startsWith(from) && rest.test(number.slice(from.length)) ? [to + number.slice(from.length)] : [];
}

function respelt(number: string, table: Respelling[]): string | undefined {
  return number.startsWith("+") ? table.flatMap((row) => swapped(number, ...row))[0] : undefined;
}

/** What became of a number in E.164 that its country has since renumbered. */
export const renumbered = (number: string): string | undefined => respelt(number, OBSOLETE);

/** The normal form of a stored address or identifier. Only a phone number can differ from it. */
export const normalForm = (value: string): string => respelt(value, STORABLE) ?? value;

export const sameAddress = (one: string | undefined, other: string): boolean =>
  one !== undefined && (one === other || normalForm(one) === normalForm(other));

/** All that a value may be stored as, itself first. How many there are depends on the value alone. */
export function spellingsOf(value: string): string[] {
  if (!value.startsWith("+")) return [value];
  const normal = normalForm(value);
  const others = STORABLE.flatMap(([other, own, rest]) => swapped(normal, own, other, rest));
  return [...new Set([value, normal, ...others])];
}

/** Where two accounts have a number in a spelling each, the one that was typed says which is meant. */
export const asTyped = ({ value, typedAs }: Address): string => typedAs ?? value;
