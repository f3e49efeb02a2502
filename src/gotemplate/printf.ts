import { checkLength, kindOf, show, unnamed } from "./values.ts";

const radixes: Record<string, number> = { d: 10, b: 2, o: 8, x: 16, X: 16 };

/** Go's common verbs. Where Go would print a complaint such as `%!d(string=a)` into the mail, this throws. */
export function printf(format: string, values: unknown[]): string {
  let next = 0;
  let length = 0;
  return format.replace(
    /%([-+0 #]*)(\d*)(?:\.(\d*))?(?:\[(\d+)\])?(.?)/gs,
    (_, flags: string, width: string, digits: string | undefined, position: string | undefined, verb: string) => {
      if (verb === "%") return "%";
      if (position) next = Number(position) - 1;
      if (next < 0 || next >= values.length) throw new Error(`%${verb} has no argument`);
      const value = values[next++];
      const precision = digits === undefined ? undefined : Number(digits);
      checkLength(length + Number(width) + (precision ?? 0));
      const sign = flags.includes("+") && typeof value === "number" && value >= 0 && verb !== "v" ? "+" : "";
      const text = pad(sign + convert(verb, value, precision), flags, Number(width));
      length += text.length;
      return text;
    },
  );
}

function convert(verb: string, value: unknown, precision: number | undefined): string {
  if (verb === "s" || verb === "v" || verb === "t") return [...show(value)].slice(0, precision).join("");
  if (verb === "q") return JSON.stringify(show(value));
  const cased = (text: string) => (verb === "X" ? text.toUpperCase() : text);
  if (typeof value === "string" && radixes[verb] === 16) return cased(Buffer.from(value).toString("hex"));
  if (!/^[dboxXfc]$/.test(verb)) throw new Error(`%${verb} is not a known verb`);

  const number = unnamed(value) ?? 0;
  if (typeof number !== "number") throw new Error(`%${verb} needs a number, not ${kindOf(value)}`);
  if (verb === "f") return number.toFixed(precision ?? 6);
  if (verb === "c") return String.fromCodePoint(number);
  const digits = Math.abs(Math.trunc(number)).toString(radixes[verb]);
  return (number <= -1 ? "-" : "") + cased(digits).padStart(precision ?? 0, "0");
}

function pad(text: string, flags: string, width: number): string {
  const lacking = Math.max(0, width - [...text].length);
  if (flags.includes("-")) return text + " ".repeat(lacking);
  if (flags.includes("0")) return text.replace(/^[+-]?/, (sign) => sign + "0".repeat(lacking));
  return " ".repeat(lacking) + text;
}
