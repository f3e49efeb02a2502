import { createRequire } from "node:module";

const SAMPLE_BYTES = 4096;

const CONTROL = /[^\P{Cc}\t\n\f\r]/u;
const ASCII = /[\t\n\r -~]/;
/** The alphabets, kana and emoji. Two bytes of text in another encoding seldom spell one of these. */
const TELLING = /[\t\n\r -~\u00a0-\u1fff\u3000-\u30ff\u{10000}-\u{1faff}]/u;
const UNLIKELY = /[\ufffd\ua000-\uabff\p{C}\p{sc=Han}\p{sc=Hangul}]/u;

/**
 * The byte order, if the text that begins with these bytes is UTF-16. Without a mark, zero bytes do not settle it:
 * Russian or Chinese may have none, and UTF-8 may have a stray one. So each reading is judged by what it spells.
 */
export function utf16Order(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  const sample = Buffer.from(bytes.subarray(0, SAMPLE_BYTES));
  const begins = (hex: string) => sample.toString("hex", 0, hex.length / 2) === hex;
  if (begins("fffe")) return "utf-16le";
  if (begins("feff")) return "utf-16be";
  if (begins("efbbbf") || isPlainUtf8(sample)) return undefined;

  const rest = Buffer.from(sample.filter((byte) => byte !== 0));
  const isUtf8ButForZeros = isPlainUtf8(rest);
  // Two Latin letters spell an ideograph, so ideographs prove nothing where the bytes make sense one by one.
  const readsByByte = share([...rest.toString("latin1")], (one) => /[a-z\s]/i.test(one)) >= 0.75;

  function score(order: string): number {
    const characters = [...new TextDecoder(order).decode(sample, { stream: true })];
    const ascii = share(characters, (one) => ASCII.test(one));
    // A stray zero byte makes one ASCII character at most.
    const hasAscii = ascii >= 0.25 && ascii * characters.length >= (ascii > 0.5 ? 2 : 4);
    if (isUtf8ButForZeros) return hasAscii ? ascii : 0;
    const telling = share(characters, (one) => TELLING.test(one) && !isFiller(one));
    const likely = readsByByte ? 0 : share(characters, (one) => isLikely(one) && !isFiller(one));
    return hasAscii || telling > 0.5 || likely >= 0.9 ? ascii + telling + likely : 0;
  }
  const [little, big] = [score("utf-16le"), score("utf-16be")];
  if (little === 0 && big === 0) return undefined;
  return little >= big ? "utf-16le" : "utf-16be";
}

function isPlainUtf8(bytes: Buffer): boolean {
  try {
    return !CONTROL.test(new TextDecoder("utf-8", { fatal: true }).decode(bytes, { stream: true }));
  } catch {
    return false;
  }
}

const share = (characters: string[], test: (character: string) => boolean): number =>
  characters.filter(test).length / characters.length;

/** Indentation, empty lines and numbers in a one-byte encoding spell Indic letters and kana. */
const isFiller = (character: string): boolean =>
  /^[\t\n\r \d]+$/.test(Buffer.from(character, "utf16le").toString("latin1"));

const isLikely = (character: string): boolean =>
  ASCII.test(character) || !UNLIKELY.test(character) || everyday().has(character);

/** The first bytes under which each national standard keeps its everyday ideographs or syllables. */
const EVERYDAY_ROWS = [
  ["gbk", 0xb0, 0xd7, 0xa1],
  ["big5", 0xa4, 0xc5, 0x40],
  ["eucjp", 0xb0, 0xcf, 0xa1],
  ["euckr", 0xb0, 0xc8, 0xa1],
] as const;
let everydayCharacters: Set<string> | undefined;

function everyday(): Set<string> {
  if (everydayCharacters) return everydayCharacters;
  // Loaded here, as no start with UTF-8 files needs the tables.
  const iconv = createRequire(import.meta.url)("iconv-lite") as typeof import("iconv-lite");
  everydayCharacters = new Set();
  for (const [encoding, firstRow, lastRow, firstCell] of EVERYDAY_ROWS) {
    for (let row: number = firstRow; row <= lastRow; row++) {
      for (let cell: number = firstCell; cell < 0xff; cell++) {
        everydayCharacters.add(iconv.decode(Buffer.of(row, cell), encoding));
      }
    }
  }
  return everydayCharacters;
}
