import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import { emailSchema } from "../support/identity-schemas.ts";
import { account, CLIENTS, clientOf, MINUTE, messagesOf, withFlows } from "../support/kratos-clients.ts";
import { nodeOf, PASSWORD } from "../support/people.ts";
import { hooks, startTestServer } from "../support/server.ts";

const ANN = "ann@example.com";
const APP = "https://app.example.com";
const KINDS = ["registration", "login", "verification", "recovery", "settings"];
const EXPIRY = { registration: 4040001, login: 4010001, verification: 4070005, recovery: 4060005, settings: 4050001 };
const returning = (flows = {}, more = {}) => ({
  config: { selfservice: { allowed_return_urls: [APP], flows, ...more } },
});

/** For each kind of flow, a client that may begin it. */
async function clientsFor(app, kind) {
  const [guest, member] = [clientOf(app, kind), clientOf(app, kind)];
  await member.signUp(ANN);
  return KINDS.map((flowKind) => [flowKind, flowKind === "settings" ? member : guest]);
}

describe.each(CLIENTS)("in a %s, every kind of flow", (kind) => {
  const native = kind === "native app";

  test("begins with the empty parameters of Kratos's own UI, and is fetched as it began", async () => {
    const app = await startTestServer();
    const query = { aal: "", refresh: "", return_to: "", organization: "", via: "" };
    for (const [flowKind, client] of await clientsFor(app, kind)) {
      const flow = await client.begin(flowKind, query);
      expect(flow).toMatchObject({
        id: expect.stringMatching(/^[\da-f]{8}-[\da-f]{4}-[1-5][\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/),
        type: client.type,
        issued_at: new Date(app.now()).toISOString(),
        expires_at: new Date(app.now() + 60 * MINUTE).toISOString(),
        request_url: `${app.publicUrl}self-service/${flowKind}/${client.type}?${new URLSearchParams(query)}`,
        ui: { method: "POST", action: `${app.publicUrl}self-service/${flowKind}?flow=${flow.id}` },
      });
      expect([flow.return_to, flow.ui.messages, Boolean(nodeOf(flow, "csrf_token")?.attributes.value)]).toEqual([
        undefined,
        undefined,
        !native,
      ]);
      const fetched = await client.request(`self-service/${flowKind}/flows?id=${flow.id}`);
      expect([fetched.body.id, fetched.headers.get("cache-control")]).toEqual([
        flow.id,
        "private, no-cache, no-store, must-revalidate",
      ]);
    }
  });

  test("refuses a foreign return_to, and an id that is missing, malformed, unknown or of another kind", async () => {
    const clients = await clientsFor(await startTestServer(), kind);
    for (const [flowKind, client] of clients) {
      const foreign = await client.init(flowKind, { return_to: "https://other.example/" });
      expect(await client.errorOf(foreign)).toMatchObject({ code: 400, id: "self_service_flow_return_to_forbidden" });
      const other = await client.start(flowKind === "verification" ? "login" : "verification");
      for (const [id, code] of [
        ["", 400],
        ["x%00", 400],
        [randomUUID(), 404],
        [other.id, 404],
      ]) {
        expect((await client.request(`self-service/${flowKind}/flows?id=${id}`)).status).toBe(404);
        const reply = await client.post({ ui: { ...other.ui, action: `self-service/${flowKind}?flow=${id}` } }, {});
        expect((await client.errorOf(reply)).code, `${flowKind} ${id}`).toBe(code);
      }
    }
  });

  test("says where to start again once it has expired, and a submission gets a new one", async () => {
    const app = await startTestServer(returning());
    for (const [flowKind, client] of await clientsFor(app, kind)) {
      const flow = await client.begin(flowKind, { return_to: `${APP}/next` });
      app.advance(61 * MINUTE);
      const { status, body } = await client.request(`self-service/${flowKind}/flows?id=${flow.id}`);
      const again = `${app.publicUrl}self-service/${flowKind}/${client.type}`;
      const details = native
        ? { api: again }
        : { redirect_to: `${again}?return_to=${encodeURIComponent(`${APP}/next`)}`, return_to: `${APP}/next` };
      const named = ["login", "registration"].includes(flowKind) || (native && flowKind === "recovery");
      expect([status, body.error.id, body.error.details]).toEqual([
        410,
        named ? "self_service_flow_expired" : undefined,
        details,
      ]);

      const byError = !["verification", "recovery"].includes(flowKind);
      const fresh = await client.replacement(
        flow,
        { csrf_token: "stale" },
        byError ? "self_service_flow_expired" : undefined,
      );
      expect(fresh).toMatchObject({ type: flow.type, request_url: flow.request_url, return_to: flow.return_to });
      expect(fresh.ui.messages).toMatchObject([
        { id: EXPIRY[flowKind], type: "error", context: { expired_at: flow.expires_at } },
      ]);
      if (byError && !client.redirected) {
        expect((await client.post(flow, {})).body).toMatchObject({ expired_at: flow.expires_at, since: 60e9 });
      }
    }
  });

  test("that is switched off says so", async () => {
    const off = { enabled: false };
    const client = clientOf(
      await startTestServer(withFlows({ registration: off, verification: off, recovery: off })),
      kind,
    );
    for (const [flowKind, id] of [["registration", "self_service_flow_disabled"], ["verification"], ["recovery"]]) {
      const error = await client.errorOf(await client.init(flowKind));
      expect([error.code, error.id]).toEqual([400, id]);
    }
  });
});

test.each(CLIENTS)("a %s that submits to a method that is switched off gets 404", async (kind) => {
  const app = await startTestServer({ config: { selfservice: { methods: { password: { enabled: false } } } } });
  const client = clientOf(app, kind);
  for (const flowKind of ["login", "registration"]) {
    expect((await client.errorOf(await client.post(await client.begin(flowKind), { method: "password" }))).code).toBe(
      404,
    );
  }
});

test("a browser's flow begins with JSON only where Accept ranks it above HTML", async () => {
  const browser = (await startTestServer()).browser();
  for (const [accept, status] of [
    ["application/json", 200],
    ["application/json, text/plain, */*", 200],
    ["text/html;q=0.5, Application/JSON", 200],
    ["application/*", 200],
    ["*/*", 303],
    ["", 303],
    ["text/html, application/json", 303],
    ["application/json;q=0", 303],
    ["application/json;q=x", 303],
    ["text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8", 303],
  ]) {
    expect((await browser.request("self-service/login/browser", { headers: { accept } })).status, accept).toBe(status);
  }
  const flow = await browser.start("login");
  const json = { method: "password", csrf_token: nodeOf(flow, "csrf_token").attributes.value };
  expect((await browser.request(flow.ui.action, { json, headers: { accept: "*/*" } })).status).toBe(400);
});

describe("return URLs", () => {
  test("must match an allowed URL's scheme, host and path", async () => {
    const allowed_return_urls = [`${APP}/shop`, "https://*.example.org", "myapp://callback"];
    const app = await startTestServer(
      returning({}, { allowed_return_urls, default_browser_return_url: `${APP}/home` }),
    );
    const returnOf = async (return_to) =>
      (await app.native().request(`self-service/login/api?${new URLSearchParams({ return_to })}`)).body.return_to;
    for (const url of [
      `${APP}/shop/cart?a=1#b`,
      "https://eu.example.org/",
      "myapp://callback/done",
      `${app.publicUrl}self-service/settings?flow=1`,
    ]) {
      expect(await returnOf(url)).toBe(url);
    }
    for (const url of ["/shop/cart", "https://APP.example.com/shop/cart"])
      expect(await returnOf(url)).toBe(`${APP}/shop/cart`);
    for (const url of [
      `${APP}/shopping`,
      `${APP}/shop/../admin`,
      `${APP}:8443/shop`,
      "http://app.example.com/shop",
      "https://badexample.org/",
      "//other.example/shop",
      "https://app.example.com@other.example/shop",
      "javascript:alert(1)",
      "https://",
    ]) {
      expect(await returnOf(url), url).toBeUndefined();
    }
  });

  test.each([
    ["return_to", { return_to: `${APP}/asked` }, ["method", "flow"], "/asked"],
    ["the method's URL", {}, ["method", "flow"], "/method"],
    ["the flow's URL", {}, ["flow"], "/flow"],
    ["the default URL", {}, [], "/default"],
  ])("lead to %s after a sign-up and a sign-in", async (_, query, configured, path) => {
    const url = (name) => ({ default_browser_return_url: configured.includes(name) ? `${APP}/${name}` : undefined });
    const after = { ...url("flow"), password: { ...url("method"), ...hooks() } };
    const app = await startTestServer(
      returning({ login: { after }, registration: { after } }, { default_browser_return_url: `${APP}/default` }),
    );
    const ann = clientOf(app, "browser");
    for (const flowKind of ["registration", "login"]) {
      const fields = { method: "password", "traits.email": ANN, identifier: ANN, password: PASSWORD };
      expect((await ann.post(await ann.begin(flowKind, query), fields)).location.href).toBe(APP + path);
    }
    expect((await ann.init("login", query)).location.href).toBe(APP + path);
  });

  test.each([
    [{ return_to: `${APP}/a`, after_verification_return_to: `${APP}/b` }, "/b"],
    [{ return_to: `${APP}/a` }, "/a"],
    [{ after_verification_return_to: "https://other.example/" }, "/verified"],
  ])("%o sends the verification after a sign-up to %s, by code and by link", async (query, path) => {
    const app = await startTestServer(
      returning({ verification: { after: { default_browser_return_url: `${APP}/verified` } } }),
    );
    const [ann, phone] = [app.browser(), app.browser()];
    const reply = await ann.signUp(ANN, PASSWORD, query);
    expect(reply.body.continue_with[0].redirect_browser_to).toBe(query.return_to ?? `${app.publicUrl}ui/welcome`);
    const { code, link } = await app.mail.take();
    expect((await ann.enterCode((await ann.nextFlows(reply))[0], code)).body.ui.action).toBe(APP + path);
    expect((await phone.landedOn(await phone.open(link))).ui.action).toBe(APP + path);
  });
});

describe("bad input", () => {
  const VALUES = [
    null,
    true,
    7,
    "",
    " ",
    "\0",
    "a\0@example.com",
    "\ud800",
    "x".repeat(5000),
    [],
    [[]],
    ["a", "b"],
    {},
    { a: { b: 1 } },
  ];

  test.each([
    [
      "registration",
      { method: "password", password: "short", traits: { email: "new@example.com" } },
      ["traits.email", "traits.name", "screen"],
      { password: PASSWORD },
    ],
    [
      "login",
      { method: "password", identifier: ANN, password: "wrong" },
      ["password_identifier"],
      { password: PASSWORD },
    ],
    ["verification", { method: "code", email: "x" }, ["code", "sms"], { email: ANN }],
    ["recovery", { method: "code", email: "x" }, ["code"], { email: ANN }],
    [
      "settings",
      { method: "profile", traits: { email: "x" } },
      ["traits.name", "password"],
      { traits: { email: ANN } },
    ],
  ])(
    "in any field of a %s gets a message, and the flow can still be finished",
    async (flowKind, fields, others, mended) => {
      const plenty = { burst: 1000 };
      const limits = { sign_ins_per_identifier_and_client: plenty, sign_ups_per_client: plenty };
      const hashers = { argon2: { memory: "8KB", iterations: 1 } };
      const app = await startTestServer({ config: { hashers, countersign: { limits } } });
      const owner = await account(app);
      const client = flowKind === "settings" ? owner : app.native();
      const flow = await client.start(flowKind);
      for (const name of [...Object.keys(fields), ...others, "transient_payload", "csrf_token"]) {
        for (const value of VALUES) {
          // This one is long enough to be a password, unless it is past the limit.
          if (flowKind === "registration" && name === "password" && value === "a\0@example.com") continue;
          const { status, body } = await client.submit(flow, { ...fields, [name]: value });
          const about = `${name}: ${JSON.stringify(value).slice(0, 20)}`;
          expect(status, about).toBe(name === "code" && status === 200 ? 200 : 400);
          expect(
            Object.values(messagesOf(body))
              .flat()
              .some((id) => id >= 4000000),
            about,
          ).toBe(true);
        }
      }
      expect((await client.submit(flow, { ...fields, ...mended })).status).toBe(200);
    },
  );

  test.each(["single-page app", "native app"])("in the body of a %s is named on the flow", async (kind) => {
    const app = await startTestServer();
    await account(app);
    const client = clientOf(app, kind);
    const flow = await client.begin("login");
    const post = (type, body) => client.request(flow.ui.action, { body, headers: { "content-type": type } });
    for (const [type, body, cause] of [
      ["application/json", "{", "not valid JSON"],
      ["application/json", "[]", "not a JSON object"],
      ["application/json", '{"transient_payload":"[]"}', "transient_payload"],
      ["application/json", `{"a":${"[".repeat(40)}${"]".repeat(40)}}`, "json_depth"],
      ["text/xml", "<a/>", "Content-Type"],
    ]) {
      const { status, body: shown } = await post(type, body);
      expect([status, shown.ui.messages]).toMatchObject([
        400,
        [{ id: 4000001, context: { reason: expect.stringContaining(cause) } }],
      ]);
    }
    expect((await post("application/json", " ".repeat(300_000))).status).toBe(413);
    const typed = await client.step(flow, { method: "password", identifier: ANN, password: {} }, 400);
    expect(nodeOf(typed, "password").messages).toMatchObject([
      { id: 4000026, context: { allowed_types: ["string"], actual_type: "object" } },
    ]);
    expect(
      (await client.post(flow, { method: "password", identifier: ANN, password: PASSWORD, email: {} })).status,
    ).toBe(200);
  });
});

test("an error is fetched by either name without a cookie, and there is a sample", async () => {
  const app = await startTestServer();
  const id = (await app.browser().open("self-service/logout")).location.searchParams.get("id");
  const fetched = (query) => app.native().request(`self-service/errors?${query}`);
  for (const name of ["id", "error"])
    expect((await fetched(`${name}=${id}`)).body).toMatchObject({ id, error: { code: 400, status: "Bad Request" } });
  expect((await fetched("id=stub:500")).body.error.code).toBe(500);
  for (const query of ["", "id=x", `id=${randomUUID()}`]) expect((await fetched(query)).status).toBe(404);
});

test("schemas are listed in pages, and fetched by their plain or encoded id", async () => {
  const config = ({ folder }) => ({
    identity: { schemas: ["default", "staff/v2"].map((id) => ({ id, url: `file://${folder}/identity.schema.json` })) },
  });
  const { request } = (await startTestServer({ config })).native();
  for (const id of ["default", "ZGVmYXVsdA", "staff%2Fv2", "c3RhZmYvdjI"])
    expect((await request(`schemas/${id}`)).body, id).toEqual(emailSchema);
  expect((await request("schemas/other")).status).toBe(404);
  expect((await request("schemas")).body).toEqual(["default", "staff/v2"].map((id) => ({ id, schema: emailSchema })));
  const [, next] = (await request("schemas?page_size=1")).headers.get("link").match(/<([^>]+)>; rel="next"/);
  for (const path of [next, "schemas?per_page=1&page=1"])
    expect((await request(path)).body.map(({ id }) => id)).toEqual(["staff/v2"]);
});

test("a request to the wrong port is sent to the right one", async () => {
  const app = await startTestServer();
  const { request } = app.native();
  for (const [ask, path, target] of [
    [request, "admin/identities?page_size=1", `${app.adminUrl}admin/identities?page_size=1`],
    [request, "admin/courier/messages", `${app.adminUrl}admin/courier/messages`],
    [app.admin, "self-service/login/api?refresh=true", `${app.publicUrl}self-service/login/api?refresh=true`],
    [app.admin, "admin/self-service/login/api", `${app.publicUrl}self-service/login/api`],
  ]) {
    const reply = await ask(path);
    expect([reply.status, reply.location?.href]).toEqual([307, target]);
  }
  for (const ask of [request, app.admin]) expect((await ask("health/ready")).body).toEqual({ status: "ok" });
  for (const path of ["version", "metrics/prometheus"])
    expect([(await request(path)).status, (await app.admin(path)).status]).toEqual([404, 200]);
});
