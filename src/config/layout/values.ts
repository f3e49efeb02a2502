import * as z from "zod";

/** A value as a file or an environment variable spells it. `read` answers undefined for one that is not `expected`. */
export function value<T>(expected: string, read: (written: string) => T | undefined) {
  return z.unknown().transform((input, context) => {
    const spelled = typeof input === "string" || typeof input === "boolean" || Number.isSafeInteger(input);
    const result = spelled ? read(String(input)) : undefined;
    if (result !== undefined) return result;
    context.addIssue({ code: "custom", message: input === undefined ? "is missing" : `must be ${expected}` });
    return z.NEVER;
  });
}

/** A section that may be left out, because each of its keys may. */
export function section<Shape extends z.ZodRawShape>(shape: Shape) {
  const schema = z.object(shape);
  return schema.prefault({} as z.input<typeof schema>);
}

/** A section that a later source switches off by giving it empty. */
export const removable = <Shape extends z.ZodRawShape>(shape: Shape) => section(shape).meta({ isRemovable: true });

export const list = <Item extends z.ZodType>(item: Item) => z.array(item).default([]);

export const matching = (pattern: RegExp, expected: string) =>
  value(expected, (written) => (pattern.test(written.trim()) ? written.trim() : undefined));

export const text = value("text (put it in quotes)", (written) => written);
export const line = matching(/^[^\p{Cc}]+$/u, "one line of text");
export const token = matching(/^[\w!#$%&'*+.^`|~-]+$/, "a name without spaces or separators");
export const headers = z.record(token, line).transform(lastOfEachName).default({});

/** Header names know no case, so a later spelling overrides an earlier one. */
export function lastOfEachName(written: Record<string, string>): Record<string, string> {
  return Object.fromEntries(new Map(Object.entries(written).map((entry) => [entry[0].toLowerCase(), entry])).values());
}

export const oneOf = <const Choice extends string>(...choices: Choice[]) =>
  value(`one of ${choices.join(", ")}`, (written) =>
    choices.find((choice) => choice.toLowerCase() === written.trim().toLowerCase()),
  );

export function readFlag(written: string): boolean | undefined {
  if (/^(true|yes|on|1)$/i.test(written.trim())) return true;
  return /^(false|no|off|0)$/i.test(written.trim()) ? false : undefined;
}

export const flag = value("true or false", readFlag);

function within(number: number | undefined, least: number, most: number): number | undefined {
  return number !== undefined && number >= least && number <= most ? number : undefined;
}

export const integer = (least: number, most = 1_000_000_000) =>
  value(`a whole number from ${least} to ${most}`, (written) =>
    /^\s*\+?\d+\s*$/.test(written) ? within(Number(written), least, most) : undefined,
  );

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
const CENTURY = 876_000 * HOUR;
const TIME_UNITS: Record<string, number> = { ns: 1e-6, us: 1e-3, ms: 1, s: SECOND, m: MINUTE, h: HOUR };

/** Go's notation, such as `1h30m`, in milliseconds. */
function readDuration(written: string): number | undefined {
  let total = 0;
  const rest = written.trim().replace(/(\d+(?:\.\d+)?)(ns|us|ms|s|m|h)/gy, (_, amount, unit) => {
    total += Number(amount) * (TIME_UNITS[unit] ?? 0);
    return "";
  });
  return (rest === "" && written.trim() !== "") || written === "0" ? Math.ceil(total) : undefined;
}

const timeSpan = (range: string, least: number, most: number) =>
  value(`a duration ${range} in ms, s, m or h, such as 15m or 1h30m`, (written) =>
    within(readDuration(written), least, most),
  );

export const duration = timeSpan("above zero", 1, CENTURY);
export const durationOrZero = timeSpan("of zero or more", 0, CENTURY);
/** Drives a timer, and timers overflow after some weeks. */
export const interval = timeSpan("above zero and up to 24h", 1, 24 * HOUR);

export const KIB = 1024;

/** In bytes. As in Kratos, a KB is 1024 bytes. A bare number counts in `bareUnit`. */
export const size = (bareUnit: number, least: number) =>
  value(`a size of at least ${least} bytes, such as 256KB or 19MB`, (written) => {
    const match = /^(\d+(?:\.\d+)?)\s*(?:([kmg]?)i?b)?$/i.exec(written.trim());
    if (!match) return undefined;
    const unit = match[2] === undefined ? bareUnit : KIB ** ["", "k", "m", "g"].indexOf(match[2].toLowerCase());
    return within(Math.round(Number(match[1]) * unit), least, 64 * KIB ** 3);
  });

const url = (pattern: RegExp, expected: string) =>
  value(expected, (written) => {
    const trimmed = written.trim();
    return pattern.test(trimmed) && URL.canParse(trimmed, "http://localhost") ? trimmed : undefined;
  });

export const httpUrl = url(/^https?:\/\/\S+$/i, "a URL that begins with http:// or https://");
export const baseUrl = url(/^https?:\/\/[^\s?#@]+$/i, "an http:// or https:// URL without credentials or a query");
/** A browser runs what these hold, or shows it as a page of its own making. */
const NO_DESTINATION = "javascript|vbscript|data|blob|about|filesystem|view-source|jar";
const NEEDS_HOST = "https?|wss?|ftp|file";
const SCHEME = "[a-z][a-z\\d+.-]*";
/** As in `com.example.app:/done`. A digit after the colon is a port, behind a host that lacks its scheme. */
const APP_URL = `(?!(${NEEDS_HOST}):)${SCHEME}:[/a-z]`;
/** Native apps have schemes of their own. A path is taken on the public origin. */
export const browserUrl = url(
  new RegExp(`^(?!(${NO_DESTINATION}):)(${SCHEME}://|${APP_URL}|/(?![/\\\\]))\\S*$`, "i"),
  "a full URL (https://… or an app's own, such as com.example.app:/done), or a path that begins with /",
);
/** A path is short. Content that was pasted in its place must not be printed as the name of a missing file. */
export const resource = matching(
  /^((file|base64|https?):\/\/.|(?![a-z][a-z\d+.-]+:\/\/)[^\n{]{1,400}$)/i,
  "a path, or a URI that begins with file://, base64://, http:// or https://",
);
