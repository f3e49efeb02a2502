import { fail, quote } from "./error.ts";
import { spend, spendOnText } from "./limits.ts";
import { asText } from "./print.ts";
import { codePoints, joinText, repeatText, wellFormed } from "./text.ts";
import { described, finite, force, ObjectValue, type Value } from "./values.ts";

interface Directive {
  conversion: string;
  flags: string;
  width: number;
  precision: number | undefined;
}

const DIRECTIVE = /%(?:\(([^)]*)\))?([#0\- +]*)(\*|\d*)(?:\.(\*|\d*))?[hlL]?(.?)/gsu;

/** `template % values`. */
export function format(template: string, values: Value): string {
  spendOnText(template.length);
  const list = Array.isArray(values) ? values : [values];
  let used = 0;

  function next(): Value {
    if (values instanceof ObjectValue) fail("a format that is given an object needs %(name)s, and cannot use *");
    const value = list[used++];
    return value === undefined ? fail(`the format needs more values than the ${list.length} given`) : force(value);
  }

  function size(written: string): number {
    const value = written === "*" ? next() : Number(written);
    return typeof value === "number" ? value : fail(`* in a format needs a number, not ${described(value)}`);
  }

  const parts: string[] = [];
  let end = 0;
  for (const match of template.matchAll(DIRECTIVE)) {
    spend(4);
    const [written, name, flags = "", width = "", precision, conversion = ""] = match;
    if (!/^[diuoxXeEfFgGcs%]$/.test(conversion)) fail(`${quote(written)} is not a format`);
    const directive = { conversion, flags, width: size(width), precision: undefined };
    const sized = precision === undefined ? directive : { ...directive, precision: size(precision) };
    const value = () => (values instanceof ObjectValue && name !== undefined ? values.get(name) : next());
    const text = conversion === "%" ? "%" : convert(value(), sized);
    const padding = repeatText(" ", Math.ceil(directive.width - codePoints(text).length));
    parts.push(template.slice(end, match.index), flags.includes("-") ? text + padding : padding + text);
    end = match.index + written.length;
  }
  if (!(values instanceof ObjectValue) && used < list.length) {
    fail(`the format takes ${used} of the ${list.length} values given`);
  }
  return joinText([...parts, template.slice(end)]);
}

export function character(code: number): string {
  if (code < 0 || code > 0x10ffff) fail("a code point must be from 0 to 1114111");
  return wellFormed(String.fromCodePoint(Math.trunc(code)));
}

function convert(value: Value, directive: Directive): string {
  const { conversion } = directive;
  if (conversion === "s") return asText(value);
  if (conversion === "c" && typeof value === "string") {
    return codePoints(value).length === 1 ? value : fail("%c needs a single character");
  }
  if (typeof value !== "number") fail(`%${conversion} needs a number, not ${described(value)}`);
  if (conversion === "c") return character(value);
  const text = /[efg]/i.test(conversion) ? fractional(value, directive) : whole(value, directive);
  return /[A-Z]/.test(conversion) ? text.toUpperCase() : text;
}

const zeroPadded = (digits: string, length: number) => repeatText("0", Math.ceil(length - digits.length)) + digits;

/** Puts the sign in front, and between it and the digits the zeros that the flags ask for. */
function signed(negative: boolean, prefix: string, digits: string, { flags, width }: Directive): string {
  const sign = negative ? "-" : flags.includes("+") ? "+" : flags.includes(" ") ? " " : "";
  const filled = flags.includes("0") && !flags.includes("-") ? width : 0;
  return sign + prefix + zeroPadded(digits, filled - sign.length - prefix.length);
}

/** Divides in floating point, as Jsonnet does, so that the digits past the sixteenth are the same as there. */
function digitsOf(magnitude: number, radix: number): string {
  let digits = "";
  for (let rest = finite(magnitude); rest > 0; rest = Math.floor(rest / radix)) {
    spend(1);
    digits = (rest % radix).toString(radix) + digits;
  }
  return digits || "0";
}

function whole(value: number, directive: Directive): string {
  const { conversion, flags, precision = 0 } = directive;
  const radix = conversion === "o" ? 8 : /x/i.test(conversion) ? 16 : 10;
  const integer = radix === 16 ? Math.floor(value) : Math.trunc(value);
  const marked = flags.includes("#");
  const digits = (marked && radix === 8 && integer !== 0 ? "0" : "") + digitsOf(Math.abs(integer), radix);
  return signed(integer < 0, marked && radix === 16 ? "0x" : "", zeroPadded(digits, precision), directive);
}

function fractional(value: number, directive: Directive): string {
  const { flags, precision = 6 } = directive;
  const conversion = directive.conversion.toLowerCase();
  const magnitude = Math.abs(value);
  const exponent = value === 0 ? 0 : Math.floor(Math.log(magnitude) / Math.LN10);
  const general = conversion === "g";
  const scientific = general ? exponent < -4 || exponent >= precision : conversion === "e";
  const places = general ? precision - (scientific ? 1 : Math.max(1, exponent + 1)) : precision;

  const scale = powerOfTen(places);
  const mantissa = exponent < -323 ? (magnitude * 10) / powerOfTen(exponent + 1) : magnitude / powerOfTen(exponent);
  const scaled = finite((scientific ? mantissa : magnitude) * scale + 0.5);
  const point = places > 0 || flags.includes("#") ? "." : "";
  const full = point + (places > 0 ? zeroPadded(digitsOf(Math.floor(scaled) % scale, 10), places) : "");
  const fraction = general && !flags.includes("#") ? full.replace(/\.?0*$/, "") : full;
  // Jsonnet fills with zeros before it drops the trailing ones.
  const width = directive.width - (full.length - fraction.length);

  const suffix = scientific ? `e${exponent < 0 ? "-" : "+"}${zeroPadded(String(Math.abs(exponent)), 2)}` : "";
  return signed(value < 0, "", digitsOf(Math.floor(scaled / scale), 10) + fraction + suffix, { ...directive, width });
}

/** `10 ** n` is not always the nearest number. */
const powerOfTen = (exponent: number) => finite(Number(`1e${Math.trunc(exponent)}`));
