import { describe, expect, test } from "vitest";
import { compileJsonnet } from "../../src/jsonnet/jsonnet.ts";
import { evaluate, failureOf } from "../support/jsonnet.ts";

describe("the language", () => {
  test.each([
    ["1 + 2 * 3 - 8 / 4 % 3", 5],
    ["[1 << 40, -8 >> 1, 6 & 3 | 8 ^ 1, ~5, 1 << 65]", [2 ** 40, -4, 11, -6, 2]],
    ["[!true || 1 < 2 && 'a' in { a:: 1 }, false && error 'lazy', [1, 2] < [1, 3]]", [true, false, true]],
    ["'n' + 1 + null + [1, 'a', {}] + { a: [] }", 'n1null[1, "a", { }]{"a": [ ]}'],
    ["[0.1 + '', 1e21 + '', 1e-7 + '']", ["0.10000000000000001", "1000000000000000000000", "9.9999999999999995e-08"]],
    ["['a😀b'[1], 'a😀b'[1:], std.length('😀'), '\\uffff' < '😀']", ["😀", "😀b", 1, true]],
    ["local a = [0, 1, 2, 3]; [a[::2], a[1:3], a[-1:], a[:-3], a[9:]]", [[0, 2], [1, 2], [3], [0], []]],
    [`[@'a''\\n', @"a""b", "\\u00e9\\ud83d\\ude00\\/"]`, ["a'\\n", 'a"b', "é😀/"]],
    ["[|||\n  a\n\n   b\n|||, |||-\n\tc\n|||]", ["a\n\n b\n", "c"]],
    ["1 /* a */ + # b\n 2 // c", 3],
    ["if false then 1", null],
    ["[x + y for x in [1, 2] if x > 1 for y in [10, x]]", [12, 4]],
    ["{ local twice = k + k, [k]: twice for k in ['a', 'b'] }", { a: "aa", b: "bb" }],
    ["{ [null]: 1, [if true then 'a']: 2 }", { a: 2 }],
    ["{ a: 1, b: self.a, c: { d: $.a } } { a: super.a + 1 }", { a: 2, b: 2, c: { d: 2 } }],
    ["{ a: { b: [1] } } + { a+: { b+: [2], c+: 3 } }", { a: { b: [1, 2], c: 3 } }],
    ["{ a:: 1, b:: 2, c: 3 } + { a: 4, b::: 5, c:: 6 }", { b: 5 }],
    ["{ a:: 1 } + { b: ['a' in super, 'b' in super] }", { b: [true, false] }],
    ["{ assert self.a > 1, a: 1 } + { a: 2 }", { a: 2 }],
    ["{ a: 1, b:: 2 } == { a: 1 }", true],
    ["local f(a, b=a + c, c=1) = [a, b, c]; [f(1)[1], f(c=5, a=1)[1], f(1, null)[1]]", [2, 6, null]],
    ["local odd(n) = n > 0 && even(n - 1), even(n) = n == 0 || odd(n - 1); odd(7)", true],
    ["local sum(n, total=0) = if n == 0 then total else sum(n - 1, total + n) tailstrict; sum(9999)", 49995000],
    ["local unused = error 'a'; [(function(x) 1)(error 'b'), [error 'c', 2][1], { a: error 'd', b: 3 }.b]", [1, 2, 3]],
    ["\ufeff{\r\n  a: |||\r\n    x\r\n\r\n    y\r\n  |||, // z\r\n}\r\n", { a: "x\r\n\r\ny\r\n" }],
  ])("%j", (source, expected) => {
    expect(evaluate(source)).toEqual(expected);
  });
});

describe("input and output", () => {
  test("arguments go by name, and external variables keep their types", () => {
    const input = { args: { b: [1], a: "1 + 1" }, extVars: { text: "{}", none: null } };
    const source = "function(a, b, c=2) [a, b, c, std.extVar('text'), std.extVar('none'), std.thisFile]";
    expect(evaluate(source, input)).toEqual(["1 + 1", [1], 2, "{}", null, "body.jsonnet"]);
  });

  test("a program that is no function ignores arguments, and one that is must fit them", () => {
    expect(evaluate("{}", { args: { ctx: 1 } })).toEqual({});
    expect(failureOf("function(context) 1", { args: { ctx: 1 } }).reason).toBe("the function has no parameter ctx");
    expect(failureOf("function(ctx) 1").reason).toBe("the function lacks its argument ctx");
  });

  test("a property that is undefined is absent", () => {
    const args = { ctx: { a: undefined, b: [undefined] }, other: undefined };
    expect(evaluate("function(ctx) ['a' in ctx, std.length(ctx), ctx]", { args })).toEqual([false, 1, { b: [null] }]);
  });

  test("what the program does not read is not looked at", () => {
    const unread = new Proxy({}, { ownKeys: () => expect.unreachable(), get: () => expect.unreachable() });
    expect(evaluate("function(ctx) ({ a: 0 } + ctx).a", { args: { ctx: { a: 1, unread } } })).toBe(1);
  });

  test("fields come out sorted", () => {
    expect(JSON.stringify(evaluate("{ b: 1, '😀': 2, '\\uffff': 3, B: 4 }"))).toBe('{"B":4,"b":1,"\uffff":3,"😀":2}');
  });

  test("input that is passed on comes out as a sorted copy", () => {
    const ctx = { b: [{ d: "\ud83d", c: undefined }], a: 1 };
    const result = evaluate("function(ctx) ctx", { args: { ctx } });
    expect(JSON.stringify(result)).toBe('{"a":1,"b":[{"d":"\ufffd"}]}');
    expect(result.b).not.toBe(ctx.b);
  });

  test("one run leaves nothing behind for the next, even if it fails", () => {
    const program = compileJsonnet("local n = std.extVar('n'); { n: std.length(std.range(1, n)) }", "body.jsonnet");
    expect(() => program.evaluate({ extVars: { n: 1e9 } })).toThrow("steps");
    for (const n of [600_000, 600_001]) expect(program.evaluate({ extVars: { n } })).toEqual({ n });
  });

  test("__proto__ is a field like any other", () => {
    const text = '{"__proto__":{"admin":true}}';
    const sources = ["ctx", text, "{ ['__proto__']: ctx.__proto__ }", "std.mergePatch({}, std.parseJson('' + ctx))"];
    for (const source of sources) {
      const result = evaluate(`function(ctx) ${source}`, { args: { ctx: JSON.parse(text) } });
      expect([JSON.stringify(result), result.admin, {}.admin]).toEqual([text, undefined, undefined]);
    }
  });

  test.each(["__proto__", "constructor", "prototype", "length", "hasOwnProperty"])("nothing has a %s", (name) => {
    const input = { args: { ctx: {}, name } };
    for (const target of ["ctx", "{}", "std", "[]", "''", "std.map"].filter((it) => it + name !== "stdlength")) {
      expect(failureOf(`function(ctx, name) ${target}[name]`, input).reason).toMatch(/no field/);
    }
    expect(failureOf(`std.extVar('${name}')`).reason).toMatch(/no external variable/);
    expect(failureOf(name).reason).toMatch(/no variable/);
  });
});

