import { describe, expect, test } from "vitest";
import { parseDocument } from "../../src/config/files/document.ts";
import { loadConfig } from "../../src/config/load.ts";
import { email, inline, schemaOf } from "../support/schemas.ts";

const list = (length, entry) => Array.from({ length }, (_, index) => entry(index));
const lines = (length, line) => list(length, line).join("\n");
const map = (length, value) => Object.fromEntries(list(length, (index) => [`p${index}`, value(index)]));

describe("a document", () => {
  const nested = (depth) => `${"[".repeat(depth - 1)}1${"]".repeat(depth - 1)}`;
  const formats = [
    ["json", (value) => `{"a": ${value}}`],
    ["json5", (value) => `{a: ${value}}`],
    ["yml", (value) => `a: ${value}`],
    ["toml", (value) => `a = ${value}`],
  ];

  test.each(formats)("in %s may be 128 levels deep", (extension, holding) => {
    const parse = (depth) => parseDocument(holding(nested(depth)), `x.${extension}`);
    expect(parse(128)).toEqual({ a: JSON.parse(nested(128)) });
    for (const depth of [129, 50_000]) expect(() => parse(depth)).toThrow(/^x\..*nested more than 128 levels deep/);
  });

  test.each(formats)("in %s may not hold 250,000 values", (extension, holding) => {
    const text = holding(`[${"1,".repeat(250_000)}1]`);
    expect(() => parseDocument(text, `x.${extension}`)).toThrow(/^x\..*more than 100,000 values/);
  });

  test("may hold exactly 100,000 values", () => {
    expect(parseDocument(JSON.stringify(list(100_000, Number)), "x.json")).toHaveLength(100_000);
    expect(() => parseDocument(JSON.stringify(list(100_001, Number)), "x.json")).toThrow("100,000 values");
  });

  test("has its aliases and merges written out, each with the latest anchor of its name", () => {
    const text = "a: &x {n: 0012, m: &y 1}\nb: &y 2\nc: {<<: *x, n: 3}\nd: [*x, *y]\ne: &x 4\nf: *x";
    const a = { n: "0012", m: 1 };
    expect(parseDocument(text, "x.yml")).toEqual({ a, b: 2, c: { n: 3, m: 1 }, d: [a, 2], e: 4, f: 4 });
  });

  test.each([
    [`a0: &a0 [x]\n${lines(40, (n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`)}`, "100,000 values with its aliases"],
    [`a0: &a0 [x]\n${lines(200, (n) => `a${n + 1}: &a${n + 1} [*a${n}]`)}`, "128 levels deep with its aliases"],
    [`a: &a ${"x".repeat(100_000)}\nb: [${"*a,".repeat(200)}]`, "10 MiB with its aliases"],
    ["a: &a [*a]", "an alias stands inside what it names"],
    ["a: 1\n]\n]\n", "line 2, column 1: not valid YAML"],
  ])("is refused where its YAML runs away (%#)", (text, message) => {
    expect(() => parseDocument(text, "x.yml")).toThrow(message);
  });
});

describe("a config", () => {
  const load = (document) => loadConfig({ files: [inline({ dsn: "memory", ...document })], env: {}, dev: true });

  test.each([
    ["secrets.default", { secrets: { default: list(1001, (n) => `${n}`.padEnd(32, "x")) } }],
    ["identity.schemas", { identity: { schemas: list(1001, (n) => ({ id: `s${n}`, url: "s.json" })) } }],
  ])("may list 1,000 entries under %s", async (key, document) => {
    await expect(load(document)).rejects.toThrow(`more than 1,000 entries under ${key}`);
  });

  test("has its first mistakes told, and the others counted", async () => {
    const selfservice = { allowed_return_urls: list(2000, (n) => `no URL ${n}`) };
    await expect(load({ selfservice })).rejects.toThrow(/^(.*allowed_return_urls.*\n){20}There are 1980 more mistakes/);
  });
});

describe("a schema", () => {
  const text = () => ({ type: "string" });
  const to = (index) => ({ $ref: `#/definitions/p${index}` });
  const withTrait = (a) => ({ properties: { email, a } });
  const chain = (length, link) => ({
    ...withTrait(to(0)),
    definitions: map(length + 1, (index) => (index < length ? link(to(index + 1)) : text())),
  });

  test("with 2,000 traits and a long list of choices loads and checks", async () => {
    const a = { enum: list(20_000, (index) => `v${index}`) };
    const schema = await schemaOf({ properties: { email, a, ...map(1998, text) } });
    expect(schema.fields).toHaveLength(2000);
    expect(schema.check({ email: "a@b", a: "v19999" }).addresses).toMatchObject([{ value: "a@b" }]);
    expect(schema.check({ email: "a@b", p1997: {} }).problems).toMatchObject([{ key: "trait.type" }]);
  });

  test.each(["oneOf", "anyOf"])("with 20,000 plain choices under %s loads and checks", async (keyword) => {
    const odd = [{ const: "c1" }, { type: "integer", enum: [7, 7.5] }, { const: null }];
    const choices = [...list(20_000, (index) => ({ const: `c${index}`, title: `City ${index}` })), ...odd];
    const b = { $ref: `#/properties/a/${keyword}/0` };
    const schema = await schemaOf({ properties: { email, a: { [keyword]: choices }, b } });
    const accepts = (traits) => schema.check({ email: "a@b", ...traits }).ok;
    expect(["c19999", 7, null, "c20000", 7.5].map((a) => accepts({ a }))).toEqual([true, true, true, false, false]);
    expect(accepts({ a: "c1" })).toBe(keyword === "anyOf");
    expect([accepts({ b: "c0" }), accepts({ b: "c2" })]).toEqual([true, false]);
    expect(schema.check({ email: "a@b", a: "c" }).problems).toMatchObject([{ field: "traits.a", key: "trait.enum" }]);
  });

  test.each([
    ["2,000 traits", { properties: map(2001, text) }],
    ["10,000 subschemas", { properties: map(10_000, text) }],
    ["250,000 subschemas and enum values", chain(40, (next) => ({ properties: { a: next, b: next } }))],
    ["250,000 subschemas", { ...withTrait(to(0)), definitions: map(12, () => ({ properties: map(12, to) })) }],
    ["5,000 subschemas to one value", chain(40, (next) => ({ allOf: [next, next] }))],
    ["200 subschemas and $refs deep", chain(900, (next) => next)],
    ["1,000 branches", withTrait({ oneOf: list(1001, (index) => ({ minimum: index })) })],
    ["1,000 different places", { properties: map(1001, to), definitions: map(1001, text) }],
    ["1,000 different patterns", { properties: map(1001, (index) => ({ pattern: `${index}` })) }],
    ["1,000 names", { dependencies: { a: list(1001, String) } }],
    ["2,000 characters", { properties: { ["a".repeat(2001)]: text() } }],
    ["2,000 characters", chain(3, (next) => ({ properties: { ["a".repeat(900)]: next } }))],
  ])("with more than %s is refused (%#)", async (limit, document) => {
    await expect(schemaOf(document)).rejects.toThrow(`more than ${limit}`);
  });
});
