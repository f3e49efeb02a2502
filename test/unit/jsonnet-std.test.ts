import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { MEMBERS } from "../../src/jsonnet/std/library.ts";
import { evaluate, failureOf } from "../support/jsonnet.ts";

test.each([
  ["'%s %5s|%-5s|%c%c %%' % [[1], '😀', 'a', 65, 'b']", "[1]     😀|a    |Ab %"],
  ["'%05d %+d %.3d %#x %#X %#o' % [-42.9, 1, 7, 255, 255, 8]", "-0042 +1 007 0xff 0XFF 010"],
  ["'%.2f %08.1f %e %g %G %*d' % [2.5, -1.25, 1234.5, 0.5, 1e-5, 3, 1]", "2.50 -00001.3 1.234500e+03 0.5 1E-05   1"],
  ["std.format('%(a)s-%(b)02d', { a: 'x', b:: 1 })", "x-01"],
  ["[std.substr(len=2, str='a😀bc', from=1), std.findSubstr('aa', '😀aaa')]", ["😀b", [1, 2]]],
  ["std.splitLimit('a::b::c', '::', 1) + std.splitLimitR('a::b:::c', '::', 1)", ["a", "b::c", "a::b:", "c"]],
  ["[std.strReplace('a.a', '.', '$&'), std.stripChars('😀a😀', '😀'), std.asciiUpper('aé')]", ["a$&a", "a", "Aé"]],
  ["[std.trim('\\u2003 a b\\u000b\\n'), std.isEmpty(''), std.member('a', '')]", ["a b", true, true]],
  ["[std.equalsIgnoreCase(p[0], p[1]) for p in [['Éς', 'éΣ'], ['ß', 'SS'], ['ı', 'I']]]", [true, false, false]],
  ["[std.parseInt('-012'), std.parseHex('fF'), std.parseOctal('17')]", [-12, 255, 15]],
  [`std.escapeStringXML("<a b='&'>") + std.escapeStringBash("'")`, `&lt;a b=&apos;&amp;&apos;&gt;''"'"''`],
  ["[std.escapeStringJson('\\u007f\"'), std.escapeStringDollars('$a')]", ['"\\u007f\\""', "$$a"]],
  ["[std.sum([1, 2]), std.avg([1, 2]), std.count([1, 1], 1), std.contains([[1]], [1])]", [3, 1.5, 2, true]],
  [
    "[std.all([]), std.any([true, error 'lazy']), std.xor(true, true), std.xnor(true, true)]",
    [true, true, false, true],
  ],
  ["[std.minArray(['b', 'a']), std.maxArray(['b', 'aa'], std.length), std.minArray([], onEmpty=0)]", ["a", "aa", 0]],
  ["std.remove([1, 2, 1], 1) + std.removeAt([3, 4], 1) + std.flattenDeepArray([[5, [6]], 7])", [2, 1, 3, 5, 6, 7]],
  ["std.length(std.map(function(x) error 'lazy', [1]) + std.makeArray(2, function(i) error 'lazy'))", 3],
  ["std.sort(['bb', 'c', 'aa'], std.length) + std.set([2, 10, 2])", ["c", "bb", "aa", 2, 10]],
  ["std.setUnion([1], [1, 2]) + std.setInter([3, 4], [4]) + std.setDiff([5, 6], [5])", [1, 2, 4, 6]],
  ["local o = { a:: 1 }; [std.get(o, 'a', error 'lazy'), std.get(o, 'a', 2, false), std.get(o, 'b')]", [1, 2, null]],
  ["std.objectKeysValues({ a: 1, b:: 2 }) + std.objectValuesAll({ b:: 2 })", [{ key: "a", value: 1 }, 2]],
  ["std.objectRemoveKey({ a: 1, b:: 2, c: self.b } + { a: 3 }, 'a') + { b: 4 }", { c: 4 }],
  ["std.mergePatch({ a: 1, b: { c: 2 } }, { a: null, b: { d: { e: null } } })", { b: { c: 2, d: {} } }],
  ["std.prune({ a: [null, {}], b: { c: [[]] }, d: [0, ''] })", { d: [0, ""] }],
  ["[std.round(-2.5), std.round(2.4), std.mantissa(24), std.exponent(24), std.hypot(3, 4)]", [-3, 2, 0.75, 5, 5]],
  ["[std.isEven(2.5), std.isOdd(-3), std.isInteger(1.5), std.isDecimal(1.5)]", [true, true, false, true]],
  ["[std.length(function(a, b=1) a), std.type(std), std.trace('unseen', 1)]", [1, "object", 1]],
  ["[std.base64('é😀'), std.base64Decode('w6k='), std.base64DecodeBytes('/w==')]", ["w6nwn5iA", "é", [255]]],
  [
    "[digest('abc')[:12] for digest in [std.md5, std.sha1, std.sha256, std.sha512, std.sha3]]",
    ["900150983cd2", "a9993e364706", "ba7816bf8f01", "ddaf35a19361", "b751850b1a57"],
  ],
  [`std.parseJson('{"a": [1, null]}') { b: 2 }`, { a: [1, null], b: 2 }],
  ["std.manifestJson({ b: [1], a: {} })", '{\n    "a": {\n\n    },\n    "b": [\n        1\n    ]\n}'],
  ["std.manifestJsonMinified([0.1, 1.5e-7, 1e23, '<\\u2028'])", `[0.1,0.00000015,1${"0".repeat(23)},"<\\u2028"]`],
])("%s", (source, expected) => {
  expect(evaluate(source)).toEqual(expected);
});

test.each([
  ["'%d' % 'a'", "%d needs a number, not a string"],
  ["'%s %s' % [1]", "needs more values"],
  ["'%s' % [1, 2]", "takes 1 of the 2 values"],
  ["'%s' % {}", "needs %(name)s"],
  ["'100%' % []", "is not a format"],
  ["std.split('a', '')", "c must be a string that is not empty"],
  ["std.join(',', [1])", "each part to be joined must be a string"],
  ["std.sort([1, 'a'])", "there is no order"],
  ["std.parseInt('1.5')", "is not a whole number"],
  ["std.parseJson('{')", "is not JSON"],
  ["std.parseJson('1e999')", "too large"],
  ["std.base64Decode('a-b_')", "is not base64"],
  ["std.base64([256])", "from 0 to 255"],
  ["std.char(1114112)", "a code point must be"],
  ["std.sqrt(-1)", "not a number"],
  ["std.avg([])", "has no average"],
  ["std.length(y=1)", "std.length has no parameter y"],
])("%s fails", (source, reason) => {
  expect(failureOf(source).reason).toContain(reason);
});

test("the manual lists the library", () => {
  const [, table] = /## Functions\n.*?(\|.*?)\n## /s.exec(readFileSync("docs/jsonnet.md", "utf8"));
  const listed = [...table.matchAll(/`(\w+)`/g)].map(([, name]) => name);
  expect(listed.toSorted()).toEqual(MEMBERS.filter((name) => !name.startsWith("__")).toSorted());
});
