import { describe, expect, test } from "vitest";
import { account, CLIENTS, clientOf, layoutOf, MINUTE, messagesOf } from "../support/kratos-clients.ts";
import { otherThan, PASSWORD } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";

// What settings and recovery look like on the wire. Their rules have tests of their own.

const ANN = "ann@example.com";
const NEW_PASSWORD = { method: "password", password: "granite-willow-harbour-27" };

describe.each(CLIENTS)("settings in a %s", (kind) => {
  const native = kind === "native app";
  async function inSettings() {
    const app = await startTestServer({
      config: { selfservice: { flows: { settings: { privileged_session_max_age: "5m" } } } },
    });
    await account(app);
    const ann = clientOf(app, kind);
    await ann.signIn(ANN);
    return { app, ann, flow: await ann.begin("settings") };
  }

  test("show the traits, refuse a taken address, and can be saved again and again", async () => {
    const { app, ann, flow } = await inSettings();
    expect([flow.state, flow.identity.traits]).toEqual(["show_form", { email: ANN }]);
    expect(layoutOf(flow)).toEqual([
      "csrf",
      `profile/traits.email:email=${ANN}* [1070002]`,
      "profile/traits.name:text [1070002]",
      "profile/traits.locale:text [1070002]",
      "profile/method:submit=profile [1070003]",
      "password/password:password* [1070001]",
      "password/method:submit=password [1070003]",
    ]);
    await account(app, "bob@example.com");
    for (const [fields, messages] of [
      [{ method: "profile", "traits.email": "bob@example.com" }, { form: [4000007] }],
      [{ method: "password", password: PASSWORD }, { password: [4000039] }],
      [{ method: "totp" }, { form: [4010004] }],
    ]) {
      expect(messagesOf(await ann.step(flow, fields, 400))).toEqual(messages);
    }
    for (const fields of [NEW_PASSWORD, { method: "profile", "traits.email": ANN, "traits.name": "Ann" }]) {
      expect(await ann.step(flow, fields)).toMatchObject({
        state: "success",
        ui: { messages: [{ id: 1050001, type: "success" }] },
      });
    }
    if (ann.redirected) return;
    const { continue_with } = await ann.step(flow, { method: "profile", "traits.email": "new@example.com" });
    expect(continue_with.map(({ action }) => action)).toEqual([
      "show_verification_ui",
      ...(native ? [] : ["redirect_browser_to"]),
    ]);
    expect(await ann.fetchFlow("settings", flow.id)).not.toHaveProperty("continue_with");
  });

  test("need a session, and the right identity's", async () => {
    const { app, flow } = await inSettings();
    const other = clientOf(app, kind);
    const fetchUrl = `self-service/settings/flows?id=${flow.id}`;
    const return_to = `${app.publicUrl}ui/welcome`;
    const [begun, ...refused] = [
      await other.init("settings", { return_to }),
      await other.get(fetchUrl),
      await other.post(flow, NEW_PASSWORD),
    ];
    if (other.redirected) {
      expect([begun.status, begun.location.pathname, begun.location.searchParams.get("return_to")]).toEqual([
        303,
        "/self-service/login/browser",
        return_to,
      ]);
      for (const reply of refused) expect([reply.status, reply.location.pathname]).toEqual([302, "/ui/login"]);
    } else {
      expect(await other.errorOf(begun)).toMatchObject({ code: 401, id: "session_inactive" });
      for (const reply of refused) expect([reply.status, reply.body.error.id]).toEqual([401, undefined]);
    }
    await other.signUp("bob@example.com");
    const mismatch = { code: 403, id: "security_identity_mismatch" };
    expect((await other.get(fetchUrl)).body.error).toMatchObject(mismatch);
    expect(await other.errorOf(await other.post(flow, NEW_PASSWORD))).toMatchObject(mismatch);
  });

  test("ask an old session to sign in again, and then take the change", async () => {
    const { app, ann, flow } = await inSettings();
    app.advance(6 * MINUTE);
    const reply = await ann.post(flow, NEW_PASSWORD);
    if (!ann.redirected) expect(await ann.errorOf(reply)).toMatchObject({ code: 403, id: "session_refresh_required" });
    const again = ann.redirected ? reply.location : new URL(reply.body.redirect_browser_to);
    expect([again.pathname, Object.fromEntries(again.searchParams)]).toEqual([
      "/self-service/login/browser",
      { refresh: "true", return_to: flow.ui.action },
    ]);

    await ann.signIn(ANN, PASSWORD, again.searchParams);
    const saved = native
      ? await ann.step(flow, NEW_PASSWORD)
      : await ann.landedOn(await ann.open(flow.ui.action), "settings");
    expect(saved.state).toBe("success");
    expect((await app.native().signIn(ANN, NEW_PASSWORD.password)).status).toBe(200);
  });
});

