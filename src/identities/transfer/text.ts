import { isAscii, isUtf8 } from "node:buffer";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import chardet from "chardet";
import iconv from "iconv-lite";
import { utf16Order } from "../../config/files/utf16.ts";
import { FileFault, UNDECODABLE } from "./row.ts";

const HEAD_BYTES = 64 * 1024;

interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

export const isEncoding = (name: string): boolean => iconv.encodingExists(name);

/** Lets the first pieces of a stream be looked at, and read all the same. */
export async function peek<Piece extends { length: number }>(pieces: AsyncIterable<Piece>, length = HEAD_BYTES) {
  const iterator = pieces[Symbol.asyncIterator]();
  const head: Piece[] = [];
  for (let seen = 0; seen < length; ) {
    const next = await iterator.next();
    if (next.done) break;
    head.push(next.value);
    seen += next.value.length;
  }
  async function* all() {
    yield* head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head, all: all() };
}

async function* unpacked(bytes: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const { head, all } = await peek(bytes, 2);
  if (Buffer.concat(head).toString("hex", 0, 2) !== "1f8b") return yield* all;
  try {
    // An error of either stream ends the loop over the last.
    yield* pipeline(Readable.from(all), createGunzip(), () => {});
  } catch (error) {
    if (!String((error as { code?: unknown }).code).startsWith("Z_")) throw error;
    throw new FileFault(`This gzip file is damaged or cut short: ${(error as Error).message}.`);
  }
}

/** A file's text in pieces, without a byte order mark and with LF at the end of every line. */
export async function* decode(
  bytes: AsyncIterable<Buffer>,
  encoding: string | undefined,
  note: (message: string) => void,
): AsyncGenerator<string> {
  const { head, all } = await peek(unpacked(bytes));
  const decoder = decoderFor(Buffer.concat(head), encoding, note);
  let held = "";
  // Files that were joined have a byte order mark at the start of a later line too.
  const tidied = (text: string) => text.replace(/\r+\n|\r/g, "\n").replace(/^\uFEFF+/gm, "");
  for await (const chunk of all) {
    const text = held + decoder.write(chunk);
    // The end of a piece waits for the next: a CR may be half of a line ending, and a piece's start is taken for a line's.
    let cut = Math.max(text.length - 1, 0);
    while (cut > 0 && /[\r\n\uFEFF\uDC00-\uDFFF]/.test(text.charAt(cut))) cut--;
    held = text.slice(cut);
    yield tidied(text.slice(0, cut));
  }
  yield tidied(held + (decoder.end() ?? "")).replace(/\cZ\n?$/, "");
}

function decoderFor(head: Buffer, encoding: string | undefined, note: (message: string) => void): Decoder {
  const begins = (hex: string) => head.toString("hex", 0, hex.length / 2) === hex;
  if (begins("504b0304") || begins("d0cf11e0")) {
    throw new FileFault("This is a workbook or an archive. Save it as CSV, or unpack it.");
  }
  if (begins("efbbbf")) return utf8Decoder(undefined);
  if (begins("fffe0000") || begins("0000feff")) return wideDecoder("utf-32");
  if (begins("fffe") || begins("feff")) return wideDecoder("utf-16");
  if (/^(?:utf-?(?:16|32)|ucs-?[24])/i.test(encoding ?? "")) return wideDecoder(encoding ?? "");
  if (encoding !== undefined) return /^utf-?8$/i.test(encoding) ? utf8Decoder(undefined) : legacyDecoder(encoding);
  const order = utf16Order(head);
  return order ? wideDecoder(order) : utf8Decoder(note);
}

const libraryDecoder = (encoding: string): Decoder =>
  iconv.getDecoder(encoding as Parameters<typeof iconv.getDecoder>[0]);

