import fc from "fast-check";
import { expect, test } from "vitest";
import { valueAt, withValueAt } from "../../src/identities/schema/paths.ts";
import { email, phone, schemaOf } from "../support/schemas.ts";

const runs = { numRuns: Number(process.env.FUZZ_RUNS ?? 200), seed: Number(process.env.FUZZ_SEED ?? 1) };

const schema = await schemaOf({
  properties: {
    email,
    contact: { anyOf: [email, phone] },
    name: { properties: { first: { type: "string" } } },
    age: { type: "integer" },
    news: { type: "boolean" },
    tags: { type: "array", uniqueItems: true, items: { type: "string" } },
    extra: { type: "object", enum: [{ first: 1 }] },
  },
});

const key = fc.constantFrom(
  ...["email", "contact", "name", "first", "age", "news", "tags", "extra", "0", "7", ""],
  ...["__proto__", "constructor", "prototype", "valueOf", "toString", "toJSON", "length"],
);
const { json } = fc.letrec((tie) => ({
  json: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(fc.string(), fc.constantFrom("a@b", "+12025550144", "on", "1e999", "[]", "\0", null, true, 7)),
    fc.array(tie("json"), { maxLength: 3 }),
    fc.array(fc.tuple(key, tie("json")), { maxLength: 3 }).map(Object.fromEntries),
  ),
}));
const dottedName = fc.array(key, { maxLength: 3 }).map((steps) => ["traits", ...steps].join("."));
const anyBody = fc
  .array(fc.tuple(dottedName, fc.oneof(json, json.map(JSON.stringify))), { maxLength: 5 })
  .map(Object.fromEntries);

const prototypes = () => [Object, Array, Function].map(({ prototype }) => Reflect.ownKeys(prototype));

test("any body gives problems, or traits that survive storage; the body and the prototypes stay as they were", () => {
  const untouched = prototypes();
  fc.assert(
    fc.property(anyBody, (body) => {
      const sent = JSON.stringify(body);
      const traits = schema.decode(body);
      const checked = schema.check(traits);
      if (checked.ok)
        expect(JSON.stringify(schema.check(JSON.parse(JSON.stringify(checked.traits))))).toBe(JSON.stringify(checked));
      else expect(checked.problems).not.toEqual([]);
      expect(Object.getPrototypeOf(traits)).toBe(Object.prototype);
      expect(JSON.stringify(body)).toBe(sent);
    }),
    runs,
  );
  expect(prototypes()).toEqual(untouched);
});

test("traits come back the same from a form's dotted fields", () => {
  const word = fc.stringMatching(/^[a-z0-9][a-z0-9 .,"]*$/);
  const anyTraits = fc.record({
    first: word,
    age: fc.integer(),
    news: fc.boolean(),
    tags: fc.array(word, { minLength: 1 }),
  });
  fc.assert(
    fc.property(anyTraits, fc.boolean(), ({ first, age, news, tags }, indexed) => {
      const body = {
        "traits.name.first": first,
        "traits.age": String(age),
        "traits.news": news ? ["false", "on"] : "false",
        ...(indexed
          ? Object.fromEntries(tags.map((tag, index) => [`traits.tags.${index}`, tag]).reverse())
          : { "traits.tags": tags }),
      };
      expect(schema.decode(body)).toEqual({ name: { first }, age, news, tags });
    }),
    runs,
  );
});

test("a value is found at the path where it was put, whatever the names on the way", () => {
  fc.assert(
    fc.property(json, key, fc.array(fc.oneof(key, fc.constant(0)), { maxLength: 3 }), (held, first, rest) => {
      const path = [first, ...rest];
      expect(valueAt(withValueAt({ [first]: held }, path, "put"), path)).toBe("put");
      expect(valueAt({}, path)).toBeUndefined();
    }),
    runs,
  );
});
