import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { startHttpSink } from "../support/http-sink.ts";
import { emailTrait, schemaWith } from "../support/identity-schemas.ts";
import { account, CLIENTS, clientOf, layoutOf, messagesOf, withFlows } from "../support/kratos-clients.ts";
import { nodeOf, PASSWORD } from "../support/people.ts";
import { hooks, startTestServer } from "../support/server.ts";

const ANN = "ann@example.com";
const SIGN_UP = { method: "password", "traits.email": ANN, password: PASSWORD };
const PASSWORD_NODE = "password/password:password* [1070001]";
const BUTTON = "password/method:submit=password [1040001]";
const TWO_STEPS = withFlows({ registration: { style: "profile_first" } });
const withHooks = (...names) => withFlows({ registration: { after: { password: hooks(...names) } } });
const actionsOf = (reply) => reply.body.continue_with.map(({ action }) => action);

describe.each(CLIENTS)("in a %s", (kind) => {
  const native = kind === "native app";

  test("one form signs up, signs in and leads to the verification", async () => {
    const app = await startTestServer();
    const ann = clientOf(app, kind);
    const flow = await ann.begin("registration");
    expect([flow.type, flow.state]).toEqual([ann.type, "choose_method"]);
    expect(layoutOf(flow)).toEqual([
      "csrf",
      "default/traits.email:email* [1070002]",
      PASSWORD_NODE,
      "default/traits.name:text [1070002]",
      "default/traits.locale:text [1070002]",
      BUTTON,
    ]);
    expect(nodeOf(flow, "password").attributes.autocomplete).toBe("new-password");
    expect(nodeOf(flow, "traits.email").meta.label).toMatchObject({
      text: "Email",
      context: { title: "Email", name: "traits.email" },
    });

    const reply = await ann.post(flow, SIGN_UP);
    const verification = ann.redirected ? await ann.landedOn(reply) : (await ann.nextFlows(reply))[0];
    expect(verification).toMatchObject({ type: ann.type, state: "sent_email", request_url: flow.request_url });
    if (!ann.redirected) {
      expect(actionsOf(reply)).toEqual(
        native ? ["show_verification_ui", "set_ory_session_token"] : ["redirect_browser_to", "show_verification_ui"],
      );
      const url = native ? undefined : `${app.publicUrl}ui/verification?flow=${verification.id}`;
      expect(reply.body.continue_with[native ? 0 : 1].flow).toEqual({
        id: verification.id,
        verifiable_address: ANN,
        url,
      });
      expect(reply.body.session.identity).toEqual(reply.body.identity);
      expect(reply.body.session_token).toEqual(native ? expect.stringMatching(/^ory_st_[A-Za-z0-9]{32}$/) : undefined);
    }
    expect(reply.headers.getSetCookie().some((cookie) => cookie.startsWith("ory_kratos_session="))).toBe(!native);
    await ann.step(verification, { code: (await app.mail.take(ANN)).code });
    expect(await ann.addresses()).toEqual({ [ANN]: true });
  });

  test("without hooks nobody is signed in or led on, and the code is sent all the same", async () => {
    const app = await startTestServer(withHooks());
    const ann = clientOf(app, kind);
    const flow = await ann.begin("registration");
    const reply = await ann.post(flow, SIGN_UP);
    if (ann.redirected) expect([reply.status, reply.location.pathname]).toEqual([303, "/ui/welcome"]);
    else
      expect([Object.keys(reply.body), actionsOf(reply)]).toEqual([
        ["identity", "continue_with"],
        native ? [] : ["redirect_browser_to"],
      ]);
    expect((await ann.whoami()).status).toBe(401);
    expect((await app.mail.take(ANN)).code).toMatch(/^\d{6}$/);

    const again = await ann.replacement(
      flow,
      { ...SIGN_UP, "traits.email": "bob@example.com" },
      "self_service_flow_expired",
    );
    expect(again.ui.messages).toMatchObject([
      { id: 4040001, context: { expired_at: new Date(app.now()).toISOString() } },
    ]);
  });

  test("two steps ask for the traits and then the password, and going back keeps what was typed", async () => {
    const ann = clientOf(await startTestServer(TWO_STEPS), kind);
    const traits = (email, other, value = "") => [
      "csrf",
      `default/traits.email:${email}${value}* [1070002]`,
      `default/traits.name:${other} [1070002]`,
      `default/traits.locale:${other} [1070002]`,
    ];
    const first = await ann.begin("registration");
    const next = "profile/method:submit=profile [1040001]";
    expect(layoutOf(first)).toEqual([...traits("email", "text"), next]);
    const faulty = await ann.step(first, { method: "profile", "traits.email": "ann" }, 400, 302);
    expect(messagesOf(faulty)).toEqual({ "traits.email": [4000040] });

    for (const [forth, back] of [
      [{ method: "profile" }, { screen: "previous" }],
      [{ screen: "credential-selection" }, { method: "profile:back" }],
    ]) {
      const second = await ann.step(first, { ...forth, "traits.email": ANN }, 400);
      expect([second.state, messagesOf(second)]).toEqual(["choose_method", { form: [1040009] }]);
      expect(layoutOf(second)).toEqual([
        ...traits("hidden", "hidden", `=${ANN}`).toSpliced(2, 0, PASSWORD_NODE),
        BUTTON,
        "profile/screen:submit=previous [1040008]",
      ]);
      const weak = await ann.step(second, { ...SIGN_UP, password: "short" }, 400, 302);
      expect([layoutOf(weak), messagesOf(weak).password]).toEqual([layoutOf(second), [4000032]]);
      expect(layoutOf(await ann.step(second, back, 400))).toEqual([...traits("email", "text", `=${ANN}`), next]);
    }
    await ann.step(first, { method: "profile", "traits.email": ANN }, 400);
    await ann.post(first, SIGN_UP);
    expect(await ann.addresses()).toEqual({ [ANN]: false });
  });

  test("a refusal stands on its node, and echoes the traits but never the password", async () => {
    const app = await startTestServer();
    await account(app, "taken@example.com");
    const ann = clientOf(app, kind);
    const flow = await ann.begin("registration");
    for (const [change, messages] of [
      [
        { "traits.email": "", password: "" },
        { "traits.email": [4000002], password: [4000002] },
      ],
      [{ "traits.email": "ann@@example.com" }, { "traits.email": [4000040] }],
      [{ "traits.email": "TAKEN@example.com" }, { form: [4000007] }],
      [{ password: "seven77" }, { password: [4000032] }],
      [{ password: "Ann@Example.com1" }, { password: [4000031] }],
      [{ password: "ü".repeat(513) }, { password: [4000033] }],
    ]) {
      const fields = { ...SIGN_UP, "traits.name": "<Ann>", ...change };
      const shown = await ann.step(flow, fields, 400, 302);
      expect(messagesOf(shown), JSON.stringify(change)).toEqual(messages);
      expect([nodeOf(shown, "traits.name").attributes.value, nodeOf(shown, "password").attributes.value]).toEqual([
        "<Ann>",
        undefined,
      ]);
    }
    expect(messagesOf(await ann.step(flow, { method: "oidc" }, 400, 302))).toEqual({ form: [4010003] });
    expect(await app.mail.all()).toEqual([]);
    await ann.post(flow, SIGN_UP);
    expect(await ann.addresses()).toEqual({ [ANN]: false });
  });

  test("someone who is signed in is turned away, also from a form that was opened before", async () => {
    const ann = clientOf(await startTestServer(), kind);
    const earlier = await ann.begin("registration");
    await ann.signUp(ANN);
    for (const [reply, status] of [
      [await ann.init("registration"), 303],
      [await ann.post(earlier, SIGN_UP), 302],
    ]) {
      if (ann.redirected) expect([reply.status, reply.location.pathname]).toEqual([status, "/ui/welcome"]);
      else expect(await ann.errorOf(reply)).toMatchObject({ code: 400, id: "session_already_available" });
    }
  });
});

