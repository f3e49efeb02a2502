import { describe, expect, test } from "vitest";
import { valueAt, withValueAt } from "../../src/identities/schema/paths.ts";
import { createTexts } from "../../src/texts/texts.ts";
import { email, marked, phone, schemaOf } from "../support/schemas.ts";

const identifier = marked({ credentials: { password: { identifier: true } } });
const holding = (traits) => ({ properties: { traits: { type: "object", ...traits } } });
const texts = createTexts("en");

describe("checking traits", () => {
  test("traits stay as typed but trimmed, and each address is listed once, in the schema's order", async () => {
    const backups = { type: "array", items: marked({ recovery: { via: "email" } }) };
    const properties = { email, phone, backups, user: identifier, landline: { format: "tel", ...identifier } };
    const schema = await schemaOf(holding({ properties }), { sms: { defaultCountry: "US" } });
    const traits = {
      user: "Eli",
      landline: "202 555 0145",
      backups: ["b@example.com", "eli@example.com"],
      phone: "(202) 555-0144",
      email: "ELI@Example.com",
    };
    expect(schema.recovers).toEqual(["email"]);
    expect(schema.check({ ...traits, email: " ELI@Example.com\n" })).toEqual({
      ok: true,
      traits,
      identifiers: ["eli@example.com", "+12025550144", "eli", "+12025550145"],
      addresses: [
        {
          via: "email",
          value: "eli@example.com",
          paths: [["email"], ["backups", 1]],
          verifiable: true,
          recovery: true,
        },
        { via: "sms", value: "+12025550144", paths: [["phone"]], verifiable: true, recovery: false },
        { via: "email", value: "b@example.com", paths: [["backups", 0]], verifiable: false, recovery: true },
      ],
    });
  });

  test.each([
    [{ minLength: 3 }, "😀b", "trait.min_length", { min_length: 3, actual_length: 2 }],
    [{ maxLength: 1 }, "ab", "trait.max_length", { max_length: 1, actual_length: 2 }],
    [{ pattern: "^a" }, "b", "trait.pattern", { pattern: "^a" }],
    [{ minimum: 2 }, 1, "trait.minimum", { minimum: 2, actual: 1 }],
    [{ exclusiveMinimum: 2 }, 2, "trait.exclusive_minimum", { minimum: 2, actual: 2 }],
    [{ maximum: 2 }, 3, "trait.maximum", { maximum: 2, actual: 3 }],
    [{ exclusiveMaximum: 2 }, 2, "trait.exclusive_maximum", { maximum: 2, actual: 2 }],
    [{ multipleOf: 2 }, 3, "trait.multiple_of", { base: 2, actual: 3 }],
    [{ maxItems: 1 }, [1, 2], "trait.max_items", { max_items: 1, actual_items: 2 }],
    [{ minItems: 1 }, [], "trait.min_items", { min_items: 1, actual_items: 0 }],
    [{ uniqueItems: true }, [{ a: 1, b: 2 }, 0, { b: 2, a: 1 }], "trait.unique_items", { index_a: 0, index_b: 2 }],
    [{ type: ["string", "null"] }, [], "trait.type", { allowed_types: ["string", "null"], actual_type: "array" }],
    [{ const: true }, false, "trait.const", { expected: true }],
    [{ const: { b: 1 } }, { valueOf: 1 }, "trait.const_unprintable", undefined],
    [{ enum: ["x", { b: 1 }] }, { toString: 1 }, "trait.enum", { options: ["x", '{"b":1}'] }],
    [{ format: "date" }, "2020-02-30", "trait.format", { format: "date", value: "2020-02-30" }],
    [{ additionalProperties: false }, { b: 1 }, "trait.unknown_property", { property: "b" }],
    [{ oneOf: [{}, {}] }, 1, "trait.invalid", undefined],
    [{ type: "number" }, Number.POSITIVE_INFINITY, "trait.invalid", undefined],
    [{ anyOf: [{ type: "null" }, email] }, "x", "address.invalid_email", { value: "x" }],
    [{ items: email }, ["a@b", "x"], "address.invalid_email", { value: "x" }],
    [{ format: "tel" }, "2025550144", "address.needs_country_code", { value: "2025550144" }],
    [{ ...phone, format: "no-validate" }, "+1 202", "address.too_short", { value: "+1 202" }],
    [marked({ verification: { via: "email" } }), "a@b,c@d", "address.invalid_email", { value: "a@b,c@d" }],
    [email, 5, "trait.type", { allowed_types: ["string"], actual_type: "number" }],
    [identifier, "a\0b", "trait.unprintable", undefined],
    [identifier, "x".repeat(256), "trait.max_length", { max_length: 255, actual_length: 256 }],
  ])("%j refuses %j on its field, in whole words", async (a, value, key, context) => {
    const item = key.startsWith("address.") && Array.isArray(value) ? 1 : undefined;
    for (const document of [{ properties: { a } }, holding({ properties: { a } })]) {
      expect((await schemaOf(document)).check({ a: value }).problems).toEqual([
        { key, context, field: "traits.a", item },
      ]);
    }
    expect(texts.say("en", key, context)).toMatch(/^(?!.*\{\w+\}).* .*\.$/);
  });

  test.each([
    [{ pattern: "(?i)^[\\p{L}\\_\\-]+\\@b$" }, "é_-@B"],
    [{ pattern: "^[\\w-.]+$" }, "a-b.c"],
    [{ multipleOf: 0.01 }, 19.99],
    [{ format: "no-validate" }, "anything"],
    [{ ...email, type: ["string", "null"] }, null],
    [{ uniqueItems: true }, [{ valueOf: 1 }, { valueOf: 2 }]],
  ])("%j accepts %j", async (a, value) => {
    expect((await schemaOf({ properties: { a } })).check({ a: value })).toMatchObject({ ok: true });
  });

  test("an absent object is reported on the fields that it needs", async () => {
    const name = { properties: { first: { type: "string" }, last: { type: "string" } }, required: ["last"] };
    const schema = await schemaOf(holding({ properties: { email, name }, required: ["email", "name"] }));
    expect(schema.check({}).problems).toEqual([
      { key: "field.required", field: "traits.email", context: { property: "email" } },
      { key: "field.required", field: "traits.name.last", context: { property: "last" } },
    ]);
  });

  test("size and depth are accepted up to their limits, and the refusal names the limit", async () => {
    const { check } = await schemaOf({});
    const nested = (depth) => JSON.parse(`${'{"a":'.repeat(depth)}1${"}".repeat(depth)}`);
    expect(check(nested(8)).ok).toBe(true);
    expect(check({ a: "é".repeat(996) }).ok).toBe(true);
    for (const depth of [9, 100_000]) {
      expect(check(nested(depth)).problems).toEqual([{ key: "trait.too_deep", context: { max_depth: 8 } }]);
    }
    expect(check({ a: "é".repeat(997) }).problems).toEqual([{ key: "trait.too_large", context: { max_bytes: 2000 } }]);
  });

  test("__proto__ is refused, and constructor is a name like any other", async () => {
    const schema = await schemaOf({ properties: { constructor: { type: "string" } }, required: ["constructor"] });
    expect(schema.check(schema.decode({})).problems).toMatchObject([{ key: "field.required" }]);
    expect(schema.check(schema.decode({ "traits.constructor": "x" })).ok).toBe(true);
    expect(schema.check(JSON.parse('{"constructor": "x", "a": {"__proto__": {"admin": true}}}')).problems).toEqual([
      { key: "trait.unknown_property", field: "traits.a", context: { property: "__proto__" } },
    ]);
  });

  test("the marks of traits that are no longer valid skip what is no address", async () => {
    const schema = await schemaOf({ properties: { email, phone }, required: ["added"] });
    expect(schema.marks({ email: "A@b", phone: "gone" })).toMatchObject({
      identifiers: ["a@b"],
      addresses: [{ value: "a@b" }],
    });
  });
});

