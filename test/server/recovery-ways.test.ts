import { describe, expect, test } from "vitest";
import { HOUR } from "../../src/clock.ts";
import {
  confirm,
  identities,
  isSignedIn,
  member,
  NEW_PASSWORD,
  NOTIFY,
  outline,
  PHONE,
  signsIn,
  startAccounts,
  textOf,
  traitsOf,
} from "../support/accounts.ts";
import { signUpByCode, startCodes } from "../support/codes.ts";
import { emailAndPhoneSchema, schemaWith } from "../support/identity-schemas.ts";
import { messageIds, nodeOf } from "../support/people.ts";

const ANN = "ann@example.com";
const BOB = "bob@example.com";
const recovery = (settings) => ({ selfservice: { flows: { recovery: settings } } });

describe("by link", () => {
  const start = () => startAccounts({ schema: emailAndPhoneSchema, config: recovery({ use: "link" }) });

  test("no GET changes anything, even in the browser that asked, and its page takes the password", async () => {
    const app = await start();
    const old = await member(app, { email: ANN });
    const ann = app.browser();
    const flow = await ann.ask("recovery", ANN);
    expect([flow.active, messageIds(flow)]).toEqual(["link", [1060002]]);
    const { link, code } = await app.mail.take();
    await ann.open(link);
    expect([code, await isSignedIn(ann), await isSignedIn(old)]).toEqual([undefined, false, true]);
    await ann.press(link, { password: NEW_PASSWORD });
    expect([await isSignedIn(ann), await isSignedIn(old), await signsIn(app, ANN, NEW_PASSWORD)]).toEqual([
      true,
      false,
      true,
    ]);
  });

  test("an unknown address gets the same answer, and a phone gets a code", async () => {
    const app = await start();
    await member(app, { email: ANN, phone: PHONE });
    const ask = async (email, person = app.native()) =>
      person.submit(await person.start("recovery"), { method: "link", email });
    expect(outline(await ask(BOB), BOB)).toEqual(outline(await ask(ANN), ANN));
    const ann = app.native();
    await ann.enterCode((await ask(PHONE, ann)).body, (await app.sms.take()).code);
    expect((await app.mail.take(BOB)).link).toBeUndefined();
    expect((await app.admin("admin/sessions?active=true")).body).toHaveLength(1);
  });
});

describe("with a choice of address", () => {
  async function start(...verified) {
    const config = { feature_flags: { choose_recovery_address: true, use_continue_with_transitions: true } };
    const app = await startAccounts({ schema: emailAndPhoneSchema, config });
    const verifiable_addresses = verified.map((value) => ({ value, verified: true }));
    await app.admin("admin/identities", { json: { traits: { email: ANN, phone: PHONE }, verifiable_addresses } });
    const ann = app.native();
    const flow = await ann.start("recovery");
    return { app, ann, send: async (fields) => (await ann.submit(flow, fields)).body };
  }
  const choicesIn = ({ ui }) => ui.nodes.filter(({ attributes }) => attributes.name === "recovery_select_address");

  test("shows parts of the addresses, and sends to the one that was named without asking for it again", async () => {
    const { app, ann, send } = await start(ANN, PHONE);
    const flow = await send({ method: "code", recovery_address: PHONE });
    expect(choicesIn(flow).map(({ meta }) => meta.label.text)).toEqual(["+12****44", "an****@example.com"]);
    expect(JSON.stringify(flow)).not.toContain(ANN);
    const sent = await send({ recovery_select_address: choicesIn(flow)[0].attributes.value });
    expect(sent.state).toBe("recovery_awaiting_code");
    await send({ method: "code", code: (await app.sms.take()).code });
    expect(await isSignedIn(ann)).toBe(true);
  });

  test("never offers an address that may be a stranger's, and confirms no guess at the other", async () => {
    const { app, send } = await start(ANN);
    const [only, ...others] = choicesIn(await send({ method: "code", recovery_address: PHONE }));
    expect([only.meta.label.text, others]).toEqual(["an****@example.com", []]);
    expect((await send({ recovery_select_address: only.attributes.value })).state).toBe("recovery_confirming_address");
    expect(messageIds(await send({ method: "code", recovery_confirm_address: "" }))).toContain(4000002);
    for (const guess of ["anx@example.com", ANN, PHONE]) {
      const flow = await send({ method: "code", recovery_confirm_address: guess });
      expect([flow.state, messageIds(flow)]).toEqual(["recovery_awaiting_code", [1060004]]);
    }
    expect(await app.sms.all()).toEqual([]);
    expect((await send({ screen: "previous" })).state).toBe("recovery_awaiting_address");
  });

  test("asks nothing where the named address is the only one", async () => {
    const { send } = await start(ANN);
    expect((await send({ method: "code", recovery_address: ANN })).state).toBe("recovery_awaiting_code");
  });
});

