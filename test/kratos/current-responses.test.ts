import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import { verifiedAs } from "../support/admin.ts";
import { emailAndPhoneSchema, emailTrait, schemaWith } from "../support/identity-schemas.ts";
import { account, layoutOf, MINUTE, withFlows } from "../support/kratos-clients.ts";
import { expectOpenapi, openapiFaults, readKratosJson } from "../support/openapi.ts";
import { nodeOf, otherThan, PASSWORD } from "../support/people.ts";
import { hooks, startTestServer } from "../support/server.ts";
import { startTwilio } from "../support/twilio.ts";
import { checked } from "./checked.ts";
import { codeSchema } from "./code-schema.ts";

const ANN = "ann@example.com";
const SIGN_IN = { method: "password", identifier: ANN, password: PASSWORD };
const SIGN_UP = { method: "password", traits: { email: ANN }, password: PASSWORD };
const withCodes = (flows) => ({
  schema: codeSchema,
  config: { selfservice: { methods: { code: { passwordless_enabled: true } }, flows } },
});

test("the validator finds a missing field, a stray one, a wrong value and a status that is not listed", async () => {
  const flow = await (await startTestServer()).native().start("login");
  const nodes = flow.ui.nodes.map((node) => ({ ...node, attributes: { ...node.attributes, type: "colour" } }));
  expect(openapiFaults("getLoginFlow", { status: 200, body: flow })).toEqual([]);
  for (const change of [{ state: undefined }, { stray: 1 }, { expires_at: "soon" }, { ui: { ...flow.ui, nodes } }]) {
    expect(openapiFaults("getLoginFlow", { status: 200, body: { ...flow, ...change } })).not.toEqual([]);
  }
  expect(openapiFaults("getLoginFlow", { status: 201, body: flow })).not.toEqual([]);
});

