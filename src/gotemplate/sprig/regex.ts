import type { Matcher } from "re2js";
import { type Functions, missingWith, pure, withMust, withRendering } from "../define.ts";
import { type Meter, spend, stepWork } from "../meter.ts";
import { checkLength, integer, show } from "../values.ts";
import { InvalidPattern, matchesOf } from "./pattern.ts";

const findAll = (meter: Meter, pattern: unknown, text: unknown, limit: unknown): string[] =>
  Array.from(matchesOf(meter, show(pattern), show(text), integer(limit)), (match) => match.group() ?? "");

const mustRegexMatch = (meter: Meter, pattern: unknown, text: unknown) => findAll(meter, pattern, text, 1).length > 0;

function regexMatch(meter: Meter, pattern: unknown, text: unknown): boolean {
  try {
    return mustRegexMatch(meter, pattern, text);
  } catch (error) {
    if (error instanceof InvalidPattern) return false;
    throw error;
  }
}

function groupOf(match: Matcher, name: string): string {
  const named = match.pattern().namedGroups();
  const index = /^(?:0|[1-9]\d*)$/.test(name) ? Number(name) : Object.hasOwn(named, name) ? named[name] : undefined;
  return index === undefined || index > match.groupCount() ? "" : (match.group(index) ?? "");
}

/** As in Go, a name is as long as it can be: `$1x` means a group named `1x`, and one that is unknown is empty. */
function expand(meter: Meter, replacement: string, match: Matcher): string {
  let length = 0;
  spend(meter, replacement.length);
  return replacement.replace(
    /\$(?:\$|([\p{L}\p{Nd}_]+)|\{([\p{L}\p{Nd}_]+)\})/gu,
    (_, bare?: string, braced?: string) => {
      const name = bare ?? braced;
      const text = name === undefined ? "$" : groupOf(match, name);
      length += text.length;
      checkLength(length);
      spend(meter, stepWork);
      return text;
    },
  );
}

function replaceAll(meter: Meter, pattern: unknown, text: string, write: (match: Matcher) => string): string {
  let [result, position] = ["", 0];
  for (const match of matchesOf(meter, show(pattern), text, -1)) {
    result += text.slice(position, match.start()) + write(match);
    checkLength(result.length);
    position = match.end();
  }
  return result + text.slice(position);
}

function split(meter: Meter, pattern: string, text: string, limit: number): string[] {
  if (limit === 0) return [];
  if (text === "" && pattern !== "") return [""];
  const parts: string[] = [];
  let [position, lastStart] = [0, 0];
  for (const match of matchesOf(meter, pattern, text, limit)) {
    if (parts.length === limit - 1) break;
    lastStart = match.start();
    if (match.end() > 0) parts.push(text.slice(position, lastStart));
    position = match.end();
  }
  return lastStart === text.length ? parts : [...parts, text.slice(position)];
}

export const regexFunctions: Functions = {
  ...withRendering({ regexMatch, mustRegexMatch }),
  ...withMust(
    withRendering({
      regexFind: (meter, pattern, text) => findAll(meter, pattern, text, 1)[0] ?? "",
      regexReplaceAll(meter, pattern, text, replacement) {
        const written = show(replacement);
        return replaceAll(meter, pattern, show(text), (match) => expand(meter, written, match));
      },
      regexReplaceAllLiteral(meter, pattern, text, replacement) {
        const written = show(replacement);
        return replaceAll(meter, pattern, show(text), () => written);
      },
    }),
  ),
  ...withMust(
    missingWith(
      1,
      withRendering({
        regexFindAll: findAll,
        regexSplit: (meter, pattern, text, limit) => split(meter, show(pattern), show(text), integer(limit)),
      }),
    ),
  ),
  ...pure({ regexQuoteMeta: (text) => show(text).replace(/[\\.+*?()|[\]{}^$]/g, "\\$&") }),
};
