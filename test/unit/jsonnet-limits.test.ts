import { expect, test } from "vitest";
import { evaluate, failureOf } from "../support/jsonnet.ts";

const TOO_DEEP = "the program nests or recurses too deeply";
const TOO_LONG = "the program takes more than 1000000 steps";

const folded = (step, start, count) => `std.foldl(function(a, i) ${step}, std.range(1, ${count}), ${start})`;

test.each([
  ["[", "1", "]"],
  ["(", "1", ")"],
  ["{ a: ", "1", "}"],
  ["{ a(x=", "1", "): 1 }"],
  ["std.abs(n=", "1", ")"],
  ["-", "1", ""],
  ["local a = 1; ", "a", ""],
  ["function() ", "1", ""],
  ["if true then 1 else ", "1", ""],
  ["", "1", " + 1"],
  ["", "{}", ".a"],
  ["[1 for a in ", "[]", "]"],
])("a source cannot nest %j %j %j without end", (before, middle, after) => {
  expect(failureOf(before.repeat(20_000) + middle + after.repeat(20_000)).reason).toBe(TOO_DEEP);
});

test.each([
  "local a = a; a",
  "local f(n) = 1 + f(n); f(0)",
  "local f(n) = f(f(n)) tailstrict; f(0)",
  "local f(n) = f(n=f(n)) tailstrict; f(0)",
  "local f() = [1 for a in f()]; f()",
  "local f() = { [f()]: 1 }; f()",
  "local f() = { assert f().a, a: true }; f()",
  "local f() = { a: 1 } + { a+: f().a }; f()",
  "local f() = '%s' % [f()]; f()",
  "local f() = '%*d' % [f(), 1]; f()",
  "local f() = std.length(f()); f()",
  "local f(a) = std.sort([1, 2], f); f(0)",
  "local f(a) = std.setUnion([1], [2], f); f(0)",
  "local f(a) = std.flatMap(f, 'a'); f(0)",
  "local f() = std.manifestJson({ a: f() }); f()",
  "{ a: self.a }",
  "{ a: $ }",
  ...["a", "a == a", "a < a", "'' + a", "std.prune(a)", "std.deepJoin(a)"].map((use) => `local a = [a]; ${use}`),
  ...["a == a", "'' + a", "std.prune(a)", "std.mergePatch(a, a)"].map((use) => `local a = { b: a }; ${use}`),
  folded("std.map(std.abs, a)", "[1]", 5000),
  folded("std.mergePatch(a, {})", "{ a: 1 }", 5000),
  folded("a { n+: 1 }", "{}", 2000),
  "std.parseJson(std.repeat('[', 50000) + std.repeat(']', 50000))",
])("%s is stopped before the stack runs out", (source) => {
  expect(failureOf(source).reason).toBe(TOO_DEEP);
});

test.each([
  "local f(n) = f(n); f(0)",
  "local f(n) = if n == 0 then 1 else f(n - 1) + f(n - 1); f(60)",
  "std.range(0, 1e15)",
  "std.makeArray(1e9, std.abs)",
  "std.repeat('a', 1e12)",
  "std.repeat([1], 1e12)",
  "local a = std.range(1, 2000); [1 for x in a for y in a for z in a]",
  ...["'%999999999d' % 1", "'%0999999999d' % 1", "'%.999999999d' % 1", "'%*s' % [1e300, '']"],
  ...["'a'", "[1]", "{}"].map((start) => folded("a + a", start, 60)),
  ...["a", "a == a", "'' + a", "std.flattenDeepArray(a)"].map(
    (use) => `local a = ${folded("[a, a]", "[]", 60)}; ${use}`,
  ),
  ...["std.strReplace(a, 'a', a)", "std.join(a, [a, a])", "std.escapeStringJson(a + '\"')"].map((step) =>
    folded(step, "'aa'", 60),
  ),
  folded("std.base64(a)", "'a'", 200),
  "local a = std.range(1, 9999); std.join(a, [[] for x in a])",
  "local a = std.range(1, 9999); std.flatMap(function(x) a, a)",
  "local a = std.repeat('a', 1e6); [std.sha512(a) for x in std.range(1, 9999)]",
  "local a = std.repeat('a', 1e5); std.findSubstr(a + 'b' + a, std.repeat(a, 9))",
  "std.manifestJsonEx(std.range(1, 9999), std.repeat(' ', 1e6))",
  "[1, 2][::1e-300]",
])("%s is stopped before time or memory runs out", (source) => {
  expect(failureOf(source).reason).toBe(TOO_LONG);
});

test("an input that holds itself is stopped too", () => {
  const ctx = {};
  ctx.again = ctx;
  expect(failureOf("function(ctx) ctx", { args: { ctx } }).reason).toBe(TOO_DEEP);
});

test("the output may be four million characters of JSON, and no more", () => {
  const source = (length) => `{ a: [std.repeat('a', ${length}), '\\n', {}] }`;
  expect(JSON.stringify(evaluate(source(3_999_982))).length).toBe(4_000_000);
  expect(failureOf(source(3_999_983)).reason).toBe("the output is longer than 4000000 characters");
});

test("there is room for far more than a body does", () => {
  const ctx = Array.from({ length: 5000 }, (_, id) => ({ id, email: `${id}@example.com` }));
  const source = "function(ctx) { [row.email]: '%05d' % row.id for row in ctx }";
  expect(Object.keys(evaluate(source, { args: { ctx } }))).toHaveLength(5000);
  expect(evaluate("local sum(n) = if n == 0 then 0 else n + sum(n - 1); sum(500)")).toBe(125_250);
  expect(evaluate(`${"local a = 1; ".repeat(400)}a`)).toBe(1);
});