describe("through an operator", () => {
  const make = (app, by, json, query = "") => app.admin(`admin/recovery/${by}${query}`, { json });
  const flowIn = (person, link) => person.fetchFlow("recovery", new URL(link).searchParams.get("flow"));

  test("a link sends nothing, verifies nothing, survives a scanner, and lives as long as was asked", async () => {
    const app = await startAccounts({ config: recovery({ enabled: false }) });
    const intruder = app.browser();
    const identity_id = (await intruder.signUp(ANN)).body.identity.id;
    await app.mail.all();
    const return_to = `${app.publicUrl}ui/settings`;
    const { status, body } = await make(app, "link", { identity_id, expires_in: "48h" }, `?return_to=${return_to}`);
    expect([status, Date.parse(body.expires_at) - app.now()]).toEqual([200, 48 * HOUR]);
    await app.browser().open(body.recovery_link);
    app.advance(20 * HOUR);
    const ann = app.browser();
    expect((await ann.press(body.recovery_link, { password: NEW_PASSWORD })).text).toContain(return_to);
    expect([await ann.addresses(), await isSignedIn(intruder), await app.mail.all()]).toEqual([
      { [ANN]: false },
      false,
      [],
    ]);
  });

  test("a code works in any browser, once, also for an account whose address is locked, and names no address", async () => {
    const app = await startAccounts({ config: { countersign: { limits: { wrong_guesses_in_a_row: 1 } } } });
    const identity_id = (await app.browser().signUp(ANN)).body.identity.id;
    const stranger = app.native();
    await stranger.enterCode(await stranger.ask("recovery", ANN), "000000");
    await app.mail.all();
    const { status, body } = await make(app, "code", { identity_id });
    const ann = app.browser();
    const flow = await flowIn(ann, body.recovery_link);
    await ann.submit(flow, { method: "code", email: BOB });
    expect([status, await app.mail.all(), JSON.stringify(flow).includes("@")]).toEqual([201, [], false]);
    const done = await ann.open(flow.ui.action, { form: { method: "code", code: body.recovery_code } });
    expect(messageIds(await ann.landedOn(done, "settings"))).toEqual([1060001]);
    const late = app.browser();
    await late.enterCode(flow, body.recovery_code);
    expect(await isSignedIn(late)).toBe(false);
  });

  test("with recovery off, a code that is guessed at too often says where a new one comes from", async () => {
    const app = await startAccounts({ config: recovery({ enabled: false }) });
    const identity_id = (await app.browser().signUp(ANN)).body.identity.id;
    const ann = app.browser();
    const flow = await flowIn(ann, (await make(app, "code", { identity_id })).body.recovery_link);
    const guess = () => ann.open(flow.ui.action, { form: { method: "code", code: "0" } });
    for (let guesses = 0; guesses < 5; guesses++) await guess();
    expect(textOf(await ann.landedOn(await guess(), "recovery"))).toContain("Ask whoever gave it to you");
  });

  test("an account without an address is recovered too, by a native app", async () => {
    const name = { type: "string", "ory.sh/kratos": { credentials: { password: { identifier: true } } } };
    const app = await startAccounts({ schema: schemaWith({ user: name }) });
    const identity_id = (await app.admin("admin/identities", { json: { traits: { user: "ann" } } })).body.id;
    expect((await app.browser().open((await make(app, "link", { identity_id })).body.recovery_link)).text).toContain(
      ">ann<",
    );
    const { body } = await make(app, "code", { identity_id, flow_type: "api", expires_in: "" });
    const ann = app.native();
    const { error } = (await ann.enterCode(await flowIn(ann, body.recovery_link), body.recovery_code)).body;
    expect(error.details.continue_with[0].action).toBe("set_ory_session_token");
  });

  test("a new password ends it, and bad requests name their cause", async () => {
    const app = await startAccounts();
    const ann = await member(app, { email: ANN });
    const [{ id: identity_id }] = await identities(app);
    const link = (await make(app, "link", { identity_id })).body.recovery_link;
    await ann.savePassword(NEW_PASSWORD);
    expect((await app.browser().open(link)).status).toBe(303);
    const reasonOf = async (...given) => (await make(app, "code", ...given)).body.error.reason;
    expect(await reasonOf({ identity_id, expires_in: "2 days" })).toContain("expires_in");
    expect(await reasonOf({ identity_id: "ann" })).toContain("identity_id");
    expect(await reasonOf({ identity_id }, "?return_to=https://elsewhere.example")).toContain("return_to");
    await app.admin(`admin/identities/${identity_id}`, {
      method: "PATCH",
      json: [{ op: "replace", path: "/state", value: "inactive" }],
    });
    expect(await reasonOf({ identity_id })).toContain("deactivated");
  });
});