describe.each(["single-page app", "native app"])("the answers to a %s fit the OpenAPI document", (kind) => {
  test.each(["registration", "login", "settings", "verification", "recovery"])(
    "for the start, fetch and expiry of a %s",
    async (flowKind) => {
      const app = await startTestServer({ config: { feature_flags: { use_continue_with_transitions: true } } });
      const ann = checked(app, kind);
      if (flowKind === "settings") await ann.create(flowKind, 401).then(() => ann.signUp(ANN));
      await ann.create(flowKind, 400, { return_to: "https://other.example/" });
      const flow = await ann.create(flowKind, 200, { return_to: `${app.publicUrl}ui/welcome` });
      await ann.read(flowKind, flow, 200);
      await ann.read(flowKind, { id: randomUUID() }, 404);
      await ann.update(flowKind, flow, {}, 400);
      await ann.update(flowKind, { ui: { ...flow.ui, action: `self-service/${flowKind}` } }, {}, 400);
      await ann.update(
        flowKind,
        { ui: { ...flow.ui, action: `self-service/${flowKind}?flow=${randomUUID()}` } },
        {},
        404,
      );
      if (ann.type === "browser") {
        await checked(app, kind).read(flowKind, flow, flowKind === "settings" ? 401 : 403);
        await ann.update(flowKind, flow, { csrf_token: "" }, 403);
      }
      app.advance(61 * MINUTE);
      await ann.read(flowKind, flow, 410);
      await ann.update(
        flowKind,
        flow,
        {},
        flowKind === "verification" || (flowKind === "recovery" && ann.type === "browser") ? 303 : 410,
      );
    },
  );

  test("for a sign-up in two steps with every kind of field, and its verification", async () => {
    const formats = Object.fromEntries(
      ["uri", "date", "date-time"].map((format) => [format, { type: "string", format }]),
    );
    const schema = schemaWith({
      email: emailTrait,
      age: { type: "number" },
      terms: { type: "boolean" },
      tags: { type: "array", items: { type: "string", pattern: "^a" } },
      ...formats,
    });
    const app = await startTestServer({ schema, ...withFlows({ registration: { style: "profile_first" } }) });
    const ann = checked(app, kind);
    const flow = await ann.create("registration");
    await ann.update(
      "registration",
      flow,
      { method: "profile", traits: { email: "x", age: "old", tags: ["b"], other: 1 } },
      400,
    );
    await ann.update(
      "registration",
      flow,
      { method: "profile", traits: { email: ANN, age: 3, terms: true }, transient_payload: { a: 1 } },
      400,
    );
    const { continue_with } = await ann.update("registration", flow, SIGN_UP, 200);
    await ann.update("registration", flow, SIGN_UP, 400);
    await ann.create("registration", 400);

    const verification = await ann.read("verification", continue_with.find((item) => item.flow).flow, 200);
    const { code } = await app.mail.take();
    await ann.update("verification", verification, { code: otherThan(code) }, 200);
    for (let resend = 0; resend < 5; resend++)
      await ann.update("verification", verification, { email: ANN }, resend < 4 ? 200 : 429);
    await ann.update("verification", verification, { code: (await app.mail.all()).at(-1).code }, 200);
    await ann.update("verification", verification, { code }, 410);
    await ann.call("toSession", "sessions/whoami", 200);
  });

  test("for verification by link", async () => {
    const app = await startTestServer(withFlows({ verification: { use: "link" } }));
    const ann = checked(app, kind);
    await ann.signUp(ANN);
    const flow = await ann.update(
      "verification",
      await ann.create("verification"),
      { method: "link", email: ANN },
      200,
    );
    await app.browser().press((await app.mail.all()).at(-1).link);
    expect((await ann.read("verification", flow, 200)).state).toBe("passed_challenge");
  });

  test("for sign-in, settings, sessions and sign-out", async () => {
    const app = await startTestServer(
      withFlows({
        login: { after: hooks("verification", "show_verification_ui") },
        settings: { privileged_session_max_age: "5m" },
      }),
    );
    await account(app);
    const ann = checked(app, kind);
    const flow = await ann.create("login");
    await ann.update("login", flow, { ...SIGN_IN, password: "wrong" }, 400);
    await ann.update("login", flow, SIGN_IN, 200);
    await ann.update("login", flow, SIGN_IN, 400);
    const settings = await ann.create("settings");
    const change = { method: "profile", traits: { email: "new@example.com" } };
    app.advance(6 * MINUTE);
    await ann.update("settings", settings, change, 403);
    await ann.update("login", await ann.create("login", 200, { refresh: true }), SIGN_IN, 200);
    await ann.update("settings", settings, change, 200);

    const [other] = await ann.call("listMySessions", "sessions", 200);
    await ann.call("disableMySession", "sessions/x", 400, { method: "DELETE" });
    await ann.call("disableMySession", `sessions/${other.id}`, 204, { method: "DELETE" });
    await ann.call("disableMyOtherSessions", "sessions", 200, { method: "DELETE" });
    if (ann.type === "api") {
      const logOut = (session_token, status) =>
        ann.call("performNativeLogout", "self-service/logout/api", status, {
          method: "DELETE",
          json: { session_token },
        });
      for (const [token, status] of [
        ["", 400],
        ["x", 403],
        [ann.headers["x-session-token"], 204],
      ])
        await logOut(token, status);
    } else {
      const { logout_url } = await ann.call("createBrowserLogoutFlow", "self-service/logout/browser", 200);
      await ann.call("updateLogoutFlow", logout_url, 204);
      await ann.call("createBrowserLogoutFlow", "self-service/logout/browser", 401);
    }
    await ann.call("toSession", "sessions/whoami", 401);
  });

  test("for a sign-up by code in two steps", async () => {
    const app = await startTestServer(
      withCodes({ registration: { style: "profile_first", after: { code: hooks("session") } } }),
    );
    const ann = checked(app, kind);
    const flow = await ann.create("registration");
    const send = (fields, status) => ann.update("registration", flow, { traits: { email: ANN }, ...fields }, status);
    const second = await send({ method: "profile" }, 400);
    expect(layoutOf(second).filter((node) => !/traits\.(name|locale)/.test(node))).toEqual([
      "csrf",
      `default/traits.email:hidden=${ANN}* [1070002]`,
      "code/method:submit=code [1040006]",
      "password/password:password* [1070001]",
      "password/method:submit=password [1040001]",
      "profile/screen:submit=previous [1040008]",
    ]);
    await send({ method: "code" }, 400);
    const { code } = await app.mail.take();
    await send({ method: "code", code: otherThan(code) }, 400);
    await send({ method: "code", code }, 200);
    await ann.call("toSession", "sessions/whoami", 200);
  });

  test("for a sign-in by code after its identifier, and its refresh", async () => {
    const app = await startTestServer(withCodes({ login: { style: "identifier_first" } }));
    await account(app);
    const ann = checked(app, kind);
    const first = await ann.create("login");
    await ann.update("login", first, { method: "identifier_first", identifier: "nobody@example.com" }, 400);
    const { active, ...body } = (await ann.post(first, { method: "identifier_first", identifier: ANN })).body;
    // Kratos answers with this value too, which the document does not list.
    expect(active).toBe("identifier_first");
    expectOpenapi("updateLoginFlow", { status: 400, body });
    async function signIn(flow) {
      const send = (fields, status) =>
        ann.update("login", flow, { method: "code", identifier: ANN, ...fields }, status);
      await send({}, 400);
      const { code } = await app.mail.take();
      await send({ code: otherThan(code) }, 400);
      await send({ code }, 200);
    }
    await signIn(first);
    await signIn(await ann.create("login", 200, { refresh: true }));
  });

  test("for recovery by link", async () => {
    const app = await startTestServer(withFlows({ recovery: { use: "link" } }));
    const ann = checked(app, kind);
    const flow = await ann.create("recovery");
    await ann.update("recovery", flow, { method: "link" }, 400);
    await ann.update("recovery", flow, { method: "link", email: ANN }, 200);
  });

  test("for recovery with a choice of address", async () => {
    const phone = "+12025550143";
    const feature_flags = { choose_recovery_address: true, use_continue_with_transitions: true };
    const sms = { twilio: (await startTwilio()).settings, allowed_countries: ["US"] };
    const app = await startTestServer({ schema: emailAndPhoneSchema, config: { feature_flags, countersign: { sms } } });
    await app.admin("admin/identities", { json: { traits: { email: ANN, phone }, ...verifiedAs(ANN) } });
    const ann = checked(app, kind);
    const flow = await ann.create("recovery");
    const send = (fields) => ann.update("recovery", flow, { method: "code", recovery_address: phone, ...fields }, 200);
    await send({ recovery_select_address: nodeOf(await send({}), "recovery_select_address").attributes.value });
    await send({ recovery_confirm_address: ANN });
    expect((await send({ code: (await app.mail.take()).code })).state).toBe("passed_challenge");
  });

  test.each(["required", "verify_first"])("with the activation %s", async (activation) => {
    const app = await startTestServer({ config: { countersign: { activation } } });
    const ann = checked(app, kind);
    const { continue_with } = await ann.update("registration", await ann.create("registration"), SIGN_UP, 200);
    const { code } = await app.mail.take();
    await ann.update("login", await ann.create("login"), SIGN_IN, activation === "required" ? 403 : 400);
    const flow = await ann.read("verification", continue_with.find((item) => item.flow).flow, 200);
    const { continue_with: _, ...body } = (await ann.post(flow, { code })).body;
    // The document has no place for the session that a native app gets here.
    expectOpenapi("updateVerificationFlow", { status: 200, body });
  });

  test.each([
    [false, 422],
    [true, 200],
  ])("for recovery with use_continue_with_transitions %s", async (flag, status) => {
    const app = await startTestServer({ config: { feature_flags: { use_continue_with_transitions: flag } } });
    await account(app);
    const ann = checked(app, kind);
    const flow = await ann.update("recovery", await ann.create("recovery"), { method: "code", email: ANN }, 200);
    const { code } = await app.mail.take();
    await ann.update("recovery", flow, { code: otherThan(code) }, 200);
    await ann.update("recovery", flow, { code }, status);
    await ann.update("recovery", flow, { code }, flag ? 400 : 303);
  });
});

