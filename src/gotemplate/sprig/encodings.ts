import { createHash } from "node:crypto";
import { type Functions, onText, pure, withMust } from "../define.ts";
import { Encoded, isMap, isMissing, joinBounded, show, sortedEntries, toJson } from "../values.ts";

const digest = (algorithm: string) => (text: unknown) => createHash(algorithm).update(show(text)).digest("hex");

function adler32sum(text: unknown): string {
  let [low, high] = [1, 0];
  for (const byte of Buffer.from(show(text))) {
    low = (low + byte) % 65_521;
    high = (high + low) % 65_521;
  }
  return String(high * 0x10000 + low);
}

const base32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

/** Cuts the bits of `units` to another width. What is left over at the end is filled up with zeros. */
function regroup(units: Iterable<number>, from: number, to: number): number[] {
  const groups: number[] = [];
  let [held, count] = [0, 0];
  for (const unit of units) {
    held = ((held & 0xff) << from) | unit;
    for (count += from; count >= to; count -= to) groups.push((held >> (count - to)) % 2 ** to);
  }
  if (count > 0) groups.push((held << (to - count)) % 2 ** to);
  return groups;
}

function b32enc(text: unknown): string {
  const letters = regroup(Buffer.from(show(text)), 8, 5).map((group) => base32[group]);
  return letters.join("").padEnd(Math.ceil(letters.length / 8) * 8, "=");
}

function b32dec(text: unknown): string {
  const letters = /^([A-Z2-7]*)=*$/.exec(show(text))?.[1];
  if (letters === undefined) throw new Error("the text is not base32");
  const groups = [...letters].map((letter) => base32.indexOf(letter));
  return Buffer.from(regroup(groups, 5, 8)).toString("utf8", 0, Math.floor((letters.length * 5) / 8));
}

function prettyJson(value: unknown, margin: string): string {
  const inner = `${margin}  `;
  const block = <Item>(open: string, items: Item[], write: (item: Item) => string, close: string) =>
    items.length === 0 ? open + close : open + inner + joinBounded(items, write, `,${inner}`) + margin + close;
  if (Array.isArray(value)) return block("[", value, (item) => prettyJson(item, inner), "]");
  if (!isMap(value)) return toJson(value);
  return block("{", sortedEntries(value), ([key, item]) => `${toJson(key)}: ${prettyJson(item, inner)}`, "}");
}

function fromJson(text: unknown): unknown {
  const source = show(text);
  try {
    return JSON.parse(source);
  } catch {
    return undefined;
  }
}

function mustFromJson(text: unknown): unknown {
  const value = fromJson(text);
  if (value === undefined && !isMissing(text)) throw new Error("the text is not JSON");
  return value;
}

const compactJson = (value: unknown) => new Encoded("json", toJson(value));

export const encodingFunctions: Functions = {
  ...onText(
    pure({
      sha1sum: digest("sha1"),
      sha256sum: digest("sha256"),
      sha512sum: digest("sha512"),
      adler32sum,
      b64enc: (text) => Buffer.from(show(text)).toString("base64"),
      b64dec: (text) => Buffer.from(show(text), "base64").toString(),
      b32enc,
      b32dec,
      fromJson,
      mustFromJson,
    }),
  ),
  ...withMust(
    pure({
      toJson: compactJson,
      toRawJson: compactJson,
      toPrettyJson: (value) => new Encoded("json", prettyJson(value, "\n")),
    }),
  ),
};
