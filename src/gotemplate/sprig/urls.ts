// Go's reading of a URL, not the browser's: it keeps what was written, and takes a relative one too.
import { type Functions, pure } from "../define.ts";
import { percent } from "../escape/encodings.ts";
import { field, show } from "../values.ts";
import { mapOf } from "./maps.ts";

/** No complaint quotes the URL, as that may hold a token and the complaint is logged. */
const invalid = (why: string) => new Error(`the URL ${why}`);

function decode(text: string): string {
  if (/%(?![\da-f]{2})/i.test(text)) throw invalid("has a % that begins no escape");
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
}

/** What comes before the first `mark`, and what comes after it if there is one. */
function cut(text: string, mark: string): [string, string | undefined] {
  const index = text.indexOf(mark);
  return index < 0 ? [text, undefined] : [text.slice(0, index), text.slice(index + 1)];
}

function normalUserinfo(userinfo: string): string {
  if (/[^\w.~:!$&'()*+,;=%@-]/.test(userinfo)) throw invalid("has an invalid user name or password");
  const encode = (part: string) => decode(part).replace(/[^\w.~$&+,;=-]+/g, percent);
  const [user, password] = cut(userinfo, ":");
  return password === undefined ? encode(user) : `${encode(user)}:${encode(password)}`;
}

function parseAuthority(authority: string) {
  const at = authority.lastIndexOf("@");
  const written = authority.slice(at + 1);
  const parts = /^(?:\[([^\]]*)\]|([^:[]*))(?::\d*)?$/.exec(written);
  if (!parts || /[ \\^`{|}]|%(?!25)[0-7]/.test(written)) throw invalid("has an invalid host or port");
  return {
    host: decode(written),
    hostname: decode(parts[1] ?? parts[2] ?? ""),
    userinfo: at < 0 ? "" : normalUserinfo(authority.slice(0, at)),
  };
}

const startsLikeScheme = (path: string): boolean => /^[^/:]*:/.test(path);

function urlParse(url: unknown): Record<string, string> {
  const [located, fragment = ""] = cut(show(url), "#");
  if (/[^ -~\u0080-\uffff]/.test(located)) throw invalid("holds a control character");
  const [target, query = ""] = cut(located, "?");
  const scheme = /^[a-z][a-z\d+.-]*(?=:)/i.exec(target)?.[0].toLowerCase() ?? "";
  const rest = scheme ? target.slice(scheme.length + 1) : target;
  const parts = { scheme, query, fragment: decode(fragment), opaque: "", path: "", ...parseAuthority("") };

  if (scheme && !rest.startsWith("/")) return { ...parts, opaque: rest };
  if (startsLikeScheme(rest)) throw invalid("has an invalid scheme");
  const authority = scheme || !rest.startsWith("///") ? /^\/\/([^/]*)/.exec(rest) : null;
  return { ...parts, ...parseAuthority(authority?.[1] ?? ""), path: decode(rest.slice(authority?.[0].length)) };
}

function urlJoin(map: unknown): string {
  const part = (name: string) => show(field(mapOf(map), name));
  const marked = (mark: string, text: string) => text && mark + text;
  const scheme = part("scheme") && `${part("scheme")}:`;
  const host = part("host").replace(/[^\w.~!$&'()*+,;=:[\]<>"-]+/g, percent);
  const authority = (part("userinfo") && `${normalUserinfo(part("userinfo"))}@`) + host;
  const path = part("path").replace(/[^\w.~$&+,/:;=@-]+/g, percent);

  const before = authority || (scheme && path) ? `//${authority}` : "";
  const joint = host && /^[^/]/.test(path) ? "/" : !before && startsLikeScheme(path) ? "./" : "";
  const fragment = part("fragment").replace(/[^\w.~$&+,/:;=?@!()*-]+/g, percent);
  return scheme + (part("opaque") || before + joint + path) + marked("?", part("query")) + marked("#", fragment);
}

function clean(path: string): string {
  const root = path.startsWith("/") ? "/" : "";
  const kept: string[] = [];
  for (const segment of path.split("/")) {
    if (segment === ".." && (root || (kept.at(-1) ?? "..") !== "..")) kept.pop();
    else if (segment !== "" && segment !== ".") kept.push(segment);
  }
  return root + kept.join("/") || ".";
}

const lastSegment = (path: string): string => path.slice(path.lastIndexOf("/") + 1);

export const urlFunctions: Functions = pure({
  urlParse,
  urlJoin,
  base: (path) => show(path).split("/").findLast(Boolean) ?? (show(path) ? "/" : "."),
  dir: (path) => clean(show(path).slice(0, show(path).lastIndexOf("/") + 1)),
  clean: (path) => clean(show(path)),
  ext: (path) => /\.[^.]*$/.exec(lastSegment(show(path)))?.[0] ?? "",
  isAbs: (path) => show(path).startsWith("/"),
});
