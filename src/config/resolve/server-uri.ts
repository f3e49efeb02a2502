/** A parser's answer. Problems and warnings continue a sentence that begins with the key, and repeat no credentials. */
export type Parsed<T> = { ok: true; value: T; warnings: string[] } | { ok: false; problem: string };

export const ENCODING_HINT =
  "In the user and password, percent-encode every special character: / is %2F, ? is %3F, # is %23, @ is %40 and % is %25.";

/**
 * Undefined for a URI that is malformed, or whose password has spilled out of its place. `smtp://user:25/x@host` is a
 * valid URL, but its "host" is the user and its "path" is a secret.
 */
export function parseServerUri(uri: string): { url: URL; user: string; password: string } | undefined {
  if (!URL.canParse(uri) || /[#\p{Cc}]/u.test(uri)) return undefined;
  const url = new URL(uri);
  if (`${url.pathname}${url.search}`.includes("@")) return undefined;
  try {
    return { url, user: decodeURIComponent(url.username), password: decodeURIComponent(url.password) };
  } catch {
    return undefined;
  }
}
