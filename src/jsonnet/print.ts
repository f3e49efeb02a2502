import { fail } from "./error.ts";
import { nested, spend, spendOnText } from "./limits.ts";
import { joinText, replaceEach } from "./text.ts";
import { FunctionValue, force, ObjectValue, type Value } from "./values.ts";

export interface Layout {
  indent: string;
  newline: string;
  comma: string;
  colon: string;
  /** What stands between the brackets of an empty array or object, if that is not laid out like a full one. */
  empty?: string;
  number(value: number): string;
  string(value: string): string;
}

const SIGNIFICANT_DIGITS = 17;

/** Whole numbers in full and others to 17 digits, so 0.1 is 0.10000000000000001, as in Kratos. */
function numberText(value: number): string {
  if (Number.isSafeInteger(value)) return Object.is(value, -0) ? "-0" : String(value);
  spend(8);
  if (Number.isInteger(value)) return BigInt(value).toString();
  // JavaScript rounds a tie away from zero, and Go to the even digit.
  const tie = /^(-?\d\.\d{15}[02468])50+(e.*)$/.exec(value.toExponential(60));
  const [mantissa = "", power] = (tie ? `${tie[1]}${tie[2]}` : value.toExponential(SIGNIFICANT_DIGITS - 1)).split("e");
  const exponent = Number(power);
  const digits = mantissa.replace(/\D/g, "").replace(/0+$/, "");
  const sign = value < 0 ? "-" : "";
  if (exponent >= 0) return `${sign}${digits.slice(0, exponent + 1)}.${digits.slice(exponent + 1)}`;
  if (exponent >= -4) return `${sign}0.${"0".repeat(-exponent - 1)}${digits}`;
  return `${mantissa.replace(/\.?0+$/, "")}e-${String(-exponent).padStart(2, "0")}`;
}

export function stringText(text: string, alsoEscaped = /[\x7f-\x9f]/g): string {
  spendOnText(text.length);
  const quoted = JSON.stringify(text);
  spendOnText(quoted.length - text.length);
  return replaceEach(quoted, alsoEscaped, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

const ONE_LINE: Layout = {
  indent: "",
  newline: "",
  comma: ", ",
  colon: ": ",
  empty: " ",
  number: numberText,
  string: stringText,
};

export function jsonText(whole: Value, layout: Layout): string {
  const parts: string[] = [];

  function write(part: string): void {
    spendOnText(part.length + 4);
    parts.push(part);
  }

  function list<Item>(brackets: string, items: Item[], margin: string, each: (item: Item, margin: string) => void) {
    write(brackets.charAt(0));
    if (items.length === 0 && layout.empty !== undefined) write(layout.empty);
    else {
      const inner = margin + layout.indent;
      write(layout.newline);
      for (const [index, item] of items.entries()) {
        write(index > 0 ? layout.comma + layout.newline + inner : inner);
        nested(() => each(item, inner));
      }
      write(layout.newline + margin);
    }
    write(brackets.charAt(1));
  }

  function print(value: Value, margin: string): void {
    if (value instanceof FunctionValue) fail("a function cannot be written as text");
    if (Array.isArray(value)) list("[]", value, margin, (element, inner) => print(force(element), inner));
    else if (value instanceof ObjectValue) {
      value.check();
      list("{}", value.names(), margin, (name, inner) => {
        write(layout.string(name) + layout.colon);
        print(value.get(name), inner);
      });
    } else if (typeof value === "string") write(layout.string(value));
    else write(typeof value === "number" ? layout.number(value) : String(value));
  }

  print(whole, "");
  return joinText(parts);
}

export const asText = (value: Value): string => (typeof value === "string" ? value : jsonText(value, ONE_LINE));
