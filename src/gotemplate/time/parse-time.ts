import { dateOf, elements, months, type Reading, weekdays } from "./layout.ts";
import { Time } from "./time.ts";
import { fixedZone, parseOffset, utc } from "./zone.ts";

/** What a text has said so far. */
interface Said extends Reading {
  yearDay?: number;
  afternoon?: boolean;
  offset?: number;
  zoneName?: string;
}

/** What an element may look like, and what it then says. */
type Rule = [pattern: string, read: (text: string) => Partial<Said>];

const number = (pattern: string, part: keyof Reading | "yearDay"): Rule => [
  pattern,
  (text) => ({ [part]: Number(text) }),
];
const anyCase = (word: string) => word.replace(/./g, (letter) => `[${letter.toUpperCase()}${letter.toLowerCase()}]`);
const oneOf = (names: string[], length?: number) => names.map((name) => anyCase(name.slice(0, length))).join("|");
const monthNamed = (text: string) => ({
  month: 1 + months.findIndex((name) => name.toLowerCase().startsWith(text.toLowerCase())),
});
const half = (text: string) => ({ afternoon: /^p/i.test(text) });
const nanoseconds = (text: string) => ({ nanosecond: Number(text.slice(1, 10).padEnd(9, "0")) });
const anyFraction: Rule = ["(?:[.,]\\d+)?", nanoseconds];

const rules: Record<string, Rule> = {
  January: [oneOf(months), monthNamed],
  Jan: [oneOf(months, 3), monthNamed],
  Monday: [oneOf(weekdays), () => ({})],
  Mon: [oneOf(weekdays, 3), () => ({})],
  "2006": number("\\d{4}", "year"),
  "06": ["\\d\\d", (text) => ({ year: Number(text) + (Number(text) < 69 ? 2000 : 1900) })],
  "1": number("\\d\\d?", "month"),
  "01": number("\\d\\d", "month"),
  "2": number("\\d\\d?", "day"),
  _2: number(" ?\\d\\d?", "day"),
  "02": number("\\d\\d", "day"),
  __2: number(" {0,2}\\d{1,3}", "yearDay"),
  "002": number("\\d{3}", "yearDay"),
  "15": number("\\d\\d?", "hour"),
  "3": number("0\\d|1[0-2]|\\d(?!\\d)", "hour"),
  "03": number("0\\d|1[0-2]", "hour"),
  "4": number("\\d\\d?", "minute"),
  "04": number("\\d\\d", "minute"),
  "5": number("\\d\\d?", "second"),
  "05": number("\\d\\d", "second"),
  PM: ["[AP]M", half],
  pm: ["[ap]m", half],
  MST: ["[A-Z]{3,4}T|[A-Z]{3}|[+-]\\d{2,4}", (zoneName) => ({ zoneName })],
};

function ruleFor(element: string): Rule {
  const rule = rules[element];
  if (rule) return rule;
  if (element.endsWith("9")) return anyFraction;
  if (/^[.,]/.test(element)) return [`[.,]\\d{${element.length - 1}}`, nanoseconds];
  const signed = `[+-]${element.slice(1).replace("07", "HH").replaceAll("00", "[0-5]\\d").replace("HH", "(?:[01]\\d|2[0-4])")}`;
  return [element.startsWith("Z") ? `Z|${signed}` : signed, (text) => ({ offset: parseOffset(text) })];
}

/** Reads a text as Go does by a layout. A time without an offset is in UTC. */
export function parseTime(layout: string, text: string): Time | undefined {
  const said: Said = { year: 0, month: 1, day: 1, hour: 0, minute: 0, second: 0, nanosecond: 0 };
  let position = 0;

  function take([pattern, read]: Rule): boolean {
    const sticky = new RegExp(pattern, "y");
    sticky.lastIndex = position;
    const taken = sticky.exec(text)?.[0];
    if (taken === undefined) return false;
    position += taken.length;
    Object.assign(said, read(taken));
    return true;
  }

  /** One space stands for any number of them. */
  function takeLiteral(literal: string): boolean {
    return literal.split(/ +/).every((word, index) => {
      if (index > 0 && !take([" +|$", () => ({})])) return false;
      position += word.length;
      return text.startsWith(word, position - word.length);
    });
  }

  const pieces = layout.split(elements);
  const fits = pieces.every((piece, index) => {
    if (index % 2 === 0) return takeLiteral(piece);
    // Seconds may have a fraction that the layout does not show.
    const mayHaveFraction = /^0?5$/.test(piece) && !/^[.,]/.test(pieces[index + 2] ?? "");
    return take(ruleFor(piece)) && (!mayHaveFraction || take(anyFraction));
  });
  return fits && position === text.length ? timeOf(said) : undefined;
}

function timeOf(said: Said): Time | undefined {
  const { yearDay, afternoon, offset, zoneName } = said;
  if (said.hour > 23 || said.minute > 59 || said.second > 59) return undefined;
  const reading = { ...said, ...(yearDay !== undefined && { month: 1, day: yearDay }) };
  if (afternoon !== undefined && said.hour <= 12) reading.hour = (said.hour % 12) + (afternoon ? 12 : 0);

  const date = dateOf(reading);
  const exists =
    date.getUTCFullYear() === said.year && (yearDay !== undefined || date.getUTCMonth() + 1 === said.month);
  if (!exists) return undefined;
  return Time.of(reading, offset || zoneName ? fixedZone(offset ?? 0, zoneName ?? "") : utc);
}
