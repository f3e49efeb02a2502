import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/clock.ts";
import { emailTrait, schemaWith } from "../support/identity-schemas.ts";
import { PASSWORD } from "../support/people.ts";
import { hooks } from "../support/server.ts";
import { errorsOf, F, fieldOf, formOf, pageOf, startV02, UI } from "../support/v02.ts";

const ANN = "ann@example.com";
const CSRF = { name: "csrf_token", type: "hidden", required: true, value: expect.any(String) };
const PASSWORD_FIELD = { name: "password", type: "password", required: true };
const AS_JSON = { headers: { accept: "application/json" } };

describe.each([
  ["registration", { "traits.email": "bob@example.com", password: PASSWORD }],
  ["login", { identifier: ANN, password: PASSWORD }],
])("a %s request", (kind, fields) => {
  test("is refused to other browsers, and gone once it has expired", async () => {
    const app = await startV02({ config: { selfservice: { [kind]: { request_lifespan: "10m" } } } });
    const visitor = app.visitor();
    const { id } = await visitor.start(kind);
    expect((await app.visitor().fetch(kind, id)).status).toBe(403);
    expect((await visitor.fetch(kind, randomUUID())).status).toBe(403);
    expect((await visitor.fetch("verification", id, "admin")).status).toBe(404);

    app.advance(10 * MINUTE);
    expect((await app.visitor().fetch(kind, id)).status).toBe(403);
    for (const port of ["public", "admin"]) {
      expect((await visitor.fetch(kind, id, port)).body.error).toMatchObject({
        code: 410,
        status: "Gone",
        details: { redirect_to: `${app.publicUrl}${F}/${kind}` },
      });
    }
  });

  test("that has expired is replaced, even for a JSON client, by one that keeps return_to", async () => {
    const app = await startV02();
    await app.member();
    const visitor = app.visitor();
    const old = await visitor.start(kind, { return_to: `${UI}/app/cart` });
    app.advance(HOUR);
    const fresh = await visitor.landedOn(await visitor.submit(old, fields, AS_JSON), kind);
    expect(fresh.id).not.toBe(old.id);
    expect(Object.keys(errorsOf(formOf(fresh)))).toEqual(["form"]);
    expect(pageOf(await visitor.submit(fresh, fields))).toBe(`${UI}/app/cart`);
  });

  test("returns to return_to, else the method's URL, else the flow's", async () => {
    const after = { default_return_to: `${UI}/flow` };
    const app = await startV02({ config: { selfservice: { [kind]: { after } } } });
    await app.member();
    let round = 0;
    async function finish(query = {}) {
      const visitor = app.visitor();
      const own = { ...fields, "traits.email": `bob${round++}@example.com` };
      return pageOf(await visitor.submit(await visitor.start(kind, query), own));
    }
    expect(await finish()).toBe(`${UI}/flow`);
    await app.restart({ selfservice: { [kind]: { after: { password: { default_return_to: `${UI}/method` } } } } });
    expect(await finish()).toBe(`${UI}/method`);
    expect(await finish({ return_to: "/app/cart" })).toBe(`${UI}/app/cart`);
  });

  test("with a return_to that is not allowed never begins", async () => {
    const app = await startV02();
    const visitor = app.visitor();
    for (const return_to of [
      "https://other.example/app",
      `${UI}/apple`,
      `${UI}:8443/app`,
      "//other.example",
      "http://[",
    ]) {
      expect((await visitor.errorAt(await visitor.begin(kind, { return_to }))).code, return_to).toBe(400);
    }
  });

  test("does not begin for someone who is signed in", async () => {
    const app = await startV02();
    const ann = await app.member();
    expect(pageOf(await ann.begin(kind))).toBe(`${UI}/home`);
    expect(pageOf(await ann.begin(kind, { return_to: `${UI}/app` }))).toBe(`${UI}/app`);
  });

  test("answers a client that prefers JSON with the session, or with a 400 that names the field", async () => {
    const app = await startV02();
    await app.member();
    const visitor = app.visitor();
    const request = await visitor.start(kind);
    const refused = await visitor.submit(request, { ...fields, password: "" }, AS_JSON);
    expect(refused.body.error).toMatchObject({ code: 400, reason: expect.stringContaining("password") });
    const wildcard = await visitor.submit(request, { ...fields, password: "" }, { headers: { accept: "*/*" } });
    expect(pageOf(wildcard)).toBe(`${UI}/${kind}`);

    const reply = await visitor.submit(request, fields, AS_JSON);
    expect(reply.status).toBe(200);
    expect(reply.body).toEqual((await visitor.whoami()).body);
  });
});

