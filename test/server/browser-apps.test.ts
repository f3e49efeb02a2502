import { createHash } from "node:crypto";
import { Cookie } from "tough-cookie";
import { describe, expect, test } from "vitest";
import { account, clientOf, messagesOf } from "../support/kratos-clients.ts";
import { nodeOf, PASSWORD } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";

const ANN = "ann@example.com";
const SIGN_IN = { method: "password", identifier: ANN, password: PASSWORD };
const ORIGIN = "https://app.example.com";
const VIOLATION = { code: 403, id: "security_csrf_violation" };
const tokenOf = (flow) => nodeOf(flow, "csrf_token").attributes.value;

test.each([
  ["by default", { cookies: { secure: undefined } }, { secure: true }, { secure: true }],
  ["under --dev", { cookies: { secure: undefined }, dev: true }, {}, {}],
  [
    "as the config says",
    {
      cookies: { secure: true, domain: "example.com", path: "/id", same_site: "None" },
      session: { cookie: { name: "sid", same_site: "Strict", path: "/", persistent: false } },
    },
    { secure: true, domain: "example.com", path: "/id", sameSite: "none" },
    { secure: true, domain: "example.com", sameSite: "strict", key: "sid", maxAge: null },
  ],
])("cookies have Kratos's names and attributes %s", async (_, { dev = false, ...config }, csrf, session) => {
  const app = await startTestServer({ config, dev });
  await account(app);
  const cookiesOf = (reply) => reply.headers.getSetCookie().map((line) => Cookie.parse(line));
  const common = { httpOnly: true, secure: false, domain: null, path: "/", sameSite: "lax" };
  const key = `csrf_token_${createHash("sha256").update(app.publicUrl).digest("hex")}`;
  const begun = await app.native().request("self-service/login/browser");
  expect(cookiesOf(begun)).toContainEqual(expect.objectContaining({ ...common, key, maxAge: 365 * 86400, ...csrf }));

  const cookie = cookiesOf(begun)
    .map((each) => each.cookieString())
    .join("; ");
  const signedIn = await app.native({ cookie }).submit(begun.body, SIGN_IN);
  expect(cookiesOf(signedIn)).toContainEqual(
    expect.objectContaining({ ...common, key: "ory_kratos_session", maxAge: 86400, ...session }),
  );
  expect(cookiesOf(await app.native().request("self-service/login/api"))).toEqual([]);
});

describe.each(["browser", "single-page app"])("a %s's flow", (kind) => {
  test("needs its own cookie and its token in the body, and is none the worse for a refusal", async () => {
    const app = await startTestServer();
    await account(app);
    const [ann, other] = [clientOf(app, kind), clientOf(app, kind)];
    const foreignToken = tokenOf(await other.begin("login"));
    for (const flowKind of ["registration", "verification", "recovery", "login"]) {
      const flow = await ann.begin(flowKind);
      for (const reader of [other, app.native()]) {
        expect((await reader.request(`self-service/${flowKind}/flows?id=${flow.id}`)).body.error).toMatchObject(
          VIOLATION,
        );
      }
      ann.headers["x-csrf-token"] = tokenOf(flow);
      for (const [client, csrf_token] of [
        [ann, ""],
        [ann, foreignToken],
        [other, foreignToken],
        [other, tokenOf(flow)],
        [clientOf(app, kind), tokenOf(flow)],
      ]) {
        const reply = await client.post(flow, {
          ...SIGN_IN,
          method: flow.active ?? "password",
          email: ANN,
          csrf_token,
        });
        expect(await client.errorOf(reply), flowKind).toMatchObject(VIOLATION);
      }
      const fetched = await ann.fetchFlow(flowKind, flow.id);
      expect([messagesOf(fetched), tokenOf(fetched) === tokenOf(flow)]).toEqual([{}, false]);
      if (flowKind === "login") await ann.post(flow, SIGN_IN);
    }
    expect([await app.mail.all(), (await ann.whoami()).status]).toEqual([[], 200]);
    const settings = await ann.begin("settings");
    expect(await ann.errorOf(await ann.post(settings, { method: "profile", csrf_token: foreignToken }))).toMatchObject(
      VIOLATION,
    );
  });

  test("stays usable beside others, until a sign-in changes the cookie", async () => {
    const app = await startTestServer();
    await account(app);
    const ann = clientOf(app, kind);
    const [verification, login] = [await ann.begin("verification"), await ann.begin("login")];
    await ann.step(verification, { method: "code", email: ANN });
    await ann.post(login, SIGN_IN);
    expect(await ann.errorOf(await ann.post(verification, { method: "code", email: ANN }))).toMatchObject(VIOLATION);
  });
});

