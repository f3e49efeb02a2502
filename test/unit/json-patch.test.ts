import { expect, test } from "vitest";
import { applyPatch, patchShape } from "../../src/identities/admin/json-patch.ts";

const document = Object.freeze({ list: Object.freeze([1, 2]), text: "a", none: null });
const apply = (op, path, value = undefined) => applyPatch(document, [{ op, path, value }], 8);

test.each([
  ["add", "/list/0", { list: [9, 1, 2] }],
  ["add", "/list/-", { list: [1, 2, 9] }],
  ["replace", "/list/1", { list: [1, 9] }],
  ["remove", "/list/0", { list: [2] }],
  ["remove", "/text", { text: undefined }],
  ["replace", "/none/a/b", { none: { a: { b: 9 } } }],
  ["add", "/none/-", { none: [9] }],
  ["add", "/a~1b~01", { "a/b~1": 9 }],
])("%s %s", (op, path, change) => {
  expect(apply(op, path, 9)).toEqual({ ok: true, document: { ...document, ...change } });
});

test.each([
  ["remove", "/missing", 'no "missing"'],
  ["remove", "/toString", 'no "toString"'],
  ["remove", "/list/2", "no item 2"],
  ["add", "/list/3", "no item 3"],
  ["add", "/list/length", "no index"],
  ["add", "/text/a", "neither an object nor an array"],
  ["add", "/none/__proto__/polluted", "__proto__"],
  ["add", "/a".repeat(9), "json_depth"],
])("%s %s is refused", (op, path, cause) => {
  expect(apply(op, path, 9).reason).toContain(cause);
});

test("a path through `constructor` makes plain keys, and reaches no prototype", () => {
  const patched = apply("add", "/constructor/prototype/polluted", true).document;
  expect(JSON.stringify(patched)).toContain('"constructor":{"prototype":{"polluted":true}}');
  expect({}.polluted).toBeUndefined();
});

test("an operation needs a pointer, and a value unless it removes", () => {
  const accepts = (operation) => patchShape.safeParse([operation]).success;
  expect(accepts({ op: "add", path: "/a", value: null })).toBe(true);
  expect(
    [
      { op: "add", path: "/a" },
      { op: "remove", path: "a" },
      { op: "remove", path: "" },
    ].filter(accepts),
  ).toEqual([]);
});
