import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import { account, clientOf, MINUTE, withFlows } from "../support/kratos-clients.ts";
import { startTestServer } from "../support/server.ts";

const ANN = "ann@example.com";
const DAY = 24 * 60 * MINUTE;
const tokenOf = (client) => client.headers["x-session-token"];
const statusesOf = (...clients) => Promise.all(clients.map(async (client) => (await client.whoami()).status));

async function signedIn(kind, options = {}) {
  const app = await startTestServer(options);
  const elsewhere = await account(app);
  const ann = clientOf(app, kind);
  await ann.signIn(ANN);
  return { app, ann, elsewhere };
}

describe("whoami", () => {
  test("answers any method with the session, and nothing that is for admins", async () => {
    const app = await startTestServer();
    await account(app);
    const ann = app.browser({
      "user-agent": "Probe/1",
      "x-forwarded-for": "203.0.113.7",
      "cf-ipcity": "Oslo",
      "cf-ipcountry": "NO",
    });
    const { session } = (await ann.signIn(ANN)).body;
    expect(session).toMatchObject({
      active: true,
      authenticator_assurance_level: "aal1",
      expires_at: new Date(app.now() + DAY).toISOString(),
      authentication_methods: [{ method: "password", aal: "aal1" }],
      devices: [{ ip_address: "203.0.113.7", user_agent: "Probe/1", location: "Oslo, NO" }],
      identity: { schema_url: `${app.publicUrl}schemas/ZGVmYXVsdA` },
    });
    expect(Object.keys(session.identity)).not.toEqual(
      expect.arrayContaining([expect.stringMatching(/credentials|admin/)]),
    );
    for (const method of ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"]) {
      const reply = await ann.request("sessions/whoami", { method });
      expect([reply.status, reply.headers.get("x-kratos-authenticated-identity-id")], method).toEqual([
        200,
        session.identity.id,
      ]);
      if (method !== "HEAD") expect(reply.body).toEqual(session);
    }
    expect((await ann.request("sessions/whoami?tokenize_as=jwt")).status).toBe(400);
  });

  test("looks at the token's header, then the cookie, then the bearer token", async () => {
    const app = await startTestServer();
    const [a, b, c] = [
      await account(app, "a@example.com"),
      await account(app, "b@example.com"),
      await account(app, "c@example.com"),
    ];
    const headers = {
      "x-session-token": tokenOf(a),
      cookie: `ory_kratos_session=${tokenOf(b)}`,
      authorization: `bearer ${tokenOf(c)}`,
    };
    for (const [name, email] of [
      ["x-session-token", "a"],
      ["cookie", "b"],
      ["authorization", "c"],
    ]) {
      expect((await app.native(headers).whoami()).body.identity.traits.email).toBe(`${email}@example.com`);
      delete headers[name];
    }
  });

  test("answers 401 without an error id to no session, a made-up one and an expired one", async () => {
    const { app, ann } = await signedIn("native app");
    app.advance(DAY - 1);
    expect(await statusesOf(ann)).toEqual([200]);
    app.advance(1);
    for (const client of [
      app.native(),
      app.native({ "x-session-token": "ory_st_x" }),
      app.native({ cookie: 'ory_kratos_session=%"' }),
      ann,
    ]) {
      const { status, body } = await client.whoami();
      expect([status, body.error.code, body.error.id]).toEqual([401, 401, undefined]);
    }
  });

  test("renews the cookie of a session that an admin has extended, and no other", async () => {
    const { app, ann } = await signedIn("browser");
    const before = await ann.whoami();
    expect(before.headers.getSetCookie()).toEqual([]);
    app.advance(DAY / 2);
    expect((await app.admin(`admin/sessions/${before.body.id}/extend`, { method: "PATCH" })).status).toBe(200);
    expect((await ann.whoami()).headers.getSetCookie()).toEqual([
      expect.stringMatching(/^ory_kratos_session=\w+; Max-Age=86400;/),
    ]);
  });
});