describe("registration", () => {
  test("has a field for each typed leaf, in the schema's order, and decodes each", async () => {
    const properties = {
      email: emailTrait,
      age: { type: "integer" },
      news: { type: "boolean" },
      site: { type: "string", format: "uri" },
      born: { type: "string", format: "date" },
      seen: { type: "string", format: "date-time" },
      home: { type: "object", properties: { zip: { type: "string", pattern: "^[0-9]{5}$" } } },
      tags: { type: "array", items: { type: "string" } },
    };
    const app = await startV02({ schema: { type: "object", properties, required: ["email"] } });
    const ann = app.visitor();
    const request = await ann.start("registration");
    const trait = (name, type, more = {}) => ({ name: `traits.${name}`, type, required: false, ...more });
    expect(request).toEqual({
      id: expect.any(String),
      issued_at: new Date(app.now()).toISOString(),
      expires_at: new Date(app.now() + HOUR).toISOString(),
      request_url: `${app.publicUrl}${F}/registration`,
      methods: {
        password: {
          method: "password",
          config: {
            action: `${app.publicUrl}${F}/registration/strategies/password?request=${request.id}`,
            method: "POST",
            fields: [
              CSRF,
              PASSWORD_FIELD,
              trait("email", "email"),
              trait("age", "number"),
              trait("news", "checkbox"),
              trait("site", "url"),
              trait("born", "date"),
              trait("seen", "datetime-local"),
              trait("home.zip", "text", { pattern: "^[0-9]{5}$" }),
              trait("tags", "text"),
            ],
          },
        },
      },
    });

    await ann.signUp({ email: ANN, age: "0", news: "t", site: "", "home.zip": "01234", tags: "a", role: "admin" });
    const { traits } = (await ann.whoami()).body.identity;
    expect(traits).toEqual({ email: ANN, age: 0, news: true, home: { zip: "01234" }, tags: ["a"] });
  });

  test("shows each mistake at its field, echoes traits but no password, and forgets old errors", async () => {
    const app = await startV02({ schema: schemaWith({ email: emailTrait, age: { type: "integer" } }, ["email"]) });
    await app.member("taken@example.com");
    const ann = app.visitor();
    const request = await ann.start("registration");
    for (const [fields, wrong] of [
      [{ "traits.email": ANN, password: "" }, ["password"]],
      [{ password: PASSWORD }, ["traits.email"]],
      [{ "traits.email": "ann", "traits.age": "old", password: PASSWORD }, ["traits.email", "traits.age"]],
      [{ "traits.email": ANN, password: "x7#q9" }, ["password"]],
      [{ "traits.email": ANN, password: `${ANN}1` }, ["password"]],
      [{ "traits.email": "taken@example.com", password: PASSWORD }, ["form"]],
    ]) {
      const again = await ann.landedOn(await ann.submit(request, fields), "registration");
      expect(again.id).toBe(request.id);
      expect(Object.keys(errorsOf(formOf(again)))).toEqual(wrong);
      expect(fieldOf(formOf(again), "traits.email").value).toBe(fields["traits.email"]);
      expect(fieldOf(formOf(again), "password")).not.toHaveProperty("value");
    }
    expect(await app.mail.all()).toEqual([]);
    expect(pageOf(await ann.submit(request, { "traits.email": ANN, password: "x7#q9z" }))).toBe(`${UI}/home`);
  });

  test("takes its two hooks in either order", async () => {
    const password = hooks("verify", "session");
    const app = await startV02({ config: { selfservice: { registration: { after: { password } } } } });
    const ann = await app.member();
    await ann.open(ann.link);
    expect(await ann.addresses()).toEqual({ [ANN]: true });
  });

  test("signs nobody in without the session hook, and its request makes one account", async () => {
    const app = await startV02({ config: { selfservice: { registration: { after: { password: hooks("verify") } } } } });
    const ann = app.visitor();
    const request = await ann.start("registration");
    expect(pageOf(await ann.submit(request, { "traits.email": ANN, password: PASSWORD }))).toBe(`${UI}/home`);
    expect((await ann.whoami()).status).toBe(401);

    const again = await ann.submit(request, { "traits.email": "bob@example.com", password: PASSWORD });
    expect((await ann.landedOn(again, "registration")).id).not.toBe(request.id);
    expect((await app.mail.take()).to).toBe(ANN);
  });
});

