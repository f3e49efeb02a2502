import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import { DAY, MINUTE } from "../../src/clock.ts";
import { emailSchema } from "../support/identity-schemas.ts";
import { PASSWORD } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";
import { F, fieldOf, formOf, pageOf, startV02, UI, v02Browser } from "../support/v02.ts";

const ANN = "ann@example.com";
const FIELDS = { to_verify: ANN, identifier: ANN, "traits.email": "bob@example.com", password: "quiet-copper-lantern" };

describe.each([
  ["verification", "password", 404],
  ["registration", "password", 400],
  ["login", "password", 400],
  ["settings", "password", 404],
  ["settings", "profile", 404],
])("a post to %s (%s)", (kind, method, malformedCode) => {
  async function opened() {
    const app = await startV02();
    const browser = kind === "settings" ? await app.member() : app.visitor();
    const form = formOf(await browser.start(kind), method);
    return { app, browser, action: form.action, csrf_token: fieldOf(form, "csrf_token").value };
  }

  test("needs the cookie and a token made for it, in the body or a header", async () => {
    const { app, browser, action, csrf_token } = await opened();
    const other = app.visitor();
    const othersToken = fieldOf((await other.start("verification")).form, "csrf_token").value;
    const cookie = (await browser.jar.getCookies(app.publicUrl)).find(({ key }) => key === "csrf_token").value;
    for (const [sender, token] of [
      [browser, ""],
      [browser, cookie],
      [browser, othersToken],
      [app.visitor(), csrf_token],
      ...(kind === "settings" ? [] : [[other, othersToken]]),
    ]) {
      const reply = await sender.request(action, { form: { ...FIELDS, csrf_token: token } });
      expect(reply.body.error).toMatchObject({ code: 400, reason: expect.stringContaining("CSRF") });
    }
    expect(await app.mail.all()).toEqual([]);
    expect((await browser.request(action, { form: FIELDS, headers: { "x-csrf-token": csrf_token } })).status).toBe(302);
  });

  test("that names no request, or an unknown one, leads to the error page", async () => {
    const { browser, action, csrf_token } = await opened();
    for (const [query, code] of [
      ["", 400],
      ["?request=junk", malformedCode],
      [`?request=${randomUUID()}`, 404],
    ]) {
      const reply = await browser.request(action.replace(/\?.*/, query), { form: { ...FIELDS, csrf_token } });
      expect((await browser.errorAt(reply)).code, query).toBe(code);
    }
  });

  test("with an odd body is the client's fault, and the request still works", async () => {
    const { browser, action, csrf_token } = await opened();
    const each = (value) => Object.fromEntries(Object.keys(FIELDS).map((name) => [name, value]));
    for (const [type, body] of [
      ["application/x-www-form-urlencoded", ""],
      ["application/x-www-form-urlencoded", "%zz=%&&=&__proto__=1&traits=[&traits.__proto__.x=1"],
      ["application/x-www-form-urlencoded", new URLSearchParams(each("a\0b\ud800"))],
      ["application/x-www-form-urlencoded", `password=${"x".repeat(300_000)}`],
      ["application/json", JSON.stringify(each({ a: [null] }))],
      ["application/json", "{"],
      ["multipart/form-data; boundary=x", "--"],
      ["text/plain", "hello"],
    ]) {
      const reply = await browser.request(action, {
        body,
        headers: { "content-type": type, "x-csrf-token": csrf_token },
      });
      expect([302, 400, 413, 415], `${type} ${reply.text}`).toContain(reply.status);
    }
    const multipart = new FormData();
    for (const [name, value] of Object.entries({ ...FIELDS, csrf_token })) multipart.append(name, value);
    expect(pageOf(await browser.request(action, { body: multipart }))).not.toBe(`${UI}/error`);
  });
});

test("an error can be read again and again, by its browser or on the admin port", async () => {
  const app = await startV02();
  const ann = app.visitor();
  const reply = await ann.open(`${F}/verification/pigeon`);
  expect(pageOf(reply)).toBe(`${UI}/error`);
  const id = reply.location.searchParams.get("error");
  const error = { code: 400, status: "Bad Request", reason: expect.any(String), message: expect.any(String) };
  for (const request of [ann.request, ann.request, app.admin]) {
    expect((await request(`self-service/errors?error=${id}`)).body).toEqual({ id, errors: [error] });
  }
  expect((await app.visitor().request(`self-service/errors?error=${id}`)).status).toBe(403);
  expect((await ann.request(`self-service/errors?error=${randomUUID()}`)).status).toBe(403);
  expect((await app.admin(`self-service/errors?error=${randomUUID()}`)).status).toBe(404);
});

test("both ports serve schemas, health and the version, and only the admin port identities", async () => {
  const app = await startV02();
  await app.member();
  const { request } = app.visitor();
  for (const get of [request, app.admin]) {
    expect((await get("schemas/default")).body).toEqual(emailSchema);
    expect((await get("schemas/other")).status).toBe(404);
    for (const check of ["alive", "ready"]) expect((await get(`health/${check}`)).body).toEqual({ status: "ok" });
    expect((await get("version")).body).toEqual({ version: expect.stringMatching(/^v\d/) });
  }
  expect((await app.admin("identities")).body).toMatchObject([{ traits_schema_id: "default", traits: { email: ANN } }]);
  expect((await request("identities")).text).not.toContain(ANN);
});

