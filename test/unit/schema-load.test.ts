import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { loadSchemas, requireVerifiableTrait } from "../../src/identities/schema/load.ts";
import { SetupError } from "../../src/setup-error.ts";
import { configFor, email, inline, marked, phone, schemaOf } from "../support/schemas.ts";

const addressesOf = (schema, traits) => schema.check(traits).addresses.map(({ value }) => value);
const names = (schema) => schema.fields.map(({ name }) => name);

function folderWith(files) {
  const folder = mkdtempSync(join(tmpdir(), "schema #1 "));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(folder, name), typeof content === "string" ? content : JSON.stringify(content));
  }
  return folder;
}

async function serving(documents) {
  const server = createServer(({ url }, response) => response.end(JSON.stringify(documents[url])));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

describe("where a schema comes from", () => {
  test.each([
    ["JSON5", "{\n// note\nproperties: { mail: { 'ory.sh/kratos': { verification: { via: 'email', }, }, }, },\n}"],
    ["YAML", "properties:\n  mail:\n    ory.sh/kratos:\n      verification: { via: email }\n"],
  ])("%s without a root type loads", async (_, text) => {
    const schemas = await loadSchemas(configFor(`file://${join(folderWith({ schema: text }), "schema")}`));
    expect(addressesOf(schemas.default, { mail: "A@b" })).toEqual(["a@b"]);
    expect(schemas.default.check("text").problems).toMatchObject([{ key: "trait.type" }]);
  });

  test("a relative $ref is looked for beside the file, whatever its $id, and the document is served unchanged", async () => {
    const document = {
      $id: "https://schemas.invalid/a.json",
      properties: { mail: { $ref: "parts.json#/$defs/a~1b" } },
    };
    const parts = { $defs: { "a/b": { $ref: "#named" }, real: { $id: "#named", ...email } } };
    const folder = folderWith({ "a.json": document, "parts.json": parts });
    const schemas = await loadSchemas(configFor(`file://${join(folder, "a.json")}`));
    expect(addressesOf(schemas.default, { mail: "a@b" })).toEqual(["a@b"]);
    expect(schemas.default.document).toEqual(document);
  });

  test("documents over HTTP may refer to each other, and not to local files", async () => {
    const local = join(folderWith({ "mail.json": email }), "mail.json");
    const origin = await serving({
      "/a": { properties: { mail: { $ref: "b" } }, definitions: { email } },
      "/b": { $ref: "a#/definitions/email" },
      "/c": { properties: { mail: { $ref: `file://${encodeURI(local).replace("#", "%23")}` } } },
    });
    expect(addressesOf(await schemaOf({ $ref: `${origin}/a` }), { mail: "a@b" })).toEqual(["a@b"]);
    await expect(loadSchemas(configFor(`${origin}/c`))).rejects.toThrow("may not refer to a local file");
  });

  test("two schemas may share an $id, and the default must be among them", async () => {
    const url = (name) => inline({ $id: "https://schemas.invalid/a", properties: { [name]: email } });
    const schemas = ["staff", "guest"].map((id) => ({ id, url: url(id) }));
    const load = (defaultSchemaId) => loadSchemas(configFor("", { identity: { defaultSchemaId, schemas } }));
    const { default: byDefault, find } = await load("guest");
    expect([names(byDefault), names(find("staff")), find("x")]).toEqual([
      ["traits.guest"],
      ["traits.staff"],
      undefined,
    ]);
    await expect(load("gust")).rejects.toThrow('is "gust", but identity.schemas lists "staff", "guest"');
  });
});

describe("where a mark may stand", () => {
  const plain = { type: "string" };
  test.each([
    ["under traits", { properties: { traits: { properties: { a: email } } } }, { a: "a@b" }],
    ["on a v0.2 trait called traits", { properties: { traits: email } }, { traits: "a@b" }],
    ["nested", { properties: { a: { properties: { b: email } } } }, { a: { b: "a@b" } }],
    ["on items", { properties: { a: { type: "array", items: email } } }, { a: ["a@b"] }],
    ["in a tuple", { properties: { a: { items: [plain], additionalItems: email } } }, { a: ["x@y", "a@b"] }],
    ["inside items", { properties: { a: { items: { properties: { b: email } } } } }, { a: [{ b: "a@b" }] }],
    ["in allOf", { allOf: [{ properties: { a: plain } }, { properties: { a: email } }] }, { a: "a@b" }],
    [
      "beside $ref",
      { definitions: { plain }, properties: { a: { $ref: "#/definitions/plain", ...email } } },
      { a: "a@b" },
    ],
    ["in a recursive schema", { properties: { a: email, boss: { $ref: "#" } } }, { boss: { boss: { a: "a@b" } } }],
    ["on other properties", { properties: { a: plain }, additionalProperties: email }, { a: "x@y", b: "a@b" }],
    ["on a pattern of names", { patternProperties: { "^mail": email } }, { a: "x@y", mail2: "a@b" }],
  ])("%s", async (_, document, traits) => {
    const schema = await schemaOf(document);
    expect(schema.verifies).toEqual(["email"]);
    expect(addressesOf(schema, traits)).toEqual(["a@b"]);
  });

  test("in anyOf, only the branch that fits counts", async () => {
    const schema = await schemaOf({ properties: { contact: { anyOf: [email, phone] } } });
    expect(schema.fields[0].type).toBe("text");
    expect(schema.verifies).toEqual(["email", "sms"]);
    expect(schema.check({ contact: "+1 202 555 0144" }).addresses).toMatchObject([{ via: "sms" }]);
    expect(schema.check({ contact: "a@b" }).addresses).toMatchObject([{ via: "email" }]);
    expect(schema.check({ contact: "neither" }).ok).toBe(false);
  });

  test("in else, only while the condition fails", async () => {
    const schema = await schemaOf({ if: { required: ["guest"] }, else: { properties: { a: email } } });
    expect(addressesOf(schema, { a: "a@b" })).toEqual(["a@b"]);
    expect(addressesOf(schema, { a: "a@b", guest: true })).toEqual([]);
  });
});

describe("what stops the start", () => {
  const trait = (a) => ({ properties: { a } });
  const mark = marked({ verification: { via: "email" } });
  test.each([
    [[], "must be an object"],
    [trait({ type: "text" }), /#\/properties\/a\/type: not valid .* array, boolean/],
    [trait({ required: true }), "#/properties/a/required: not valid JSON Schema draft-07: must be array"],
    [{ $schema: "https://json-schema.org/draft/2020-12/schema" }, "are JSON Schema draft-07"],
    [trait({ pattern: "(" }), "#/properties/a: Invalid regular expression"],
    [trait({ $ref: "#/definitions/gone" }), 'the $ref "#/definitions/gone" leads to no schema'],
    [trait({ $ref: "#/constructor" }), "leads to no schema"],
    [trait({ $ref: "beside.json" }), "leads to no schema"],
    [trait({ allOf: [{ $ref: "#/properties/a" }] }), "leads back to itself"],
    [trait({ not: { $ref: "#/properties/a" } }), "leads back to itself"],
    [trait(marked({ verification: { via: "post" } })), 'verification.via must be "email" or "sms"'],
    [trait(marked({ verification: true })), "verification must be an object"],
    [trait(marked({ verifcation: { via: "email" } })), "verifcation is not a known key"],
    [trait(marked({ credentials: { password: { identifier: "yes" } } })), "identifier must be true or false"],
    [trait({ "ory.sh/Kratos": {} }), 'misspelt as "ory.sh/Kratos"'],
    [trait({ type: "array", ...mark }), '#/properties/a: "ory.sh/kratos" stands on an array'],
    [trait({ type: "object", ...mark }), "stands on an object"],
    [trait({ type: "integer", ...mark }), 'needs a trait of type "string"'],
    [trait({ format: "tel", ...mark }), "both an email address and a phone number"],
    [trait({ contains: email }), 'no effect inside "contains"'],
    [mark, "stands on an object"],
    [{ properties: mark }, 'stands among the "properties"'],
    [{ properties: { traits: { type: "object" }, a: email } }, 'outside "traits"'],
    [{ properties: { traits: { type: "object" }, a: trait(email) } }, 'outside "traits"'],
  ])("%j: %s", async (document, message) => {
    const loading = schemaOf(document);
    await expect(loading).rejects.toBeInstanceOf(SetupError);
    await expect(loading).rejects.toThrow(message);
  });

  test("outside development, an SMS trait needs a provider and allowed countries", async () => {
    const load = (sms) => schemaOf(trait(phone), { dev: false, sms });
    const provider = { kind: "http" };
    await expect(load({ allowedCountries: ["US"] })).rejects.toThrow("countersign.sms.twilio");
    await expect(load({ provider })).rejects.toThrow("countersign.sms.allowed_countries");
    expect((await load({ provider, allowedCountries: ["US"] })).verifies).toEqual(["sms"]);
    expect((await schemaOf(trait({ format: "tel" }), { dev: false })).verifies).toEqual([]);
  });

  test("an activation without a verifiable trait shows a mark that mends it", async () => {
    const load = (document) => loadSchemas(configFor(inline(document)));
    const unmarked = await load({ definitions: { email }, properties: { work: { format: "email" } } });
    const require = (schemas) => requireVerifiableTrait({ activation: "required" }, schemas);
    const refusal = await Promise.resolve(unmarked).then(require).catch(String);
    const properties = JSON.parse(`{${/"work": \{.*\}/s.exec(refusal)}}`);
    expect(require(await load({ properties }))).toBeUndefined();
    expect(Object.keys(properties)).toEqual(["work"]);
  });
});

test("fields follow the schema's order, depth first, with the input that suits each", async () => {
  const { fields } = await schemaOf({
    required: ["mail"],
    anyOf: [{ required: ["age"] }, { required: ["news"] }],
    properties: {
      mail: { ...email, title: "Mail" },
      name: { required: ["last"], properties: { last: { type: "string", pattern: "^\\S" } } },
      phones: { type: "array", title: "Phones", items: phone },
      age: { type: ["integer", "null"] },
      news: { type: "boolean" },
      site: { type: "string", format: "uri" },
      born: { type: "string", format: "date" },
      plan: { enum: ["free", "paid"] },
      extra: { type: "object" },
      untyped: {},
      boss: { $ref: "#" },
    },
  });
  expect(fields).toMatchObject([
    { name: "traits.mail", type: "email", title: "Mail", required: true, identifier: true, via: "email" },
    { name: "traits.name.last", path: ["name", "last"], type: "text", required: true, pattern: "^\\S" },
    { name: "traits.phones", type: "tel", repeated: true, title: "Phones", via: "sms" },
    { name: "traits.age", type: "number", required: false, repeated: false, identifier: false, via: undefined },
    { name: "traits.news", type: "checkbox" },
    { name: "traits.site", type: "url" },
    { name: "traits.born", type: "date" },
    { name: "traits.plan", type: "text", options: ["free", "paid"] },
    { name: "traits.extra", type: "text" },
  ]);
});
