import fc from "fast-check";
import { expect, test } from "vitest";
import { MEMBERS } from "../../src/jsonnet/std/library.ts";
import { evaluate, outcomeOf } from "../support/jsonnet.ts";
import { INPUT, programs } from "../support/jsonnet-programs.ts";

const runs = { numRuns: Number(process.env.FUZZ_RUNS ?? 500), seed: Number(process.env.FUZZ_SEED ?? 1) };

const piece = fc.oneof(
  { weight: 1, arbitrary: fc.string({ unit: "binary", maxLength: 2 }) },
  {
    weight: 9,
    arbitrary: fc.constantFrom(
      ..."{}[]().,;:$'\"@\\#+-*/%!~<>=&|^ \t\r\n01ae",
      ..."local |if |then |else |for |in |function|assert |error |import |self|super|null|tailstrict|std.".split("|"),
      ...["|||\n ", "\n|||", "/*", "*/", "::", "+:", "\\u", "\\ud83d", "1e308", "\ufeff", "__proto__"],
    ),
  },
);

function givesJsonOrAPlace(source) {
  const { value, failure } = outcomeOf(source, { args: INPUT });
  if (!failure) {
    const text = JSON.stringify(value, (_, part) => {
      expect(part !== undefined && (typeof part !== "number" || Number.isFinite(part))).toBe(true);
      return part;
    });
    expect(text).toBeTypeOf("string");
    return;
  }
  expect(failure.column).toBeLessThanOrEqual(source.split("\n")[failure.line - 1].length + 1);
  expect(failure.reason).toMatch(/^.{0,250}$/);
  expect(failure.reason).not.toContain("ran out");
}

test("any text gives JSON, or an error with a place in it", () => {
  const sources = fc.array(piece, { maxLength: 20 }).map((pieces) => pieces.join(""));
  fc.assert(fc.property(sources, givesJsonOrAPlace), runs);
});

test("so does a program with a few slips in it", () => {
  const slips = fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.option(piece, { nil: "" })), { maxLength: 3 });
  const slipped = (source, [position, removed, added]) => {
    const start = source.indexOf("\n") + 1;
    const at = start + (position % (source.length - start + 1));
    return source.slice(0, at) + added + source.slice(at + removed);
  };
  fc.assert(
    fc.property(programs, slips, (source, list) => givesJsonOrAPlace(list.reduce(slipped, source))),
    runs,
  );
});

test("so does any function of the library, whatever it is given", () => {
  const argument = fc.constantFrom(
    ...["null", "true", "0", "-1", "2", "0.5", "1e18", "-1e308", "5e-324", "''", "'a😀'", "'%*.*g'", "'%c'", "'[1]'"],
    ...["[]", "[1, 300]", "['a', null]", "[[1], []]", "[-1e9, 1e9, 1]", "{}", "{ a: null, b:: 1 }", "std"],
    ...["function(a) a", "function(a, b) [a, b]", "function(a) true"],
  );
  const calls = fc.tuple(fc.constantFrom(...MEMBERS), fc.array(argument, { minLength: 4, maxLength: 4 }));
  fc.assert(
    fc.property(calls, ([name, list]) => {
      for (const count of [1, 2, 3, 4]) givesJsonOrAPlace(`std.${name}(${list.slice(0, count)})`);
    }),
    runs,
  );
});

test("JSON is itself as a program, as an argument, and after being printed and parsed", () => {
  fc.assert(
    fc.property(fc.json({ stringUnit: "binary" }), (text) => {
      const ctx = JSON.parse(text);
      const source = `function(ctx) [${text}, ctx, std.parseJson(std.manifestJson(ctx)), std.parseJson('' + [ctx])[0]]`;
      for (const result of evaluate(source, { args: { ctx } })) expect(result).toEqual(ctx);
    }),
    runs,
  );
});

test("a string is measured, sliced and ordered by code points", () => {
  const text = fc.string({ unit: fc.constantFrom("a", "é", "\uffff", "😀", "😁") });
  const source = "function(a, b, at) [std.length(a), a[at:], std.substr(a, 0, at), a < b]";
  fc.assert(
    fc.property(text, text, fc.nat(12), (a, b, at) => {
      const points = [...a];
      const before = Buffer.compare(Buffer.from(a), Buffer.from(b)) < 0;
      const expected = [points.length, points.slice(at).join(""), points.slice(0, at).join(""), before];
      expect(evaluate(source, { args: { a, b, at } })).toEqual(expected);
    }),
    runs,
  );
});