describe.each(
  CLIENTS.flatMap((kind) => [
    [kind, false],
    [kind, true],
  ]),
)("recovery in a %s with use_continue_with_transitions %s", (kind, flag) => {
  const native = kind === "native app";
  async function asked() {
    const app = await startTestServer({ config: { feature_flags: { use_continue_with_transitions: flag } } });
    await account(app);
    const ann = clientOf(app, kind);
    const flow = await ann.step(await ann.begin("recovery"), { method: "code", email: ANN, code: "the address wins" });
    return { app, ann, flow, code: (await app.mail.take(ANN)).code };
  }

  test("signs in by the right code, and leads to the settings", async () => {
    const { ann, flow, code } = await asked();
    expect([flow.state, messagesOf(flow)]).toEqual(["sent_email", { form: [1060003] }]);
    expect(messagesOf(await ann.step(flow, { method: "code", code: otherThan(code) }))).toEqual({ form: [4060006] });
    if (!native) expect((await ann.errorOf(await ann.post(flow, { code, csrf_token: "" }))).code).toBe(403);

    const reply = await ann.post(flow, { method: "code", code });
    const { body } = reply;
    let id = reply.location?.searchParams.get("flow");
    if (!ann.redirected && flag) {
      expect([body.state, body.continue_with.map(({ action }) => action)]).toEqual([
        "passed_challenge",
        [...(native ? ["set_ory_session_token"] : []), "show_settings_ui"],
      ]);
      id = body.continue_with.at(-1).flow.id;
    } else if (!ann.redirected) {
      expect(await ann.errorOf(reply)).toMatchObject({ code: 422, id: "browser_location_change_required" });
      id = new URL(body.redirect_browser_to).searchParams.get("flow");
      if (native) ann.headers["x-session-token"] = body.error.details.continue_with[0].ory_session_token;
    }
    expect((await ann.fetchFlow("settings", id)).ui.messages).toMatchObject([{ id: 1060001, type: "success" }]);
    expect((await ann.whoami()).body.authentication_methods).toMatchObject([{ method: "code_recovery" }]);

    const signedIn = await ann.init("recovery");
    if (ann.redirected) expect([signedIn.status, signedIn.location.pathname]).toEqual([302, "/ui/welcome"]);
    else expect((await ann.errorOf(signedIn)).id).toBe("session_already_available");
  });

  test("offers a new flow after too many tries, and after its time is up", async () => {
    const { app, ann, flow, code } = await asked();
    for (let guess = 0; guess < 5; guess++) await ann.step(flow, { code: otherThan(code) });
    const byItem = async (status) => {
      const error = await ann.errorOf(await ann.post(flow, { code }));
      expect(error).toMatchObject({ code: status, details: { continue_with: [{ action: "show_recovery_ui" }] } });
      return ann.fetchFlow("recovery", error.details.continue_with[0].flow.id);
    };
    expect(messagesOf(await (flag && !ann.redirected ? byItem(400) : ann.replacement(flow, { code })))).toEqual({
      form: [4000001],
    });
    app.advance(61 * MINUTE);
    expect(messagesOf(await (flag && native ? byItem(410) : ann.replacement(flow, { code })))).toEqual({
      form: [4060005],
    });
  });
});