describe("what is refused before a program runs", () => {
  test.each([
    ["{\n  a: 1\n  b: 2\n}", '3:3: expected "," or "}", but found "b"'],
    ["\ufeff['😀',\r\n '😀', ?]", '2:7: the character "?" (U+003F) has no meaning here'],
    ["{ a: 'b }", "1:6: this string is never closed"],
    ["'a\\q'", '1:3: "\\q" is not an escape'],
    ["'\\ud83d'", "1:1: this string holds half of a surrogate pair"],
    ["1e999", "1:1: this number is too large"],
    ["{ a: 1, 'a': 2 }", '1:9: "a" is given twice'],
    ["if false then ctx", "1:15: there is no variable ctx"],
    ["{ local a = 'b', [a]: 1 }", "1:19: there is no variable a"],
    ["{ [self.a]: 1 }", "1:4: self is only known inside an object"],
    ["[$]", "1:2: $ is only known inside an object"],
    ["'a' in super", "1:8: super is only known inside an object"],
    ["local a = import 'a'; 1", "1:11: import is not supported: a program must be one file"],
    ["importstr 'a'", "1:1: importstr is not supported: a program must be one file"],
    ["importbin 'a'", "1:1: importbin is not supported: a program must be one file"],
    ["if false then std.lenght([])", "1:15: there is no std.lenght; did you mean std.length?"],
    ["std['asciilower']", "1:1: there is no std.asciilower; did you mean std.asciiLower?"],
    ["local t = s, s = std; function(std) t.joins", "1:37: there is no std.joins; did you mean std.join?"],
    ["std.manifestYamlDoc({})", "1:1: std.manifestYamlDoc is part of Jsonnet, but absent here"],
  ])("%j", (source, message) => {
    expect(() => compileJsonnet(source, "body.jsonnet")).toThrow(`body.jsonnet:${message}`);
  });

  test.each([
    "local std = { own: 1 }; std.own",
    "(function(std) std.own)({ own: 1 })",
    "(function(s=std) s.own)({ own: 1 })",
    "[std.own for std in [{ own: 1 }]][0]",
    "local s = std + { own: 1 }; s.own",
    "local a = b, b = a; if false then a.own else 1",
  ])("but not %j", (source) => {
    expect(evaluate(source)).toBe(1);
  });
});

describe("a failure while it runs", () => {
  test.each([
    ["{\n  a: { b: 1 }.c,\n}", '2:15: there is no field "c"'],
    ["[1][1]", "1:4: index 1 is out of bounds: the length is 1"],
    ["1 / 0", "1:3: division by zero"],
    ["1e308 * 10", "1:7: the result is too large for a number"],
    ["{} + []", "1:4: + does not work on an object and an array"],
    ["if null then 1", "1:1: a condition must be a boolean, not null"],
    ["{ a: 1, f(x): x }", "1:9: a function cannot be written as JSON"],
    ["{ [k]: 1 for k in ['a', 'a'] }", '1:4: the field "a" is given twice'],
    ["{ a: 1, assert false }.a", "1:9: this assertion does not hold"],
    ["[std.split(1, ',')]", "1:6: std.split: str must be a string, but is a number"],
    ["(function(a) a)(1, a=2)", "1:2: the function got its argument a twice"],
  ])("%j", (source, message) => {
    expect(failureOf(source)).toMatchObject({ message: `body.jsonnet:${message}`, raised: undefined });
  });

  test("the program's own error is told apart", () => {
    const expected = { file: "body.jsonnet", line: 2, column: 6, reason: "cancel", raised: "cancel" };
    expect(failureOf("{\n  a: error 'can' + 'cel' }")).toMatchObject(expected);
    expect(failureOf("assert false : 'cancel'; 1").raised).toBe("cancel");
    expect(failureOf("(function(x) 1)(error { a: 1 }) tailstrict").raised).toBe('{"a": 1}');
  });

  test.each([
    "{}[text]",
    "error text",
    "std.extVar(text)",
    "std.assertEqual(text, [text])",
    "('%(' + text + ')') % {}",
  ])("%s quotes only the start of a text, on one line", (source) => {
    const { reason } = failureOf(`function(text) ${source}`, { args: { text: "a\n".repeat(5000) } });
    expect(reason).toMatch(/^.{10,201}$/);
  });
});