test("errors, schemas, health and the version fit the OpenAPI document", async () => {
  const app = await startTestServer();
  const { call, open } = checked(app, "single-page app");
  await call("getFlowError", `self-service/errors${(await open("self-service/logout")).location.search}`, 200);
  await call("getFlowError", "self-service/errors?id=x", 404);
  await call("listIdentitySchemas", "schemas", 200);
  await call("getIdentitySchema", "schemas/default", 200);
  await call("getIdentitySchema", "schemas/other", 404);
  await call("isAlive", "health/alive", 200);
  await call("isReady", "health/ready", 200);
  expectOpenapi("getVersion", await app.admin("version"), 200);
});

test.each([
  ["verification", "code"],
  ["verification", "link"],
  ["recovery", "code"],
])("the nodes of %s by %s are those that Kratos returned, but for their wording", async (flowKind, use) => {
  const app = await startTestServer(withFlows({ [flowKind]: { use } }));
  const browser = app.browser();
  const start = await browser.start(flowKind);
  const sent = (await browser.submit(start, { method: use, email: "test@ory.sh" })).body;
  // The recordings leave the CSRF token out.
  const comparable = (nodes) =>
    JSON.parse(JSON.stringify(nodes), function (key, value) {
      return key === "text" || (key === "value" && this.name === "csrf_token") ? undefined : value;
    });
  for (const [step, flow] of Object.entries({ start, sent })) {
    expect(comparable(flow.ui.nodes), step).toEqual(
      comparable(readKratosJson(`recorded/${flowKind}-${use}-${step}.json`)),
    );
  }
});
