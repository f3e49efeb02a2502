import { describe, expect, test } from "vitest";
import { canRecover, identities, signsIn, startAccounts } from "../support/accounts.ts";
import { emailSchema, emailTrait, schemaWith } from "../support/identity-schemas.ts";
import { PASSWORD } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";
import { consoleOf } from "../support/windows.ts";

const ANN = "ann@example.com";
const MARKUP = `"'></textarea><img id=planted src=x>&amp;`;

const schema = schemaWith(
  {
    email: emailTrait,
    age: { type: "integer", minimum: 18, title: "Age" },
    news: { type: "boolean" },
    plan: { type: "string", enum: ["free", "paid"] },
    tags: { type: "array", items: { type: "string", maxLength: 5 } },
    since: { type: "string", format: "date-time" },
    bio: { type: ["string", "null"] },
    note: { type: "string" },
    home: { type: "object", properties: { city: { type: "string" } } },
  },
  ["email"],
);

async function startWith(record, options = {}) {
  const app = await startAccounts({ schema, ...options });
  const created = await app.admin("admin/identities", { json: record });
  expect(created.status, created.text).toBe(201);
  const path = `identities/${created.body.id}`;
  const patch = async (...json) =>
    expect((await app.admin(`admin/${path}`, { method: "PATCH", json })).status).toBe(200);
  return { app, patch, edit: () => consoleOf(app, `${path}/edit`), stored: async () => (await identities(app))[0] };
}

