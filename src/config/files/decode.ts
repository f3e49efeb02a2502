import { isUtf8 } from "node:buffer";
import { SetupError } from "../../setup-error.ts";

const LINE_FEED = 0x0a;

/** Reads a file as editors save it: UTF-8 or UTF-16, with or without a byte order mark. Lines end in LF afterwards. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const encoding = detectEncoding(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const fault = encoding === "utf-8" ? `, line ${firstInvalidLine(bytes)}: not valid UTF-8` : ": not valid UTF-16";
    throw new SetupError(`${name}${fault}. Save the file as UTF-8.`);
  }
  if (text.includes("\0"))
    throw new SetupError(`${name}: not a text file, or in an unknown encoding. Save it as UTF-8.`);
  return text.replace(/\r\n?/g, "\n");
}

function detectEncoding(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // UTF-8 text has no zero byte. In UTF-16 every ASCII character has one, and its side gives the byte order.
  let balance = 0;
  for (const [index, byte] of bytes.subarray(0, 4096).entries()) {
    if (byte === 0) balance += index % 2 === 1 ? 1 : -1;
  }
  if (balance === 0) return "utf-8";
  return balance > 0 ? "utf-16le" : "utf-16be";
}

function firstInvalidLine(bytes: Uint8Array): number {
  for (let line = 1, start = 0; ; line++) {
    const end = bytes.indexOf(LINE_FEED, start);
    if (end === -1 || !isUtf8(bytes.subarray(start, end))) return line;
    start = end + 1;
  }
}