describe("the caller's other sessions", () => {
  test("are listed newest first, by either kind of paging", async () => {
    const { app, ann, elsewhere } = await signedIn("native app");
    const ids = [(await elsewhere.whoami()).body.id];
    for (const _ of [1, 2]) {
      app.advance(MINUTE);
      ids.unshift((await app.native().signIn(ANN)).body.session.id);
    }
    await account(app, "bob@example.com");
    const idsAt = async (path) => (await ann.request(path)).body.map(({ id }) => id);
    expect(await idsAt("sessions")).toEqual(ids);
    expect(await idsAt("sessions?per_page=2&page=1")).toEqual(ids.slice(2));
    const first = await ann.request("sessions?page_size=2");
    const [, next] = first.headers.get("link").match(/<([^>]+)>; rel="next"/);
    expect([...first.body.map(({ id }) => id), ...(await idsAt(next))]).toEqual(ids);
    for (const query of ["page_size=-1", "page_token=none"])
      expect((await ann.request(`sessions?${query}`)).status).toBe(400);
  });

  test("are revoked one by one or all at once, but never the caller's own or another identity's", async () => {
    const { app, ann, elsewhere } = await signedIn("single-page app");
    const [third, bob] = [app.native(), await account(app, "bob@example.com")];
    await third.signIn(ANN);
    const idOf = async (client) => (await client.whoami()).body.id;
    const revoke = async (id) => (await ann.request(`sessions/${id}`, { method: "DELETE" })).status;
    expect([await revoke(await idOf(ann)), await revoke((await idOf(ann)).toUpperCase()), await revoke("x")]).toEqual([
      400, 400, 400,
    ]);
    expect([await revoke(await idOf(bob)), await revoke(randomUUID()), await revoke(await idOf(third))]).toEqual([
      204, 204, 204,
    ]);
    expect(await statusesOf(ann, bob, third, elsewhere)).toEqual([200, 200, 401, 200]);
    expect((await ann.request("sessions", { method: "DELETE" })).body).toEqual({ count: 1 });
    expect(await statusesOf(ann, bob, elsewhere)).toEqual([200, 200, 401]);
    for (const method of ["GET", "DELETE"]) expect((await elsewhere.request("sessions", { method })).status).toBe(401);
  });
});

describe.each(["browser", "single-page app"])("logout in a %s", (kind) => {
  test("revokes the session, so that a copy of the cookie is worthless, and rotates the CSRF cookie", async () => {
    const { app, ann, elsewhere } = await signedIn(kind);
    const copy = app.native({ cookie: await ann.jar.getCookieString(app.publicUrl) });
    const open = await ann.start("verification");
    const { logout_url, logout_token } = (await ann.get("self-service/logout/browser")).body;
    expect(logout_token).toMatch(/^ory_lo_[A-Za-z0-9]{32}$/);
    expect(logout_url).toBe(`${app.publicUrl}self-service/logout?token=${logout_token}`);
    expect(await statusesOf(copy)).toEqual([200]);

    const reply = await ann.get(logout_url);
    expect([reply.status, reply.location?.pathname]).toEqual(ann.redirected ? [303, "/ui/welcome"] : [204, undefined]);
    expect(await ann.jar.getCookieString(app.publicUrl)).not.toContain("ory_kratos_session");
    expect(await statusesOf(ann, copy, elsewhere)).toEqual([401, 401, 200]);
    expect((await ann.request(`self-service/verification/flows?id=${open.id}`)).status).toBe(403);
  });

  test("is refused without its token, with another session's, and without a session", async () => {
    const { app, ann, elsewhere } = await signedIn(kind);
    const { logout_url } = (await elsewhere.request("self-service/logout/browser")).body;
    const nobody = clientOf(app, kind);
    for (const [client, path, error] of [
      [ann, "self-service/logout", { code: 400 }],
      [ann, logout_url, { code: 403 }],
      [
        ann,
        "self-service/logout/browser?return_to=https://other.example/",
        { code: 400, id: "self_service_flow_return_to_forbidden" },
      ],
      [nobody, logout_url, { code: 401 }],
      [nobody, "self-service/logout/browser", { code: 401, id: "session_inactive" }],
    ]) {
      expect(await client.errorOf(await client.get(path)), path).toMatchObject(error);
    }
    expect(await statusesOf(ann, elsewhere)).toEqual([200, 200]);
  });
});

test("logout leads to an allowed return_to, else to its configured URL", async () => {
  const options = withFlows({ logout: { after: { default_browser_return_url: "https://app.example.com/bye" } } });
  options.config.selfservice.allowed_return_urls = ["https://app.example.com"];
  const { ann } = await signedIn("browser", options);
  for (const [asked, appended, reached] of [
    ["https://app.example.com/a?b=c", "", "https://app.example.com/a?b=c"],
    ["", "", "https://app.example.com/bye"],
    ["", "&return_to=https://other.example/", "https://app.example.com/bye"],
  ]) {
    const { body } = await ann.get(`self-service/logout/browser?return_to=${encodeURIComponent(asked)}`);
    expect((await ann.get(body.logout_url + appended)).location.href).toBe(reached);
    await ann.signIn(ANN);
  }
});

test("a native app signs out by its token, twice if it must", async () => {
  const { app, ann, elsewhere } = await signedIn("native app");
  const logOut = async (json) =>
    (await app.native().request("self-service/logout/api", { method: "DELETE", json })).status;
  for (const json of [{}, [], { session_token: {} }]) expect(await logOut(json)).toBe(400);
  expect(await logOut({ session_token: "ory_st_\0" })).toBe(403);
  for (const _ of [1, 2]) expect(await logOut({ session_token: tokenOf(ann) })).toBe(204);
  expect(await statusesOf(ann, elsewhere)).toEqual([401, 200]);
});
