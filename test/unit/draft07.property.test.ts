import { Ajv } from "ajv";
import metaSchema from "ajv/dist/refs/json-schema-draft-07.json" with { type: "json" };
import fc from "fast-check";
import { expect, test } from "vitest";
import { DRAFT_07, isDraft07 } from "../../src/identities/schema/draft07.ts";

const runs = { numRuns: Number(process.env.FUZZ_RUNS ?? 5000), seed: Number(process.env.FUZZ_SEED ?? 1) };

const ajv = new Ajv({ validateFormats: false });
const key = fc.constantFrom(...Object.keys(metaSchema.properties), "email", "name");
const { object } = fc.letrec((tie) => ({
  object: fc.array(fc.tuple(key, tie("json")), { maxLength: 2 }).map(Object.fromEntries),
  json: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom<unknown>("string", "object", "text", -1, 0, 1, 1.5, true, null),
    fc.array(tie("json"), { maxLength: 2 }),
    tie("object"),
  ),
}));

test("a document is JSON Schema exactly when Ajv says so", () => {
  const agrees = (document) => void expect(isDraft07(document)).toBe(ajv.validate(DRAFT_07, document));
  fc.assert(fc.property(object, agrees), runs);
});
