import { isUtf8 } from "node:buffer";
import { SetupError } from "../../setup-error.ts";
import { utf16Order } from "./utf16.ts";

const LINE_FEED = 0x0a;

/** Reads a file as editors save it: UTF-8 or UTF-16, with or without a byte order mark. Lines end in LF afterwards. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const order = utf16Order(bytes);
  const fault = (line: number, problem: string) => new SetupError(`${name}, line ${line}: ${problem}`);
  let text: string;
  try {
    text = new TextDecoder(order ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    // No line end is recognised after a byte too many or too few, so in UTF-16 the count stops at that line too.
    const line = order ? lineOf("\uFFFD", new TextDecoder(order).decode(bytes)) : firstInvalidLine(bytes);
    throw fault(line, `not valid ${order ? "UTF-16" : "UTF-8"}. Save the file as UTF-8.`);
  }
  if (text.includes("\0")) {
    throw fault(lineOf("\0", text), "there is a NUL character. Remove it, or save the file as UTF-8 text.");
  }
  return text.replace(/\r\n?/g, "\n");
}

const lineOf = (character: string, text: string): number =>
  text.slice(0, text.indexOf(character)).split(/\r\n?|\n/).length;

function firstInvalidLine(bytes: Uint8Array): number {
  for (let line = 1, start = 0; ; line++) {
    const end = bytes.indexOf(LINE_FEED, start);
    if (end === -1 || !isUtf8(bytes.subarray(start, end))) return line;
    start = end + 1;
  }
}