test.each(["browser", "native"])(
  "a signed-in %s can recover only while it is asked to sign in again",
  async (client) => {
    const app = await startAccounts();
    await member(app, { email: ANN });
    const ann = app[client]();
    await ann.signIn(ANN);
    const type = client === "native" ? "api" : "browser";
    expect((await ann.request(`self-service/recovery/${type}`)).status).toBe(400);
    await ann.start("login", { refresh: true });
    const return_to = (await ann.start("settings")).ui.action;
    const flow = await ann.ask("recovery", ANN, { return_to });
    expect(flow.return_to).toBeUndefined();
    expect((await ann.enterCode(flow, (await app.mail.take()).code)).status).toBe(422);
    expect((await app.admin("admin/sessions?active=true")).body).toHaveLength(1);
  },
);

describe("where there are no passwords", () => {
  test("a recovery link asks for a press, which no other site can forge, and speaks of no password", async () => {
    const app = await startCodes({ passwords: false });
    const old = app.browser();
    await signUpByCode(app, old, { email: ANN });
    const ann = app.browser();
    await ann.ask("recovery", ANN);
    const { link, text } = await app.take(ANN);
    const page = await ann.open(link);
    await ann.open(link, { form: { confirm: "1" } });
    expect([await isSignedIn(ann), await isSignedIn(old)]).toEqual([false, true]);
    const done = await ann.press(link);
    expect([await isSignedIn(ann), await isSignedIn(old)]).toEqual([true, false]);
    const shown = [page, done].map((reply) => reply.text.match(/<main.*<\/main>/s)[0]);
    expect(text + shown.join()).not.toMatch(/password/i);
  });

  test("a recovery by code leads to settings that ask for none", async () => {
    const app = await startCodes({ passwords: false });
    await signUpByCode(app, app.native(), { email: ANN });
    const ann = app.browser();
    const { body } = await ann.enterCode(await ann.ask("recovery", ANN), (await app.take(ANN)).code);
    const settings = await ann.fetchFlow("settings", new URL(body.redirect_browser_to).searchParams.get("flow"));
    expect([nodeOf(settings, "password"), /password/i.test(textOf(settings))]).toEqual([undefined, false]);
  });

  test("an undo puts the address back and shuts the intruder out", async () => {
    const app = await startCodes({ passwords: false, profile: [NOTIFY] });
    const intruder = app.browser();
    await signUpByCode(app, intruder, { email: ANN });
    await intruder.saveProfile(BOB);
    await confirm(app, intruder, BOB);
    const { link, text } = await app.take(ANN);
    const ann = app.browser();
    await ann.press(link);
    expect([await traitsOf(ann), await isSignedIn(intruder), /password/i.test(text)]).toEqual([
      { email: ANN },
      false,
      false,
    ]);
  });
});

describe("the password_changed notice", () => {
  const config = { countersign: { notices: ["password_changed"] } };

  test("follows settings and a recovery link, and goes to the mailbox rather than the phone", async () => {
    const app = await startAccounts({ schema: emailAndPhoneSchema, config });
    const ann = await member(app, { email: ANN, phone: PHONE });
    await ann.savePassword(NEW_PASSWORD);
    const notice = await app.mail.take(ANN);
    expect([notice.subject, notice.link]).toEqual([
      expect.stringContaining("was changed"),
      `${app.publicUrl}self-service/recovery/browser`,
    ]);
    await app.browser().ask("recovery", ANN);
    await app.browser().press((await app.mail.take()).link, { password: `${NEW_PASSWORD}!` });
    expect([(await app.mail.take()).subject, await app.sms.all()]).toEqual([notice.subject, []]);
  });

  test("goes to a phone where that is all, never to an unproven address, and not unasked", async () => {
    const app = await startAccounts({ schema: emailAndPhoneSchema, config });
    const ann = await member(app, { phone: PHONE });
    await ann.saveProfile({ phone: PHONE, email: BOB });
    await app.mail.all();
    await ann.savePassword(NEW_PASSWORD);
    expect([(await app.sms.take()).text, await app.mail.all()]).toEqual([expect.stringContaining("was changed"), []]);
    await app.restart({ countersign: { notices: [] } });
    expect((await ann.savePassword(`${NEW_PASSWORD}!`)).status).toBe(200);
    expect(await app.sms.all()).toEqual([]);
  });
});