test("a client that skips the first step finds a password's fault on the password's node", async () => {
  const ann = clientOf(await startTestServer(TWO_STEPS), "native app");
  const flow = await ann.begin("registration");
  const weak = await ann.step(flow, { ...SIGN_UP, password: "short" }, 400);
  expect(nodeOf(weak, "password").messages).toMatchObject([
    { id: 4000032, context: { min_length: 8, actual_length: 5 } },
  ]);
  expect((await ann.post(flow, SIGN_UP)).status).toBe(200);
});

test("traits come nested or dotted, and a form's text becomes the schema's type", async () => {
  const schema = schemaWith({ email: emailTrait, age: { type: "integer", minimum: 18 }, terms: { type: "boolean" } });
  const app = await startTestServer({ schema });
  const traits = { age: 30, terms: true };
  const nested = await app.native().signUp({ email: "a@example.com", ...traits });
  expect(nested.body.identity.traits).toEqual({ email: "a@example.com", ...traits });

  const ann = app.browser();
  const flow = await ann.start("registration");
  expect(layoutOf(flow).slice(3, 5)).toEqual(["default/traits.age:number", "default/traits.terms:checkbox"]);
  const token = encodeURIComponent(nodeOf(flow, "csrf_token").attributes.value);
  const post = (age) =>
    ann.request(flow.ui.action, {
      form: `csrf_token=${token}&method=password&method=profile&password=${PASSWORD}&traits.email=${ANN}&traits.email=b@example.com&traits.age=${age}&traits.terms=false&traits.terms=true&traits.name=&traits.unknown=1`,
    });
  expect(nodeOf((await post(17)).body, "traits.age").messages).toMatchObject([
    { id: 4000018, context: { minimum: 18, actual: 17 } },
  ]);
  expect(messagesOf((await post("old")).body)).toEqual({ "traits.age": [4000026] });
  expect((await post(30)).body.identity.traits).toEqual({ email: ANN, ...traits });
});

