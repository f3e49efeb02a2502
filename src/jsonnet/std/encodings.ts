import { createHash } from "node:crypto";
import { fromData } from "../data.ts";
import { fail } from "../error.ts";
import { spend } from "../limits.ts";
import { jsonText, stringText } from "../print.ts";
import type { Lazy, Value } from "../values.ts";
import { anything, array, builtin, natural, optional, sequence, string, take } from "./builtin.ts";

function toBytes(list: Lazy[]): Buffer {
  const bytes = list.map((element) => take(natural, element, "each byte"));
  return bytes.some((byte) => byte > 255) ? fail("a byte must be from 0 to 255") : Buffer.from(bytes);
}

function fromBytes(bytes: Buffer): number[] {
  spend(bytes.length);
  return [...bytes];
}

/** Node's own decoder skips whatever it does not understand. */
function fromBase64(text: string): Buffer {
  const valid = text.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(text);
  return valid ? Buffer.from(text, "base64") : fail("the string is not base64 with padding");
}

function parseJson(text: string): Value {
  // Two characters can make an array.
  spend(text.length / 4);
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch {
    fail("std.parseJson: the string is not JSON");
  }
  return fromData(data);
}

/** The fewest digits that give the number back, without an exponent. */
function shortestNumber(value: number): string {
  const [, sign, first, rest = "", power] = /^(-?)(\d)(?:\.(\d+))?e(.*)$/.exec(String(value)) ?? [];
  if (power === undefined) return Object.is(value, -0) ? "-0" : String(value);
  const exponent = Number(power);
  if (exponent < 0) return `${sign}0.${"0".repeat(-exponent - 1)}${first}${rest}`;
  return `${sign}${first}${rest.padEnd(exponent, "0")}`;
}

// go-jsonnet spells numbers and strings differently here than in std.toString.
const spelling = { number: shortestNumber, string: (text: string) => stringText(text, /[\u2028\u2029]/g) };
const manifest = (value: Value, indent: string, newline: string, colon: string) =>
  jsonText(value, { indent, newline, colon, comma: ",", ...spelling });

const digest = (algorithm: string) =>
  builtin({ s: string }, ({ s }) => {
    spend(20);
    return createHash(algorithm).update(s).digest("hex");
  });

export const encodings = {
  encodeUTF8: builtin({ str: string }, ({ str }) => fromBytes(Buffer.from(str))),
  decodeUTF8: builtin({ arr: array }, ({ arr }) => toBytes(arr).toString()),
  base64: builtin({ input: sequence }, ({ input }) =>
    (typeof input === "string" ? Buffer.from(input) : toBytes(input)).toString("base64"),
  ),
  base64Decode: builtin({ str: string }, ({ str }) => fromBase64(str).toString()),
  base64DecodeBytes: builtin({ str: string }, ({ str }) => fromBytes(fromBase64(str))),
  md5: digest("md5"),
  sha1: digest("sha1"),
  sha256: digest("sha256"),
  sha512: digest("sha512"),
  sha3: digest("sha3-512"),
  parseJson: builtin({ str: string }, ({ str }) => parseJson(str)),
  manifestJson: builtin({ value: anything }, ({ value }) => manifest(value, "    ", "\n", ": ")),
  manifestJsonMinified: builtin({ value: anything }, ({ value }) => manifest(value, "", "", ":")),
  manifestJsonEx: builtin(
    { value: anything, indent: string, newline: optional(string, "\n"), key_val_sep: optional(string, ": ") },
    ({ value, indent, newline, key_val_sep }) => manifest(value, indent, newline, key_val_sep),
  ),
};
