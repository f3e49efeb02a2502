import { createReadStream } from "node:fs";
import { resolve } from "node:path";
import { unescape as percentDecode } from "node:querystring";
import { fileURLToPath } from "node:url";
import { SetupError } from "../../setup-error.ts";
import { MAX_MIB } from "./bounds.ts";
import { decodeText } from "./decode.ts";

const TIMEOUT_SECONDS = 10;
const SCHEME = /^([a-z][a-z0-9+.-]+):\/\//i;
const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  ENOTDIR: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

/** The text behind a `file://`, `base64://` or `http(s)://` URI, or a path. `what` is such as "the identity schema". */
export async function loadText(uri: string, what: string): Promise<string> {
  return decodeText(await loadContent(uri, what), describeUri(uri));
}

export const loadContent = (uri: string, what: string): Promise<Uint8Array> =>
  loadBytes(uri).catch((error: Error) => {
    if (looksEncoded(filePath(uri) ?? ""))
      throw new SetupError(`Cannot read ${what}: it is no path. Content must begin with base64://.`);
    throw new SetupError(`Cannot read ${what} at ${describeUri(uri)}: ${reason(error)}.`);
  });

/** Base64 in place of a path may be a key, which must never be printed as the name of a missing file. */
function looksEncoded(path: string): boolean {
  const end = /[\w+/=-]*$/.exec(path.slice(-200))?.[0] ?? "";
  return end.length >= 50 && end.replace(/[^A-Z]/g, "").length > end.length / 6;
}

/** Leaves out what may be secret: inline content, credentials and the query. */
export function describeUri(uri: string): string {
  const path = filePath(uri);
  if (path !== undefined) return resolve(path);
  if (/^https?:/i.test(uri) && URL.canParse(uri)) {
    const { origin, pathname } = new URL(uri);
    return origin + pathname;
  }
  return `${SCHEME.exec(uri)?.[0]}…`;
}

/** The path that a URI names, still relative if it was; undefined for any other scheme. */
export function filePath(uri: string): string | undefined {
  const scheme = SCHEME.exec(uri)?.[1]?.toLowerCase();
  if (scheme === undefined) return uri;
  if (scheme !== "file") return undefined;
  // Kratos reads `file://a/b` as a relative path, where a URL parser sees the host `a`.
  const rest = uri.slice("file://".length);
  return /^\/[a-z]:\//i.test(rest) ? fileURLToPath(uri) : percentDecode(rest);
}

async function loadBytes(uri: string): Promise<Uint8Array> {
  const path = filePath(uri);
  if (path !== undefined) return collect(createReadStream(path));
  if (/^base64:/i.test(uri)) return decodeBase64(uri.slice("base64://".length));
  if (/^https?:/i.test(uri)) return download(uri);
  throw new Error("the URI must begin with file://, base64://, http:// or https://");
}

function decodeBase64(encoded: string): Uint8Array {
  if (!/^[\w+/\s-]*(?:=[=\s]*)?$/.test(encoded)) throw new Error("it is not valid base64");
  return Buffer.from(encoded, "base64");
}

async function download(uri: string): Promise<Uint8Array> {
  if (!URL.canParse(uri)) throw new Error("it is not a valid URL");
  const url = new URL(uri);
  // fetch refuses credentials in a URL, with a message that repeats them.
  const credentials = Buffer.from(percentDecode(`${url.username}:${url.password}`)).toString("base64");
  const headers: Record<string, string> = url.username || url.password ? { authorization: `Basic ${credentials}` } : {};
  url.username = url.password = "";
  const response = await fetch(url, { headers, signal: AbortSignal.timeout(TIMEOUT_SECONDS * 1000) });
  if (response.ok && response.body) return collect(response.body);
  await response.body?.cancel();
  throw new Error(`the server answered ${response.status}`);
}

async function collect(stream: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > MAX_MIB * 2 ** 20) throw new Error(`it is larger than ${MAX_MIB} MiB`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function reason(error: NodeJS.ErrnoException): string {
  if (error.name === "TimeoutError") return `there was no answer within ${TIMEOUT_SECONDS} seconds`;
  if (error.cause instanceof Error) return reason(error.cause);
  return REASONS[error.code ?? ""] ?? (error.message || String(error.code));
}