describe("decoding a body", () => {
  const text = { type: "string" };
  const properties = {
    email,
    name: { properties: { first: text, last: text } },
    "dotted.name": text,
    age: { type: "integer" },
    news: { type: "boolean" },
    tags: { type: "array", items: text },
    scores: { type: "array", items: { type: "number" } },
    extra: { type: "object" },
    since: { type: "string", format: "date-time" },
  };

  test.each([
    [{ "traits.email": ["a@b", "c@d"], "traits.unknown": "x", email: "e@f" }, { email: "a@b" }],
    [{ "traits.email": " ", "traits.name.first": "", "traits.tags": [""] }, {}],
    [
      { traits: { name: { first: "A" }, odd: 1 }, "traits.name.last": "B" },
      { name: { first: "A", last: "B" }, odd: 1 },
    ],
    [{ traits: { email: "", age: "7" } }, { age: "7" }],
    [{ traits: '{"email":"a@b"}' }, { email: "a@b" }],
    [{ traits: "{broken" }, {}],
    [{ traits: [{ email: "a@b" }] }, {}],
    [{ "traits.dotted.name": "007" }, { "dotted.name": "007" }],
    [{ "traits.age": " 42 " }, { age: 42 }],
    [{ "traits.age": 42 }, { age: 42 }],
    [{ "traits.age": "0x10" }, { age: "0x10" }],
    [{ "traits.age": "12345678901234567890" }, { age: "12345678901234567890" }],
    [{ "traits.news": ["false", "on"] }, { news: true }],
    [{ "traits.news": "0" }, { news: false }],
    [{ "traits.news": "perhaps" }, { news: "perhaps" }],
    [{ "traits.tags": "a" }, { tags: ["a"] }],
    [{ "traits.tags": ["a", "", "b"] }, { tags: ["a", "b"] }],
    [{ "traits.tags": [] }, { tags: [] }],
    [{ "traits.tags": '["a","b"]' }, { tags: ["a", "b"] }],
    [{ "traits.scores.999999999": "3", "traits.scores.10": "2", "traits.scores.9": "1.5" }, { scores: [1.5, 2, 3] }],
    [{ "traits.extra": '{"a":1}' }, { extra: { a: 1 } }],
    [{ "traits.since": "2024-05-06T07:08" }, { since: "2024-05-06T07:08:00Z" }],
    [{ "traits.__proto__.admin": "1", "traits.constructor.prototype.admin": "1", "traits.tags.length": "9" }, {}],
  ])("%j gives %j", async (body, traits) => {
    expect((await schemaOf(holding({ properties }))).decode(body)).toStrictEqual(traits);
  });
});

test("withValueAt sets, creates and removes, and leaves the original alone", () => {
  const traits = { list: ["a", "b"], name: { first: "A" } };
  expect(withValueAt(traits, ["list", 0], undefined).list).toEqual(["b"]);
  expect(withValueAt(traits, ["list", 1], "c").list).toEqual(["a", "c"]);
  expect(withValueAt(traits, ["list", 5], "c").list).toEqual(["a", "b", "c"]);
  expect(withValueAt(traits, ["name", "first"], undefined).name).toStrictEqual({});
  expect(withValueAt({}, ["a", 0, "b"], 1)).toEqual({ a: [{ b: 1 }] });
  expect(withValueAt({}, ["a", "b"], undefined)).toStrictEqual({});
  expect(traits).toEqual({ list: ["a", "b"], name: { first: "A" } });
  expect([valueAt(traits, ["constructor"]), valueAt(traits, ["list", "length"])]).toEqual([undefined, undefined]);
});