describe("creating an identity", () => {
  test("it gets the schema's types, a password and a verified address, and nothing is sent", async () => {
    const app = await startAccounts({ schema });
    const form = await (await consoleOf(app)).follow("New identity");
    const page = await form.press("Create", {
      ...{ "traits.email": " Ann@Example.com", "traits.age": "30", "traits.news": "true", "traits.tags": "a" },
      ...{ password: PASSWORD, verified: "true", metadata_admin: '{"tier": 2}', external_id: " crm-7 " },
    });
    expect(page.text).toMatch(
      /The identity is created.*ann@example.com Verified.*Created in the console: with its addresses/,
    );
    const [ann] = await identities(app);
    expect(ann.traits).toEqual({ email: "Ann@Example.com", age: 30, news: true, tags: ["a"] });
    expect(ann).toMatchObject({ metadata_admin: { tier: 2 }, metadata_public: null, external_id: "crm-7" });
    expect([await app.mail.all(), await signsIn(app, ANN), await canRecover(app, ANN)]).toEqual([[], true, true]);
  });

  test("unless the operator says so, the address is not verified", async () => {
    const app = await startAccounts({ schema });
    const page = await (await consoleOf(app, "identities/new")).press("Create", { "traits.email": ANN });
    expect(page.text).toMatch(/ann@example.com Unverified.*Password None/);
  });

  test("a refusal names each cause, keeps what was typed but the password, and creates nothing", async () => {
    const { app } = await startWith({ traits: { email: ANN } });
    const good = { "traits.email": "bob@example.com", "traits.name": MARKUP, verified: "true", password: PASSWORD };
    for (const [typed, cause] of [
      [{ "traits.email": "", "traits.age": "17" }, /Email \(required\) Fill in this field.*Age .*18/],
      [{ "traits.email": "ANN@example.com" }, /Another identity has "ann@example.com"/],
      [{ "traits.tags": "too long" }, /Tags Use 5 or fewer/],
      [{ password: "short" }, /Password .*8 characters/],
      [{ password: "$2b$12$R9h/cIPz0gi.URNNX3kh2OPST9/PgBkqquzi.Ss7KIUgO2t0jWMUW" }, /looks like a password's hash/],
      [{ metadata_public: "{plan: 1}" }, /Public metadata .*not valid JSON/],
      [{ metadata_admin: `${"[".repeat(99)}${"]".repeat(99)}` }, /Admin metadata .*json_depth/],
      [{ metadata_admin: '["9e999", 12345678901234567890]' }, /the number 12345678901234567890 is too large/],
      [{ metadata_admin: "1e999" }, /the number 1e999 is too large/],
      [{ external_id: "x".repeat(256) }, /External id .*255/],
    ]) {
      const page = await (await consoleOf(app, "identities/new")).press("Create", { ...good, ...typed });
      expect([page.status, page.text]).toEqual([400, expect.stringMatching(cause)]);
      for (const [name, value] of Object.entries({ ...good, ...typed, password: "" }))
        expect(page.valueOf(name), name).toBe(value);
      expect(page.html).not.toContain("<img");
    }
    expect((await app.admin("console/identities/new", { form: { "traits.email": "bob@example.com" } })).status).toBe(
      400,
    );
    expect(await identities(app)).toHaveLength(1);
  });

  test("another schema has its own form", async () => {
    const config = ({ folder }) => ({
      identity: { schemas: ["default", "staff"].map((id) => ({ id, url: `file://${folder}/${id}.json` })) },
    });
    const app = await startTestServer({ config, files: { "default.json": emailSchema, "staff.json": schema } });
    const form = await (await consoleOf(app, "identities/new")).follow("staff");
    await form.press("Create", { "traits.email": ANN, "traits.age": "40" });
    expect(await identities(app)).toMatchObject([{ schema_id: "staff", traits: { age: 40 } }]);
  });
});

describe("editing an identity", () => {
  const odd = {
    traits: {
      ...{ email: ANN, name: MARKUP, tags: ["a", "", "b"], since: "2024-03-01T09:30:00+02:00", bio: null },
      ...{ note: "one\r\ntwo\nthree", home: { city: "Oslo", unlisted: [1] } },
    },
    metadata_public: { text: MARKUP, empty: {} },
    metadata_admin: "just text",
    external_id: "crm-7",
    verifiable_addresses: [{ value: ANN, verified: true }],
  };

  test("whatever the operator did not touch stays exactly as it was", async () => {
    const { edit, stored } = await startWith(odd);
    const before = await stored();
    const page = await (await edit()).press("Save", { "traits.age": "41" });
    expect(page.text).toMatch(/The changes are saved.*Edited in the console: traits$/);
    expect(page.html).not.toContain("<img");
    expect(await stored()).toEqual({ ...before, traits: { ...before.traits, age: 41 } });
    await (await (await edit()).follow("Start again as JSON")).press("Save");
    expect(await stored()).toEqual({ ...before, traits: { ...before.traits, age: 41 } });
  });

  test("an emptied input removes its value, and a list takes another item", async () => {
    const { edit, stored } = await startWith({ ...odd, traits: { ...odd.traits, tags: ["a", "x y", "b"] } });
    const emptied = ["traits.name", "traits.home.city", "traits.tags.0", "metadata_admin", "external_id"];
    await (await edit()).press("Save", {
      ...Object.fromEntries(emptied.map((name) => [name, ""])),
      "traits.tags.3": "c",
    });
    const { traits, metadata_admin, external_id } = await stored();
    expect([traits.name, traits.home, traits.tags]).toEqual([undefined, { unlisted: [1] }, ["x y", "b", "c"]]);
    expect([metadata_admin, external_id]).toEqual([null, undefined]);
  });

  test.each([
    [{ type: "array" }, [{ role: "admin" }, { role: "user" }], [{ role: "user" }]],
    [{ type: "array" }, [1, 2, 3], [1, 5, 3]],
    [{ type: "array", items: { type: "string" } }, ["a\r\nb", "c"], ["c"]],
    [{ type: "array", items: { type: ["string", "null"] } }, [null, "b"], [null, "c"]],
    [{ type: "array", items: { type: "integer" } }, Array(1100).fill(1), [1]],
    [{ oneOf: [{ type: "string" }, { type: "object" }] }, { k: 1 }, { k: 2 }],
    [{ type: ["string", "boolean"] }, true, false],
    [{ type: "string" }, "a\0\ud800", "b\0"],
  ])("a value that plain inputs would bend is edited as JSON: %j", async (definition, before, after) => {
    const own = schemaWith({ email: emailTrait, odd: definition });
    const { edit, stored } = await startWith({ traits: { email: ANN, odd: before } }, { schema: own });
    await (await edit()).press("Save", { "traits.name": "Ann" });
    expect((await stored()).traits.odd).toEqual(before);
    await (await edit()).press("Save", { "json.traits.odd": JSON.stringify(after) });
    expect((await stored()).traits).toEqual({ email: ANN, name: "Ann", odd: after });
  });

  test("a save does not undo what the person or the app saved while the form was open", async () => {
    const { edit, stored, patch } = await startWith({
      traits: { email: ANN },
      metadata_public: { plan: "free", seats: 1 },
    });
    const form = await edit();
    await patch(
      { op: "replace", path: "/traits/email", value: "ann@example.org" },
      { op: "replace", path: "/metadata_public/seats", value: 5 },
    );
    const refused = await form.press("Save", { "traits.age": "3", metadata_public: '{"plan": "paid", "seats": 1}' });
    expect(refused.status).toBe(400);
    await refused.press("Save", { "traits.age": "30" });
    expect(await stored()).toMatchObject({
      traits: { email: "ann@example.org", age: 30 },
      metadata_public: { plan: "paid", seats: 5 },
    });
  });

  test("a changed address is not verified, and a taken one is refused", async () => {
    const { app, edit } = await startWith(odd);
    await app.browser().signUp("bob@example.com");
    const refused = await (await edit()).press("Save", { "traits.email": "bob@example.com" });
    expect(refused.text).toContain('Another identity has "bob@example.com"');
    expect((await refused.press("Save", { "traits.email": "ann@example.org" })).text).toContain(
      "ann@example.org Unverified",
    );
    expect(await app.mail.all("ann@example.org")).toEqual([]);
  });

  test("traits that their schema has since come to refuse are named, and can be mended as JSON", async () => {
    const { app, edit, stored } = await startWith(
      { traits: { email: ANN, age: 30 } },
      { files: { "new.json": emailSchema } },
    );
    await app.restart({ identity: { schemas: [{ id: "default", url: `file://${app.folder}/new.json` }] } });
    expect((await (await edit()).press("Save", { metadata_admin: "1" })).status).toBe(200);
    const refused = await (await edit()).press("Save", { "traits.name": "Ann" });
    expect(refused.text).toMatch(/Nothing was saved .*\bage\b/);
    const json = await refused.follow("Start again as JSON");
    expect((await json.press("Save", { traits: "[]" })).text).toMatch(/All traits .*must be an object/);
    expect((await json.press("Save", { traits: '{"email": "x"}' })).text).toMatch(/Nothing was saved traits.email: /);
    await json.press("Save", { traits: JSON.stringify({ email: ANN, name: "Ann" }) });
    expect((await stored()).traits).toEqual({ email: ANN, name: "Ann" });
  });

  test("metadata that is larger than a public request may be is saved whole", async () => {
    const metadata_admin = { history: "é ".repeat(100_000) };
    const { edit, stored } = await startWith({ traits: { email: ANN }, metadata_admin });
    await (await edit()).press("Save", { "traits.name": "Ann" });
    expect(await stored()).toMatchObject({ traits: { name: "Ann" }, metadata_admin });
  });
});