test("the flags for one step and for the traits' group shape the form", async () => {
  const flags = { feature_flags: { password_profile_registration_node_group: "password" } };
  const app = await startTestServer(
    withFlows({ registration: { style: "profile_first", enable_legacy_one_step: true } }, flags),
  );
  expect(layoutOf(await app.native().start("registration")).slice(1, 3)).toEqual([
    "password/traits.email:email* [1070002]",
    PASSWORD_NODE,
  ]);
});

test("every address gets a code, and the legacy flag names each in continue_with without redirecting a browser", async () => {
  const schema = schemaWith({ email: emailTrait, work: emailTrait });
  const flag = { feature_flags: { legacy_continue_with_verification_ui: true } };
  const app = await startTestServer({ schema, ...withFlows({ registration: { after: { password: hooks() } } }, flag) });
  const { body } = await app.native().signUp({ email: ANN, work: "ann@example.org" });
  expect(body.continue_with.map(({ flow }) => flow.verifiable_address).sort()).toEqual([ANN, "ann@example.org"]);
  expect((await app.mail.all()).map(({ to }) => to).sort()).toEqual([ANN, "ann@example.org"]);

  const bob = clientOf(app, "browser");
  const reply = await bob.post(await bob.begin("registration"), { ...SIGN_UP, "traits.email": "bob@example.com" });
  expect(reply.location.pathname).toBe("/ui/welcome");
});

test("dots and tags make separate accounts, and the tags of one mailbox share a budget", async () => {
  const app = await startTestServer({ config: { countersign: { limits: { sends_per_mailbox: { burst: 2 } } } } });
  const statuses = [];
  for (const name of ["g.il", "gil", "gil+shop", "gil+more", "g.il+shop"])
    statuses.push((await app.native().signUp(`${name}@example.com`)).status);
  expect(statuses).toEqual([200, 200, 200, 429, 200]);
});

test("a schema other than the default one is refused rather than passed over", async () => {
  const ann = clientOf(await startTestServer(), "native app");
  expect((await ann.init("registration", { identity_schema: "default" })).status).toBe(200);
  expect((await ann.errorOf(await ann.init("registration", { identity_schema: "staff" }))).reason).toContain(
    "identity_schema",
  );
});

describe("the password policy", () => {
  const digest = createHash("sha1").update(PASSWORD).digest("hex").toUpperCase();
  const listed = { status: 200, body: `${"0".repeat(35)}:0\r\n${digest.slice(5)}:3\r\n` };
  const on = { haveibeenpwned_enabled: true };

  test.each([
    ["refuses a breached password", on, listed, { id: 4000034, context: { breaches: 3 } }],
    ["allows up to max_breaches", { ...on, max_breaches: 3 }, listed, undefined],
    ["allows a password that the range lacks", on, { status: 200, body: `${"A".repeat(35)}:9` }, undefined],
    ["passes over a failed look-up", on, "drop", undefined],
    ["refuses when a look-up must not fail", { ...on, ignore_network_errors: false }, { status: 503 }, { id: 4000005 }],
    ["looks nothing up unless asked to", {}, listed, undefined],
    ["takes its least length from the config", { min_password_length: 30 }, listed, { id: 4000032 }],
  ])("%s", async (_, policy, answer, message) => {
    const range = await startHttpSink(() => answer);
    const password = { config: { haveibeenpwned_host: range.url, ...policy } };
    const app = await startTestServer({ config: { selfservice: { methods: { password } } } });
    const reply = await app.native().signUp(ANN);
    expect(reply.status).toBe(message ? 400 : 200);
    if (message) expect(nodeOf(reply.body, "password").messages).toMatchObject([message]);
    expect(range.requests.map(({ path }) => path)).toEqual(
      policy.haveibeenpwned_enabled ? [`/range/${digest.slice(0, 5)}`] : [],
    );
  });

  test("refuses what bcrypt would cut short, and can allow a password like the identifier", async () => {
    const methods = { password: { config: { identifier_similarity_check_enabled: false } } };
    const app = await startTestServer({
      dev: true,
      config: { hashers: { bcrypt: { cost: 4 } }, selfservice: { methods } },
    });
    const long = await app.native().signUp(ANN, "x".repeat(73));
    expect(nodeOf(long.body, "password").messages).toMatchObject([
      { id: 4000033, context: { max_length: 72, actual_length: 73 } },
    ]);
    expect((await app.native().signUp(ANN, ANN)).status).toBe(200);
  });
});

test("a faulty item of an array has the message on its own node", async () => {
  const app = await startTestServer({ schema: schemaWith({ emails: { type: "array", items: emailTrait } }) });
  const ann = clientOf(app, "native app");
  const traits = { emails: [ANN, "not an address"] };
  const flow = await ann.step(await ann.begin("registration"), { method: "password", traits, password: PASSWORD }, 400);
  expect(messagesOf(flow)).toEqual({ "traits.emails.1": [4000040] });
});