/** UTF-16 or UTF-32. The library drops half a character at the end, or lets it through, without a word. */
function wideDecoder(encoding: string): Decoder {
  const decoder = libraryDecoder(encoding);
  const unitBytes = /32|4/.test(encoding) ? 4 : 2;
  let [length, lastUnit] = [0, ""];
  const watched = (text = "") => {
    lastUnit = text.at(-1) ?? lastUnit;
    return text;
  };
  return {
    write(bytes) {
      length += bytes.length;
      return watched(decoder.write(bytes));
    },
    end() {
      const text = watched(decoder.end());
      return length % unitBytes !== 0 || /[\uD800-\uDBFF]/.test(lastUnit) ? text + UNDECODABLE : text;
    },
  };
}

function legacyDecoder(encoding: string): Decoder {
  const decoder = libraryDecoder(encoding);
  const marked = (text = "") => text.replaceAll("\uFFFD", UNDECODABLE);
  return { write: (bytes) => marked(decoder.write(bytes)), end: () => marked(decoder.end()) };
}

/** With `noteFallback`, text that has shown no sign of UTF-8 may turn out to be Windows-1252. */
function utf8Decoder(noteFallback: ((message: string) => void) | undefined): Decoder {
  let held: Buffer = Buffer.alloc(0);
  let lastAscii = "";
  let known: "utf-8" | "windows-1252" | undefined = noteFallback ? undefined : "utf-8";

  function whole(bytes: Buffer): string {
    if (isAscii(bytes)) return bytes.toString();
    if (isUtf8(bytes)) {
      known ??= "utf-8";
      return bytes.toString();
    }
    const text = bytes.toString("latin1");
    const runs = /[\x80-\xff]+/g;
    const bytesOf = (run: string) => Buffer.from(run, "latin1");
    if (text.match(runs)?.some((run) => isUtf8(bytesOf(run)))) known ??= "utf-8";
    if (known === "utf-8")
      return text.replace(runs, (run) => (isUtf8(bytesOf(run)) ? bytesOf(run).toString() : UNDECODABLE));
    const western = asWestern(bytes);
    if (!known)
      noteFallback?.("This is not UTF-8, so it is read as Windows-1252. If that is wrong, name its --encoding.");
    known = "windows-1252";
    return western;
  }

  return {
    write(chunk) {
      const bytes = Buffer.concat([held, chunk]);
      // Only after an ASCII byte is a character sure to be complete.
      const cut = bytes.findLastIndex((byte) => byte < 0x80) + 1;
      held = bytes.subarray(cut);
      if (cut > 0) lastAscii = bytes.toString("latin1", cut - 1, cut);
      return whole(bytes.subarray(0, cut));
    },
    end: () => (known === undefined && isCutUtf8(held, lastAscii) ? UNDECODABLE : whole(held)),
  };
}

/** Whether the bytes after a file's last ASCII character are UTF-8 that stops within a character. */
function isCutUtf8(bytes: Buffer, lastAscii: string): boolean {
  // In Windows-1252 "José" and "JOSÉ" end in such a byte too. Those that begin UTF-8's accents and quotes end few words.
  if (/^(?:[A-Za-z](?!â)[ß-ÿ]|[A-Z][Æ-Þ])$/.test(lastAscii + bytes.toString("latin1"))) return false;
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(bytes, { stream: true });
    return !isUtf8(bytes);
  } catch {
    return false;
  }
}

/** What other code pages look like when misread: long runs of accents, and symbols or odd capitals inside words. */
const UNLIKE_WESTERN =
  /\uFFFD|[^\p{ASCII}]{4}|\p{L}[‚ƒ„†‡ˆ‰‹˜›¡-¬¯-³µ¶¸-¿×÷]\p{L}|[ƒˆ˜]\p{L}|\p{Ll}[ŠŒŽŸ]|\p{L}[ŠŒŽŸ]\p{Ll}/u;

function asWestern(bytes: Buffer): string {
  const text = iconv.decode(bytes, "windows-1252");
  if (!UNLIKE_WESTERN.test(text)) return text;
  const likely = chardet.analyse(bytes).find(({ name }) => !/^(?:UTF|ASCII|ISO-8859-1$|windows-1252)/.test(name));
  throw new FileFault(
    `This is neither UTF-8 nor plainly Windows-1252. Name its encoding, such as --encoding ${likely?.name ?? "windows-1250"}.`,
  );
}