describe("login", () => {
  test("says the same of an unknown identifier as of a wrong password, and names what is missing", async () => {
    const app = await startV02();
    await app.member();
    const visitor = app.visitor();
    const request = await visitor.start("login");
    const identifier = { name: "identifier", type: "text", required: true, value: "" };
    expect(request.forced).toBe(false);
    expect(formOf(request).fields).toEqual([identifier, PASSWORD_FIELD, CSRF]);
    const failed = async (fields) => formOf(await visitor.landedOn(await visitor.submit(request, fields), "login"));

    const wrong = await failed({ identifier: ANN, password: "not the password" });
    expect(wrong.fields).toEqual([{ ...identifier, value: ANN }, PASSWORD_FIELD, CSRF]);
    expect(wrong.errors).toHaveLength(1);
    expect((await failed({ identifier: "eve@example.com", password: PASSWORD })).errors).toEqual(wrong.errors);
    expect(Object.keys(errorsOf(await failed({ password: PASSWORD })))).toEqual(["identifier"]);
    expect(Object.keys(errorsOf(await failed({ identifier: ANN })))).toEqual(["password"]);
    expect((await visitor.whoami()).status).toBe(401);
  });

  test("throttles a run of wrong passwords", async () => {
    const app = await startV02({ config: { countersign: { limits: { sign_ins_per_identifier: { burst: 2 } } } } });
    await app.member();
    const visitor = app.visitor();
    const request = await visitor.start("login");
    const statuses = [];
    for (const password of ["first guess", "second guess", PASSWORD]) {
      statuses.push((await visitor.submit(request, { identifier: ANN, password }, AS_JSON)).status);
    }
    expect(statuses).toEqual([400, 400, 429]);
  });

  test("with prompt=login is forced, knows the identifier, and renews the sign-in", async () => {
    const app = await startV02();
    const ann = await app.member();
    app.advance(MINUTE);
    const request = await ann.start("login", { prompt: "login" });
    expect(request.forced).toBe(true);
    expect(fieldOf(formOf(request), "identifier")).toMatchObject({ type: "text", value: ANN });
    await ann.submit(request, { identifier: ANN, password: PASSWORD });
    expect((await ann.whoami()).body.authenticated_at).toBe(new Date(app.now()).toISOString());
  });

  test("with prompt=login signs in someone who has no session", async () => {
    const app = await startV02();
    await app.member();
    expect(pageOf(await app.visitor().signIn(ANN, PASSWORD, { prompt: "login" }))).toBe(`${UI}/home`);
  });

  test.each([
    [[], 200],
    [["revoke_active_sessions"], 401],
  ])("with the hooks %j leaves an earlier session answering %i", async (names, status) => {
    const app = await startV02({ config: { selfservice: { login: { after: { password: hooks(...names) } } } } });
    const [earlier, later] = [await app.member(), app.visitor()];
    await later.signIn(ANN);
    expect([(await earlier.whoami()).status, (await later.whoami()).status]).toEqual([status, 200]);
  });
});

describe("a session", () => {
  test("is told by whoami on any method, as JSON whatever is accepted", async () => {
    const app = await startV02();
    const ann = await app.member();
    const now = new Date(app.now()).toISOString();
    for (const method of ["GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"]) {
      expect((await ann.request("sessions/whoami", { method })).body).toEqual({
        sid: expect.any(String),
        expires_at: new Date(app.now() + HOUR).toISOString(),
        authenticated_at: now,
        issued_at: now,
        identity: {
          id: expect.any(String),
          traits_schema_id: "default",
          traits_schema_url: `${app.publicUrl}schemas/default`,
          traits: { email: ANN },
          addresses: [expect.objectContaining({ value: ANN })],
        },
      });
    }
    expect((await ann.request("sessions/whoami", { method: "HEAD" })).status).toBe(200);
    expect((await app.visitor().whoami()).body).toEqual({
      error: { code: 401, status: "Unauthorized", reason: expect.any(String), message: expect.any(String) },
    });
  });

  test.each([
    ["its lifespan", (app) => app.advance(HOUR)],
    ["a logout", async (_, ann) => expect(pageOf(await ann.signOut())).toBe(`${UI}/bye`)],
  ])("ends on the server with %s, for a copied cookie too", async (_, end) => {
    const app = await startV02();
    const ann = await app.member();
    const copy = app.visitor({ cookie: await ann.jar.getCookieString(app.publicUrl) });
    expect((await copy.whoami()).status).toBe(200);
    await end(app, ann);
    expect((await copy.whoami()).status).toBe(401);
  });

  test("is not needed for a logout, which leaves earlier forms void", async () => {
    const app = await startV02();
    const visitor = app.visitor();
    const request = await visitor.start("verification");
    expect(pageOf(await visitor.signOut())).toBe(`${UI}/bye`);
    expect((await visitor.fetch("verification", request.id)).status).toBe(403);
    expect((await visitor.submit(request, { to_verify: ANN })).status).toBe(400);
  });

  test("outlives a new secret at the front of the list, as do a link and an open form", async () => {
    const app = await startV02();
    const ann = await app.member();
    const request = await ann.start("verification");
    await app.restart({ secrets: { session: ["a newer secret for tests, 91d4", ...app.settings.secrets.session] } });
    expect(pageOf(await ann.submit(request, { to_verify: ANN }))).toBe(`${UI}/verified`);
    await ann.open(ann.link);
    expect(await ann.addresses()).toEqual({ [ANN]: true });
  });
});
