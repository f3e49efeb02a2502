import { describe, expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/clock.ts";
import { unusableFlows } from "../../src/identities/schema/load.ts";
import {
  identities,
  isSignedIn,
  member,
  NEW_PASSWORD,
  outline,
  PHONE,
  signsIn,
  textOf,
  traitsOf,
} from "../support/accounts.ts";
import { askCode, BY_CODE, codeEmail, codeSchema, signInByCode, signUpByCode, startCodes } from "../support/codes.ts";
import { PARSED, refusing, startHooked } from "../support/hooks.ts";
import { emailSchema, emailTrait, schemaWith } from "../support/identity-schemas.ts";
import { messageIds, nodeOf, PASSWORD } from "../support/people.ts";
import { merged, startTestServer } from "../support/server.ts";

const ANN = "ann@example.com";
const OTHER = "other@example.com";

const create = async (app, traits, more = {}) =>
  (await app.admin("admin/identities", { json: { traits, ...more } })).body;
const verified = (...values) => ({ verifiable_addresses: values.map((value) => ({ value, verified: true })) });
const stateOf = (page) => page.text.match(/data-state="(\w+)"/)?.[1];
const askAndTake = async (app, person, identifier = ANN, query = {}) => ({
  flow: await askCode(person, "login", { identifier }, query),
  ...(await app.take(identifier)),
});

describe.each(["optional", "required", "verify_first"])("under %s", (activation) => {
  test.each([
    ["browser", "email", ANN],
    ["native", "email", ANN],
    ["browser", "phone", PHONE],
    ["native", "phone", PHONE],
  ])("a %s signs in by %s, which verifies the address", async (client, trait, address) => {
    const app = await startCodes({ activation, passwords: false });
    await create(app, { [trait]: address });
    const ann = app[client]();
    const { body } = await signInByCode(app, ann, address);
    expect(body.session.authentication_methods.map(({ method }) => method)).toEqual(["code"]);
    expect(body.continue_with.map(({ action }) => action)).not.toContain("show_settings_ui");
    expect(await ann.addresses()).toEqual({ [address]: true });
  });
});

test("an unknown address gets the same answers, a mail without a code, and no SMS", async () => {
  const app = await startCodes();
  await create(app, { email: ANN, phone: PHONE });
  async function walk(identifier) {
    const person = app.browser();
    const asked = await person.submit(await person.start("login"), { method: "code", identifier });
    const guessed = await person.enterCode(asked.body, "000000");
    return [asked, guessed].map((reply) => outline(reply, identifier));
  }
  expect(await walk("bob@example.com")).toEqual(await walk(ANN));
  expect(await walk("+12025550145")).toEqual(await walk(PHONE));
  expect(await app.take("bob@example.com")).toMatchObject({ code: undefined, link: undefined });
  expect((await app.sms.all()).map(({ to }) => to)).toEqual([PHONE]);
});

test("a code works in its own flow only, once, in any script's digits, and a resend kills nothing", async () => {
  const app = await startCodes();
  await create(app, { email: ANN });
  const [ann, other] = [app.native(), app.native()];
  const { flow, code } = await askAndTake(app, ann);
  const elsewhere = await askAndTake(app, other);
  expect(messageIds((await other.enterCode(elsewhere.flow, code)).body)).toEqual([4010008]);
  await ann.submit(flow, { resend: "code" });
  await app.take(ANN);
  expect(messageIds((await ann.submit(flow, { method: "code", identifier: ANN })).body)).toContain(4000002);
  const arabic = code.replace(/\d/g, (digit) => "٠١٢٣٤٥٦٧٨٩"[digit]);
  expect((await ann.enterCode(flow, arabic)).status).toBe(200);
  expect((await app.native().enterCode(flow, code)).status).toBe(410);
  expect((await other.enterCode(elsewhere.flow, elsewhere.code)).status).toBe(400);
});

test("naming another address kills the flow's codes, and five wrong ones end the flow", async () => {
  const app = await startCodes();
  await create(app, { email: ANN });
  const ann = app.native();
  const { flow, code } = await askAndTake(app, ann);
  await ann.submit(flow, { method: "code", identifier: OTHER });
  for (let guess = 0; guess < 5; guess++) expect((await ann.enterCode(flow, code)).status).toBe(400);
  const { status, body } = await ann.enterCode(flow, code);
  expect(status).toBe(410);
  expect(textOf(await ann.fetchFlow("login", body.use_flow_id))).toContain("too many wrong codes");
});

test("a user name is told to give an address, and a password still works once a code has been asked for", async () => {
  const app = await startCodes();
  await member(app, { email: ANN });
  const ann = app.native();
  const named = await ann.submit(await ann.start("login"), { method: "code", identifier: "ann" });
  expect(textOf(named.body)).toContain("enter your email address");
  const { flow } = await askAndTake(app, ann);
  const wrong = await ann.submit(flow, { method: "password", identifier: ANN, password: NEW_PASSWORD });
  expect([wrong.body.state, nodeOf(wrong.body, "password").attributes.type]).toEqual(["choose_method", "password"]);
  expect((await ann.submit(flow, { method: "password", identifier: ANN, password: PASSWORD })).status).toBe(200);
});

describe("its link", () => {
  test("signs in the browser that asked, once, and leads to where it was going", async () => {
    const app = await startCodes();
    await create(app, { email: ANN });
    const ann = app.visitor();
    const return_to = `${app.publicUrl}ui/settings`;
    const { link } = await askAndTake(app, ann, ANN, { return_to });
    await ann.open(link, { method: "HEAD" });
    expect(await isSignedIn(ann)).toBe(false);
    for (let visit = 0; visit < 2; visit++) expect((await ann.open(link)).location.href).toBe(return_to);
    await ann.signOut();
    expect(stateOf(await ann.open(link))).toBe("dead");
    expect(await isSignedIn(ann)).toBe(false);
  });

  test("outlives its flow", async () => {
    const app = await startCodes({ config: { selfservice: { flows: { login: { lifespan: "10m" } } } } });
    await create(app, { email: ANN });
    const ann = app.browser();
    const { link } = await askAndTake(app, ann);
    app.advance(30 * MINUTE);
    await ann.open(link);
    expect(await isSignedIn(ann)).toBe(true);
  });

  test("gives a browser that has dropped the first answer the same session, while that lives", async () => {
    const app = await startCodes();
    const { id } = await create(app, { email: ANN });
    const ann = app.browser();
    const { link } = await askAndTake(app, ann);
    const cookie = await ann.jar.getCookieString(link);
    const click = async () => (await app.native().open(link, { headers: { cookie } })).headers.getSetCookie().join();
    await click();
    const [session] = (await click()).match(/ory_kratos_session=[^;]+/);
    expect(await isSignedIn(app.native({ cookie: session }))).toBe(true);
    expect((await app.admin("admin/sessions")).body).toHaveLength(1);
    const { recovery_link } = (await app.admin("admin/recovery/link", { json: { identity_id: id } })).body;
    await app.browser().press(recovery_link, { password: NEW_PASSWORD });
    expect(await click()).not.toContain("ory_kratos_session");
  });

  test("opened again, does not get round a hook that has failed", async () => {
    const schema = schemaWith({ email: codeEmail });
    const { app, sink } = await startHooked({ "login.after.code": {} }, { schema, config: BY_CODE });
    await create(app, { email: ANN });
    const ann = app.browser();
    await askCode(ann, "login", { identifier: ANN });
    const { link } = await app.mail.take();
    sink.answer = () => ({ status: 403 });
    for (let visit = 0; visit < 2; visit++) await ann.open(link);
    expect(await isSignedIn(ann)).toBe(false);
  });

  test.each(["other_browser", "never"])("with %s, spends nothing anywhere else", async (link_confirmation) => {
    const app = await startCodes({ config: { countersign: { link_confirmation } } });
    await create(app, { email: ANN });
    const [ann, scanner] = [app.browser(), app.browser()];
    const { flow, link, code } = await askAndTake(app, ann);
    expect(stateOf(await scanner.open(link))).toBe("resend");
    await scanner.open(link, { form: { confirm: "1" } });
    expect([await isSignedIn(scanner), await app.mail.all()]).toEqual([false, []]);
    expect(link).not.toContain(flow.id);
    expect((await ann.enterCode(flow, code)).status).toBe(200);
  });

  test.each([ANN, PHONE])("is the way in for %s when a stranger has drained the budgets", async (address) => {
    const app = await startCodes();
    await create(app, { email: ANN, phone: PHONE }, verified(ANN, PHONE));
    const stranger = app.native();
    for (let sent = 0; sent < 5; sent++) {
      const flow = await askCode(stranger, "login", { identifier: address });
      for (let guess = 0; guess < 2; guess++) await stranger.enterCode(flow, "000000");
    }
    const ann = app.browser();
    expect((await ann.submit(await ann.start("login"), { method: "code", identifier: address })).status).toBe(429);
    const { link } = [...(await app.mail.all()), ...(await app.sms.all())].at(-1);
    expect((await ann.landedOn(await ann.press(link), "login")).state).toBe("sent_email");
    const second = await app.take(address);
    for (const offered of [link, second.link]) expect(stateOf(await app.browser().open(offered))).toBe("elsewhere");
    await ann.open(second.link);
    expect(await isSignedIn(ann)).toBe(true);
  });
});

describe("against a squatter", () => {
  test("the owner's first sign-in removes their password, sessions and other addresses, and says so", async () => {
    const app = await startCodes();
    const squatter = app.browser();
    await squatter.signUp({ email: ANN, phone: PHONE });
    await Promise.all([app.mail.all(), app.sms.all()]);
    const early = await askAndTake(app, app.native(), PHONE);
    const ann = app.browser();
    const { body } = await signInByCode(app, ann, ANN);
    const settings = await ann.fetchFlow("settings", body.continue_with[0].flow.id);
    expect(textOf(settings)).toContain("its password was removed");
    expect(body.continue_with[1].redirect_browser_to).toContain(settings.id);
    expect([await isSignedIn(squatter), await signsIn(app, ANN)]).toEqual([false, false]);
    expect((await app.native().enterCode(early.flow, early.code)).status).toBe(400);
    expect(await ann.addresses()).toEqual({ [ANN]: true });
  });

  test("someone who holds the session keeps their password", async () => {
    const app = await startCodes();
    const ann = app.browser();
    await ann.signUp(ANN);
    await app.mail.all();
    await signInByCode(app, ann, ANN, { refresh: true });
    expect([await ann.addresses(), await signsIn(app, ANN)]).toEqual([{ [ANN]: true }, true]);
  });

  test("an owner who had verified the squatter's account is told of its password, once", async () => {
    const app = await startCodes();
    const squatter = app.browser();
    await squatter.signUp(ANN);
    await app.browser().press((await app.take(ANN)).link);
    const ann = app.browser();
    const { body } = await signInByCode(app, ann, ANN);
    expect(textOf(await ann.fetchFlow("settings", body.continue_with[0].flow.id))).toContain(
      "set up in another browser",
    );
    expect((await signInByCode(app, app.native(), ANN)).body.continue_with).toEqual([]);
  });

  test("so is one whose address the squatter has added to an account of their own, and vouched for", async () => {
    const app = await startCodes({ passwords: false });
    const squatter = app.browser();
    await signUpByCode(app, squatter, { phone: PHONE });
    const [{ id }] = await identities(app);
    await app.admin(`admin/identities/${id}`, { method: "PUT", json: { traits: { phone: PHONE, email: ANN } } });
    await squatter.ask("verification", ANN);
    await app.browser().press((await app.take(ANN)).link);
    await squatter.submit(await squatter.start("settings"), { vouch: ANN });
    await signInByCode(app, app.native(), PHONE);
    expect((await signInByCode(app, app.native(), ANN)).body.continue_with[0].action).toBe("show_settings_ui");
  });

  test("nobody is told so in the browser in which they chose it", async () => {
    const app = await startCodes();
    const ann = app.visitor();
    await ann.signUp(ANN);
    await app.browser().press((await app.take(ANN)).link);
    await ann.signOut();
    expect((await signInByCode(app, ann, ANN)).body.continue_with).toHaveLength(1);
  });
});

test("the owner of a mistyped second address gets no code, whether or not they verify it", async () => {
  const app = await startCodes({ schema: schemaWith({ email: codeEmail, backup: codeEmail }) });
  const ann = await member(app, { email: ANN });
  await ann.saveProfile({ email: ANN, backup: OTHER });
  const { link } = await app.take(OTHER);
  const stranger = app.browser();
  expect(await askAndTake(app, stranger, OTHER)).toMatchObject({ code: undefined, subject: /cannot sign in/ });
  await stranger.press(link);
  expect(await askAndTake(app, stranger, OTHER)).toMatchObject({ code: undefined });
  await ann.submit(await ann.start("settings"), { vouch: OTHER });
  expect((await signInByCode(app, app.native(), OTHER)).status).toBe(200);
});

test("the session of a mistyped address's owner ends when the holder puts it right", async () => {
  const app = await startCodes();
  const [ann, stranger] = [app.browser(), app.browser()];
  await ann.signUp(OTHER);
  await stranger.press((await app.take(OTHER)).link);
  await signInByCode(app, stranger, OTHER);
  await ann.saveProfile({ email: OTHER, name: "Ann" });
  expect(await isSignedIn(stranger)).toBe(true);
  await ann.saveProfile(ANN);
  expect([await isSignedIn(ann), await isSignedIn(stranger)]).toEqual([true, false]);
});

test.each([
  ["a new password", (_, ann) => ann.savePassword(NEW_PASSWORD)],
  [
    "a deactivation",
    (app, _, id) =>
      app.admin(`admin/identities/${id}`, {
        method: "PATCH",
        json: [{ op: "replace", path: "/state", value: "inactive" }],
      }),
  ],
])("%s ends the codes and links that are out", async (_, act) => {
  const app = await startCodes();
  const ann = await member(app, { email: ANN });
  const intruder = app.browser();
  const { flow, code, link } = await askAndTake(app, intruder);
  expect((await act(app, ann, (await identities(app))[0].id)).status).toBe(200);
  await intruder.enterCode(flow, code);
  await intruder.open(link);
  expect(await isSignedIn(intruder)).toBe(false);
});

describe("which addresses take a code", () => {
  test("only those that the schema marks, also once codes are switched on later", async () => {
    const off = { selfservice: { methods: { code: { passwordless_enabled: false } } } };
    const app = await startCodes({ schema: schemaWith({ email: codeEmail, backup: emailTrait }), config: off });
    expect((await create(app, { email: ANN, backup: OTHER }, verified(ANN, OTHER))).credentials.code).toBeUndefined();
    await app.restart(BY_CODE);
    await app.server.catchUp.run();
    expect((await identities(app))[0].credentials.code.identifiers).toEqual([ANN]);
    expect((await askAndTake(app, app.native(), OTHER)).code).toBeUndefined();
    expect((await signInByCode(app, app.native(), ANN)).status).toBe(200);
  });

  test.each([false, true])("an unmarked one if the fallback is %s", async (missing_credential_fallback_enabled) => {
    const config = { selfservice: { methods: { code: { config: { missing_credential_fallback_enabled } } } } };
    const app = await startCodes({ schema: emailSchema, config });
    await create(app, { email: ANN });
    expect(Boolean((await askAndTake(app, app.native())).code)).toBe(missing_credential_fallback_enabled);
  });

  test("one that has no other mark", async () => {
    const email = { type: "string", "ory.sh/kratos": { credentials: { code: { identifier: true, via: "email" } } } };
    const app = await startCodes({ schema: schemaWith({ email }), passwords: false });
    await signUpByCode(app, app.native(), { email: OTHER });
    expect((await signInByCode(app, app.native(), OTHER)).status).toBe(200);
  });
});

describe("without a password", () => {
  test("a parked change goes through after signing in again by code", async () => {
    const app = await startCodes({ passwords: false });
    const ann = app.browser();
    await signUpByCode(app, ann, { email: ANN });
    app.advance(2 * HOUR);
    const refused = await ann.saveProfile({ email: ANN, phone: PHONE, name: "Ann" });
    const again = await ann.request(refused.body.redirect_browser_to);
    expect(again.body.ui.nodes.map(({ attributes }) => attributes.name)).toEqual([
      "csrf_token",
      "identifier",
      "method",
    ]);
    const sent = await ann.submit(again.body, { method: "code", identifier: ANN });
    const { body } = await ann.enterCode(sent.body, (await app.take(ANN)).code);
    await ann.open(body.continue_with[0].redirect_browser_to);
    expect(await traitsOf(ann)).toEqual({ email: ANN, name: "Ann" });
    expect((await app.take(PHONE)).code).toBeDefined();
  });

  test.each([true, false])("a new address waits for its proof, with verification %s", async (enabled) => {
    const app = await startCodes({ config: { selfservice: { flows: { verification: { enabled } } } } });
    const ann = app.browser();
    await signUpByCode(app, ann, { email: ANN });
    const [flow] = await ann.nextFlows(await ann.saveProfile(OTHER));
    expect(await traitsOf(ann)).toEqual({ email: ANN });
    await ann.enterCode(flow, (await app.take(OTHER)).code);
    expect([await isSignedIn(ann), (await signInByCode(app, app.native(), OTHER)).status]).toEqual([true, 200]);
  });

  test("a password that no trait can sign in with keeps no save from going through", async () => {
    const email = merged(codeEmail, { "ory.sh/kratos": { credentials: { password: undefined } } });
    const app = await startCodes({ schema: schemaWith({ email }) });
    const ann = app.browser();
    await signUpByCode(app, ann, { email: ANN });
    await ann.savePassword(PASSWORD);
    await ann.saveProfile({ email: OTHER, name: "Ann" });
    expect(await traitsOf(ann)).toEqual({ email: ANN, name: "Ann" });
    expect(unusableFlows(app.server.services.config, app.server.services.schemas)).toEqual([
      expect.stringContaining("Passwords are on"),
    ]);
  });

  test("the last confirmed address cannot be removed", async () => {
    const app = await startCodes();
    const ann = app.browser();
    const reply = await signUpByCode(app, ann, { email: ANN, phone: PHONE });
    expect(textOf((await ann.saveProfile({ phone: PHONE })).body)).toContain("Keep a confirmed address");
    expect(reply.status).toBe(200);
  });

  test("an admin can remove a password only where a code remains", async () => {
    const app = await startCodes();
    const ann = await member(app, { email: ANN });
    const remove = async (type) =>
      (await app.admin(`admin/identities/${(await identities(app))[0].id}/credentials/${type}`, { method: "DELETE" }))
        .status;
    expect([await remove("code"), await remove("password"), await remove("password")]).toEqual([400, 204, 404]);
    expect([await signsIn(app, ANN), await isSignedIn(ann)]).toEqual([false, false]);
    expect((await signInByCode(app, app.native(), ANN)).status).toBe(200);
  });
});

test("a hook that refuses a sign-in stops the code and the link alike, and spends neither", async () => {
  const { app, sink, calls } = await startHooked(
    { "login.after.code": PARSED },
    { schema: codeSchema, dev: true, config: BY_CODE },
  );
  await create(app, { email: ANN });
  const ann = app.browser();
  const flow = await askCode(ann, "login", { identifier: ANN });
  const { code, link } = await app.mail.take();
  sink.answer = refusing("#/");
  expect(textOf((await ann.enterCode(flow, code)).body)).toBe("Not here");
  expect((await ann.open(link)).text).toContain("Not here");
  expect(await isSignedIn(ann)).toBe(false);
  expect(JSON.stringify(calls())).not.toContain(new URL(link).searchParams.get("token"));
  sink.answer = () => ({ status: 204 });
  expect((await ann.enterCode(flow, code)).status).toBe(200);
  expect(calls().map(({ flow }) => flow.active)).toEqual(["code", "code", "code"]);
});

test("templates get Kratos's variables, and codes are as long as the config says", async () => {
  const files = {
    "templates/login_code/valid/email.body.plaintext.gotmpl": "{{ .LoginCode }} {{ .Identity.traits.name }}",
    "templates/registration_code/valid/email.body.plaintext.gotmpl": "{{ .RegistrationCode }} {{ .Traits.name }}",
  };
  const config = ({ folder }) => ({
    ...BY_CODE,
    courier: { template_override_path: `${folder}/templates` },
    countersign: { code_length: 10 },
  });
  const app = await startTestServer({ schema: schemaWith({ email: codeEmail }), files, config });
  for (const [kind, fields] of Object.entries({
    registration: { traits: { email: ANN, name: "Ann" } },
    login: { identifier: ANN },
  })) {
    const ann = app.native();
    const flow = await askCode(ann, kind, fields);
    const { text } = await app.mail.take();
    expect(text.trim()).toMatch(/^\d{10} Ann$/);
    expect((await ann.enterCode(flow, text.slice(0, 10))).status).toBe(200);
  }
});