test("a signed-in stranger who posts to a sign-in learns nothing of it, and changes nothing", async () => {
  const app = await startTestServer();
  const [ann, stranger] = [app.browser(), app.browser()];
  await stranger.signUp("bob@example.com");
  const flow = (await ann.submit(await ann.start("login"), SIGN_IN)).body;
  const { body, text } = await stranger.request(flow.ui.action, { json: {} });
  expect(text).not.toContain(ANN);
  expect((await ann.submit(body, SIGN_IN)).status).toBe(403);
  expect(messagesOf(await ann.fetchFlow("login", flow.id))).toEqual({ form: [4000006] });
});

test("a native app's flow refuses what comes from a browser, but for Cloudflare's cookies", async () => {
  const app = await startTestServer();
  await account(app);
  const flow = await app.native().start("login");
  for (const headers of [{ origin: ORIGIN }, { cookie: "theme=dark" }, { cookie: "__cf_bm=1; theme=dark" }]) {
    const { status, body } = await app.native(headers).submit(flow, SIGN_IN);
    expect([status, messagesOf(body)]).toEqual([400, { form: [4000001] }]);
  }
  expect((await app.native({ cookie: "__cf_bm=1; _cfuvid=2; cf_clearance=3" }).submit(flow, SIGN_IN)).status).toBe(200);
});

describe("CORS", () => {
  const corsOf = (reply) =>
    Object.fromEntries(
      [...reply.headers]
        .filter(([name]) => name.startsWith("access-control-"))
        .map(([name, value]) => [name.slice(15), value]),
    );
  const serverWith = (cors) => startTestServer({ config: { serve: { public: { cors } } } });
  const preflight = {
    method: "OPTIONS",
    headers: { "access-control-request-method": "POST", "access-control-request-headers": "content-type" },
  };

  test("is off by default", async () => {
    expect(corsOf(await (await serverWith({})).browser({ origin: ORIGIN }).whoami())).toEqual({});
  });

  test("lets a named origin read every answer with its cookies, on the public port only", async () => {
    const app = await serverWith({ enabled: true, allowed_origins: [ORIGIN, "https://*.example.org"] });
    for (const origin of [ORIGIN, "https://eu.example.org"]) {
      const ann = app.browser({ origin });
      const allowed = { "allow-origin": origin, "allow-credentials": "true" };
      const asked = await ann.request("self-service/login?flow=1", preflight);
      expect([asked.status, corsOf(asked)]).toMatchObject([
        204,
        {
          ...allowed,
          "allow-methods": expect.stringContaining("POST"),
          "allow-headers": expect.stringMatching(/content-type/i),
        },
      ]);
      const signedUp = await ann.signUp(`${origin.length}${new URL(origin).hostname}@example.com`);
      expect([signedUp.status, signedUp.headers.get("vary")]).toEqual([200, expect.stringContaining("Origin")]);
      for (const reply of [
        signedUp,
        await ann.whoami(),
        await ann.request("nowhere"),
        await ann.open("self-service/login/browser"),
      ]) {
        expect(corsOf(reply)).toMatchObject(allowed);
      }
    }
    expect(corsOf(await app.browser({ origin: "https://other.example" }).whoami())).not.toHaveProperty("allow-origin");
    expect(corsOf(await app.admin("health/alive", { headers: { origin: ORIGIN } }))).toEqual({});
  });

  test("never lets just any origin send cookies", async () => {
    const headers = corsOf(await (await serverWith({ enabled: true })).browser({ origin: ORIGIN }).whoami());
    expect([headers["allow-origin"], headers["allow-credentials"]]).toEqual(["*", undefined]);
  });
});
