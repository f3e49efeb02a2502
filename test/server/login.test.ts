import { describe, expect, test } from "vitest";
import { emailAndPhoneSchema } from "../support/identity-schemas.ts";
import { account, CLIENTS, clientOf, layoutOf, MINUTE, messagesOf, withFlows } from "../support/kratos-clients.ts";
import { nodeOf, PASSWORD } from "../support/people.ts";
import { hooks, startTestServer } from "../support/server.ts";

const ANN = "ann@example.com";
const SIGN_IN = { method: "password", identifier: ANN, password: PASSWORD };
const PASSWORD_NODE = "password/password:password* [1070001]";
const withHooks = (names, more = {}) => withFlows({ login: { after: hooks(...names) } }, more);

async function atLogin(kind, options = {}) {
  const app = await startTestServer(options);
  const elsewhere = await account(app);
  const ann = clientOf(app, kind);
  return { app, ann, elsewhere, flow: await ann.begin("login") };
}

describe.each(CLIENTS)("in a %s", (kind) => {
  const native = kind === "native app";

  test("wrong details are refused alike and echo the identifier, and the right ones sign in", async () => {
    const { app, ann, flow } = await atLogin(kind);
    expect(flow).toMatchObject({ type: ann.type, state: "choose_method", refresh: false, requested_aal: "aal1" });
    expect(layoutOf(flow)).toEqual([
      "csrf",
      "default/identifier:text=* [1070002]",
      PASSWORD_NODE,
      "password/method:submit=password [1010022]",
    ]);
    expect(nodeOf(flow, "password").attributes.autocomplete).toBe("current-password");
    for (const [change, messages] of [
      [{ password: "not-the-password" }, { form: [4000006] }],
      [{ identifier: "nobody@example.com" }, { form: [4000006] }],
      [
        { identifier: "", password: "" },
        { identifier: [4000002], password: [4000002] },
      ],
    ]) {
      const shown = await ann.step(flow, { ...SIGN_IN, ...change }, 400);
      expect([messagesOf(shown), nodeOf(shown, "identifier").attributes.value]).toEqual([
        messages,
        change.identifier ?? ANN,
      ]);
    }
    expect(messagesOf(await ann.step(flow, { ...SIGN_IN, method: "code" }, 400))).toEqual({ form: [4010002] });
    expect((await ann.whoami()).status).toBe(401);

    const reply = await ann.post(flow, {
      method: "password",
      password_identifier: " ANN@example.com",
      password: PASSWORD,
    });
    const session = (await ann.whoami()).body;
    const redirect_browser_to = `${app.publicUrl}ui/welcome`;
    if (ann.redirected) expect([reply.status, reply.location.href]).toEqual([303, redirect_browser_to]);
    else if (native) expect(reply.body).toEqual({ session, session_token: expect.any(String), continue_with: [] });
    else
      expect(reply.body).toEqual({ session, continue_with: [{ action: "redirect_browser_to", redirect_browser_to }] });
    expect([session.identity.traits.email, await app.mail.all()]).toEqual([ANN, []]);
  });

  test("someone who is signed in is turned away, also from a form that was opened before", async () => {
    const { ann, flow } = await atLogin(kind);
    await ann.signIn(ANN);
    const [begun, posted] = [await ann.init("login"), await ann.post(flow, SIGN_IN)];
    if (ann.redirected) {
      for (const reply of [begun, posted])
        expect([reply.status, reply.location.pathname]).toEqual([303, "/ui/welcome"]);
    } else {
      expect(await ann.errorOf(begun)).toMatchObject({ code: 400, id: "session_already_available" });
      expect([posted.status, posted.body.id, messagesOf(posted.body)]).toEqual([400, flow.id, { form: [4000001] }]);
    }
  });

  test("a refresh renews the same session, and its form survives a faulty try", async () => {
    const { app, ann } = await atLogin(kind);
    expect((await ann.begin("login", { refresh: "true" })).refresh).toBe(false);
    await ann.signIn(ANN);
    const before = (await ann.whoami()).body;
    app.advance(10 * MINUTE);
    const flow = await ann.begin("login", { refresh: "true" });
    const layout = [
      "csrf",
      `default/identifier:hidden=${ANN}`,
      PASSWORD_NODE,
      "password/method:submit=password [1010001]",
    ];
    expect([flow.refresh, messagesOf(flow), layoutOf(flow)]).toEqual([true, { form: [1010003] }, layout]);
    expect(layoutOf(await ann.step(flow, { method: "password", password: PASSWORD }, 400))).toEqual(layout);

    const token = ann.headers["x-session-token"];
    const other = await ann.start("verification");
    await ann.post(flow, SIGN_IN);
    const after = (await ann.whoami()).body;
    expect([after.id, ann.headers["x-session-token"], after.authentication_methods.length]).toEqual([
      before.id,
      token,
      2,
    ]);
    for (const time of ["authenticated_at", "issued_at", "expires_at"]) {
      expect(Date.parse(after[time]) - Date.parse(before[time]), time).toBe(10 * MINUTE);
    }
    expect((await ann.fetchFlow("verification", other.id)).id).toBe(other.id);

    await account(app, "bob@example.com");
    await ann.signIn("bob@example.com", PASSWORD, { refresh: "true" });
    expect((await ann.whoami()).body).toMatchObject({
      id: expect.not.stringMatching(before.id),
      identity: { traits: { email: "bob@example.com" } },
    });
  });

  test("an inactive identity is told so only for the right password, and its sessions end", async () => {
    const { app, ann, flow, elsewhere } = await atLogin(kind);
    const { id } = (await elsewhere.whoami()).body.identity;
    await app.admin(`admin/identities/${id}`, {
      method: "PATCH",
      json: [{ op: "replace", path: "/state", value: "inactive" }],
    });
    expect(messagesOf(await ann.step(flow, { ...SIGN_IN, password: "wrong" }, 400))).toEqual({ form: [4000006] });
    expect(await ann.errorOf(await ann.post(flow, SIGN_IN))).toMatchObject({ code: 401, details: { identity_id: id } });
    expect((await elsewhere.whoami()).status).toBe(401);
  });

  test("the verification hooks send a code and lead to it, until the address is verified", async () => {
    const { app, ann, flow } = await atLogin(kind, withHooks(["verification", "show_verification_ui"]));
    const reply = await ann.post(flow, SIGN_IN);
    if (!ann.redirected)
      expect(reply.body.continue_with.map(({ action }) => action)).toEqual([
        ...(native ? [] : ["redirect_browser_to"]),
        "show_verification_ui",
      ]);
    const verification = ann.redirected ? await ann.landedOn(reply) : (await ann.nextFlows(reply))[0];
    await ann.step(verification, { code: (await app.mail.take(ANN)).code });
    expect((await app.native().signIn(ANN)).body.continue_with).toEqual([]);
    expect(await app.mail.all()).toEqual([]);
  });

  test("require_verified_address gives no session before the code is typed and the person signs in again", async () => {
    const { app, ann, flow } = await atLogin(kind, withHooks(["require_verified_address"]));
    const reply = await ann.post(flow, SIGN_IN);
    if (!ann.redirected) {
      const item = {
        action: "show_verification_ui",
        flow: { verifiable_address: ANN, url: expect.stringContaining("/ui/verification?flow=") },
      };
      expect(await ann.errorOf(reply)).toMatchObject({
        code: 403,
        id: "session_verified_address_required",
        details: { continue_with: [item] },
      });
    }
    const verification = ann.redirected ? await ann.landedOn(reply) : (await ann.nextFlows(reply))[0];
    await ann.step(verification, { code: (await app.mail.take(ANN)).code });
    expect((await ann.whoami()).status).toBe(401);
    await ann.post(flow, SIGN_IN);
    expect(await ann.addresses()).toEqual({ [ANN]: true });
  });

  test("with the legacy flag, an unverified sign-in fails on the form and sends nothing", async () => {
    const flag = { feature_flags: { legacy_require_verified_login_error: true } };
    const { app, ann, flow } = await atLogin(kind, withHooks(["require_verified_address"], flag));
    expect(messagesOf(await ann.step(flow, SIGN_IN, 400))).toEqual({ form: [4000010] });
    expect([await app.mail.all(), (await ann.whoami()).status]).toEqual([[], 401]);
  });
});

