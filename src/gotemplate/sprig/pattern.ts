import { createRequire } from "node:module";
import type { Matcher, RE2JS } from "re2js";
import { type Meter, spend } from "../meter.ts";

// Traits reach these patterns. JavaScript's own engine backtracks, so a short text could stall the server.
let loaded: typeof import("re2js") | undefined;
function library() {
  loaded ??= createRequire(import.meta.url)("re2js") as typeof import("re2js");
  return loaded;
}

const maxPatternLength = 1000;
/** As in Go, for all the counts around one part together. */
const mostCopies = 1000;
const compileWork = { letter: 2000, instruction: 200, foldedRange: 300_000 };
/** For each letter of the text and each instruction. Groups add to it, as their bounds are copied at each step. */
const scanWork = 4;
const matchWork = 200;

export class InvalidPattern extends Error {}

/** Kept for one render only: a pattern may come from a trait, and a used one can hold megabytes of states. */
const compiled = new WeakMap<Meter, Map<string, RE2JS>>();

function compilePattern(meter: Meter, source: string): RE2JS {
  const known = compiled.get(meter) ?? new Map<string, RE2JS>();
  compiled.set(meter, known);
  const pattern = known.get(source) ?? compileAnew(meter, source);
  known.set(source, pattern);
  return pattern;
}

function compileAnew(meter: Meter, source: string): RE2JS {
  if (source.length > maxPatternLength) throw new Error(`a pattern may hold ${maxPatternLength} characters at most`);
  // To ignore case, the compiler visits every letter of a range, and one that ends beyond ASCII can have 100,000.
  const foldedRanges = /\(\?[msU]*i/.test(source) ? (source.match(/-(?:[^ -~]|\\x\{)/g)?.length ?? 0) : 0;
  spend(meter, compileWork.letter * source.length + compileWork.foldedRange * foldedRanges);
  // A group that is counted is written out as often, which has to be paid for before it is done.
  const counts = [...source.matchAll(/\)\{(\d+)(?:,(\d*))?\}/g)].map(([, least, most]) => Number(most || least) || 1);
  const copies = Math.min(
    mostCopies,
    counts.reduce((all, count) => all * count, 1),
  );
  spend(meter, compileWork.instruction * source.length * (copies - 1));
  const { RE2JS, RE2JSSyntaxException } = library();
  try {
    const pattern = RE2JS.compile(source);
    spend(meter, compileWork.instruction * pattern.programSize());
    return pattern;
  } catch (error) {
    if (!(error instanceof RE2JSSyntaxException)) throw error;
    // Its whole message quotes the pattern, which is the link if the arguments are in the wrong order.
    throw new InvalidPattern(`the pattern is not in Go's syntax: ${error.getDescription()}`);
  }
}

/** A search reads far past the match on which it then settles only where it tries a repetition that it can do without. */
const readsFarAhead = (source: string): boolean => /[*+]|,\}/.test(source) && /\||\)[?*+{]/.test(source);

/** At most `limit` matches, or all if that is negative. Each is to be read before the next is asked for. */
export function* matchesOf(meter: Meter, source: string, text: string, limit: number): Generator<Matcher> {
  const pattern = compilePattern(meter, source);
  const letterWork = (scanWork + pattern.groupCount() / 4) * pattern.programSize();
  spend(meter, letterWork * text.length);
  // One search is linear, but each further one may read the rest of the text again, if only to look for a literal.
  const rereadWork = readsFarAhead(source) ? letterWork : letterWork / 128;
  const matcher = pattern.matcher(text);
  let previousEnd = -1;
  let count = 0;
  while (count !== limit && matcher.find()) {
    // Go passes over an empty match that touches the one before.
    if (matcher.end() !== previousEnd) {
      yield matcher;
      if (++count === limit) return;
    }
    previousEnd = matcher.end();
    spend(meter, matchWork + letterWork + rereadWork * (text.length - previousEnd));
  }
}