test("a server-side UI needs no admin key for requests and errors", async () => {
  const app = await startV02({ config: { countersign: { admin_keys: ["an-admin-key-for-tests-only"] } } });
  const ann = app.visitor();
  await ann.landedOn(await ann.begin("login"), "login", "admin");
  const { location } = await ann.open(`${F}/verification/pigeon`);
  expect((await app.admin(`self-service/errors${location.search}`)).status).toBe(200);
  expect((await app.admin("identities")).status).toBe(401);
});

test("a wrong path is a 404, a wrong method a 405, and a trailing slash is forgiven", async () => {
  const app = await startV02();
  const { request } = app.visitor();
  expect((await request(`${F}/verification/init/email`)).status).toBe(404);
  const wrongMethod = await request(`${F}/login/strategies/password`);
  expect([wrongMethod.status, wrongMethod.headers.get("allow")]).toEqual([405, "POST"]);

  const got = await request(`${F}/login/?prompt=login`);
  expect([got.status, got.location?.href]).toEqual([301, `${app.publicUrl}${F}/login?prompt=login`]);
  const posted = await request(`${F}/login/strategies/password/`, { form: {} });
  expect([posted.status, posted.location?.href]).toEqual([307, `${app.publicUrl}${F}/login/strategies/password`]);
  const whoami = await request("sessions/whoami/");
  expect([whoami.status, whoami.location?.href]).toEqual([301, `${app.publicUrl}sessions/whoami`]);
  const identities = await fetch(`${app.adminUrl}identities/`);
  expect([identities.url, await identities.json()]).toEqual([`${app.adminUrl}identities`, []]);
});

test("cookies have v0.2's names, stay with the host, and are hidden from scripts", async () => {
  const app = await startV02({ config: { security: { session: { cookie: { same_site: "Strict" } } } } });
  const cookies = await (await app.member()).jar.getCookies(app.publicUrl);
  const closed = { httpOnly: true, hostOnly: true, path: "/" };
  expect(Object.fromEntries(cookies.map((cookie) => [cookie.key, cookie]))).toMatchObject({
    csrf_token: { ...closed, sameSite: "lax" },
    countersign_browser: { ...closed, sameSite: "lax" },
    ory_kratos_session: { ...closed, sameSite: "strict", maxAge: 3600 },
  });
});

test("a config of today's that uses codes still mails links on the v0.2 routes, and keeps the dialects apart", async () => {
  const app = await startTestServer({
    config: { selfservice: { flows: { verification: { use: "code", notify_unknown_recipients: false } } } },
  });
  const ann = v02Browser(app);
  await ann.signUp(ANN);
  const { link, code } = await app.mail.take(ANN);
  expect(code).toBeUndefined();
  await ann.open(link);
  expect(await ann.addresses()).toEqual({ [ANN]: true });
  await ann.ask("nobody@example.com");
  await app.mail.take("nobody@example.com");

  const todays = await app.browser().start("login");
  expect((await ann.fetch("login", todays.id, "admin")).status).toBe(404);
});

describe("the database", () => {
  async function rowsOf({ server: { services } }) {
    const { read } = services.store;
    const list =
      read.engine === "postgres"
        ? "select tablename as name from pg_tables where schemaname = current_schema()"
        : "select name from sqlite_master where type = 'table'";
    const tables = (await read.execute(list, [], false)).rows.map(({ name }) => name);
    const all = async (name) => [name, (await read.execute(`select * from ${name}`, [], false)).rows];
    return Object.fromEntries(await Promise.all(tables.map(all)));
  }

  test("and the log hold no link, password or cookie, even while a mail and a change wait", async () => {
    const app = await startV02({
      courier: false,
      config: { log: { level: "trace" }, selfservice: { settings: { privileged_session_max_age: "1m" } } },
    });
    const ann = app.visitor();
    await ann.signUp(ANN);
    app.advance(2 * MINUTE);
    expect(pageOf(await ann.savePassword(FIELDS.password))).toContain("/login");
    const waiting = await rowsOf(app);
    await app.restart({}, { courier: true });
    const { link } = await app.mail.take();
    await app.visitor().press(link);

    const kept = JSON.stringify([waiting, await rowsOf(app), app.logs]);
    expect(kept).toContain(ANN);
    const cookies = (await ann.jar.getCookies(app.publicUrl)).map(({ value }) => value);
    for (const secret of [link.slice(-32), PASSWORD, FIELDS.password, ...cookies]) expect(kept).not.toContain(secret);
  });

  test("loses old requests, errors, sessions and mail, and keeps the account", async () => {
    const app = await startV02();
    const ann = await app.member();
    const { id } = await ann.start("verification");
    const errorId = (await ann.open(`${F}/verification/pigeon`)).location.searchParams.get("error");
    const { sid } = (await ann.whoami()).body;
    await ann.ask("nobody@example.com");
    await app.mail.take();
    const left = async () => {
      const rows = JSON.stringify(await rowsOf(app));
      return [id, errorId, sid, "nobody@example.com", ANN].filter((trace) => rows.includes(trace));
    };
    expect(await left()).toHaveLength(5);
    app.advance(40 * DAY);
    await app.server.housekeeper.sweep();
    expect(await left()).toEqual([ANN]);
  });
});