test.each([
  ["verification", { mails: 1, others: 200 }],
  ["show_verification_ui", { mails: 0, others: 200 }],
  ["revoke_active_sessions", { mails: 0, others: 401 }],
])("the %s hook alone leads nowhere, and does only its own job", async (hook, effects) => {
  const { app, ann, flow, elsewhere } = await atLogin("browser", withHooks([hook]));
  expect((await ann.post(flow, SIGN_IN)).location.pathname).toBe("/ui/welcome");
  expect((await ann.whoami()).status).toBe(200);
  expect({ mails: (await app.mail.all()).length, others: (await elsewhere.whoami()).status }).toEqual(effects);
});

test("the password method's hooks replace the flow's", async () => {
  const after = { ...hooks("revoke_active_sessions"), password: hooks("verification") };
  const { app, ann, flow, elsewhere } = await atLogin("native app", withFlows({ login: { after } }));
  await ann.post(flow, SIGN_IN);
  expect([(await app.mail.all()).length, (await elsewhere.whoami()).status]).toEqual([1, 200]);
});

test("several identifiers get the general label", async () => {
  const app = await startTestServer({ dev: true, schema: emailAndPhoneSchema });
  expect(nodeOf(await app.native().start("login"), "identifier").meta.label.id).toBe(1070004);
});

test("a second factor is refused, with or without a session", async () => {
  const { ann } = await atLogin("native app");
  expect(await ann.errorOf(await ann.init("login", { aal: "aal2" }))).toMatchObject({
    code: 401,
    id: "session_aal1_required",
  });
  await ann.signIn(ANN);
  expect((await ann.init("login", { aal: "aal2" })).status).toBe(400);
});
