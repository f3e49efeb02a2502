import { describe, expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/clock.ts";
import {
  confirm,
  DIALECTS,
  identities,
  isSignedIn,
  member,
  NEW_PASSWORD,
  outline,
  PHONE,
  signsIn,
  startAccounts,
  textOf,
  traitsOf,
} from "../support/accounts.ts";
import { emailAndPhoneSchema, emailTrait, phoneTrait, schemaWith } from "../support/identity-schemas.ts";
import { messageIds, nodeOf, PASSWORD } from "../support/people.ts";
import { hooks } from "../support/server.ts";
import { fieldOf } from "../support/v02.ts";

const RAE = "rae@example.com";

describe.each(DIALECTS)("in the %s dialect", (dialect) => {
  test("by default an unverified account signs in", async () => {
    const app = await startAccounts({ dialect });
    const rae = app.visitor();
    await rae.signUp(RAE);
    expect(await rae.addresses()).toEqual({ [RAE]: false });
    expect(await signsIn(app, RAE)).toBe(true);
  });

  test("required: sign-in is refused and sends a new message, until the address is verified", async () => {
    const app = await startAccounts({ dialect, activation: "required" });
    const rae = app.visitor();
    await rae.signUp(RAE);
    await app.mail.take(RAE);
    expect([await isSignedIn(rae), (await identities(app)).length]).toEqual([false, 1]);

    expect(await signsIn(app, RAE, NEW_PASSWORD)).toBe(false);
    expect(await app.mail.all()).toEqual([]);
    await rae.signIn(RAE);
    expect(await isSignedIn(rae)).toBe(false);
    await confirm(app, rae, RAE);
    expect(await isSignedIn(rae)).toBe(false);
    expect(await signsIn(app, RAE)).toBe(true);
  });

  test("required: a link in another browser activates nothing without the account's password", async () => {
    const app = await startAccounts({ dialect, activation: "required" });
    await app.visitor().signUp(RAE);
    const { link } = await app.mail.take();
    const reader = app.visitor();
    const verified = async () => (await identities(app))[0].verifiable_addresses[0].verified;

    expect((await reader.press(link)).status).toBe(400);
    expect((await reader.press(link, { password: NEW_PASSWORD })).status).toBe(400);
    expect(await verified()).toBe(false);
    await reader.press(link, { password: PASSWORD });
    expect([await verified(), await isSignedIn(reader)]).toEqual([true, false]);
  });

  test("verify_first: the account comes into being with the code, verified and signed in", async () => {
    const app = await startAccounts({ dialect, activation: "verify_first" });
    const rae = app.visitor();
    const flow = await rae.next(await rae.signUp(RAE));
    expect([await identities(app), await signsIn(app, RAE)]).toEqual([[], false]);
    if (dialect === "v0.2") expect(fieldOf(flow.form, "code")).toBeDefined();

    await rae.enterCode(flow, (await app.mail.take()).code);
    expect(await rae.addresses()).toEqual({ [RAE]: true });
    expect(await signsIn(app, RAE)).toBe(true);
  });

  test("verify_first: the link finishes a sign-up only in the browser that chose its password", async () => {
    const app = await startAccounts({ dialect, activation: "verify_first" });
    const [rae, reader] = [app.visitor(), app.visitor()];
    await rae.signUp(RAE);
    const { link } = await app.mail.take();
    await reader.press(link);
    expect([await identities(app), await isSignedIn(reader)]).toEqual([[], false]);

    await rae.open(link);
    expect(await rae.addresses()).toEqual({ [RAE]: true });
    await reader.open(link);
    expect(await isSignedIn(reader)).toBe(false);
  });

  test("verify_first: of two sign-ups for an address, the one that proves it wins and the other never ends", async () => {
    const app = await startAccounts({ dialect, activation: "verify_first" });
    const [other, rae] = [app.visitor(), app.visitor()];
    const othersFlow = await other.next(await other.signUp(RAE, NEW_PASSWORD));
    const first = await app.mail.take();
    const flow = await rae.next(await rae.signUp(RAE));
    const second = await app.mail.take();

    await rae.press(first.link);
    expect(await identities(app)).toEqual([]);
    await rae.enterCode(flow, second.code);
    expect(await other.said(await other.enterCode(othersFlow, first.code))).toContain(`Another account took ${RAE}`);
    expect((await other.open(first.link)).text).toContain("Another account took");
    expect([await signsIn(app, RAE), await signsIn(app, RAE, NEW_PASSWORD)]).toEqual([true, false]);
    expect(await isSignedIn(other)).toBe(false);
  });

  test("verify_first: a taken and a free address get the same answers, and the owner a notice", async () => {
    const app = await startAccounts({ dialect, activation: "verify_first" });
    await member(app, RAE);
    const before = await identities(app);
    async function probe(address) {
      const prober = app.visitor();
      const signUp = await prober.signUp(address, NEW_PASSWORD);
      const flow = await prober.next(signUp);
      const guess = await prober.enterCode(flow, "not it");
      const signIn = await prober.signIn(address, NEW_PASSWORD);
      const fetched = { ...signUp, text: JSON.stringify(flow) };
      return [
        ...[signUp, fetched, guess, signIn].map((reply) => outline(reply, address)),
        await prober.said(signIn, "login"),
      ];
    }
    expect(await probe(RAE)).toEqual(await probe("ray@example.com"));
    expect(await app.mail.take(RAE)).toMatchObject({ subject: expect.stringContaining("already"), code: undefined });
    expect(await identities(app)).toEqual(before);
  });

  test("verify_first: an expired code makes no account, and says so", async () => {
    const app = await startAccounts({ dialect, activation: "verify_first" });
    const rae = app.visitor();
    await rae.signUp(RAE);
    const { link } = await app.mail.take();
    app.advance(HOUR + MINUTE);
    await rae.open(link);
    expect(await identities(app)).toEqual([]);
    await member(app, RAE, rae);
  });

  test("verify_first: settings cannot take or probe an address either", async () => {
    const app = await startAccounts({ dialect, activation: "verify_first" });
    const rae = await member(app, RAE);
    await rae.saveProfile("boss@example.org");
    expect(await rae.addresses()).toEqual({ [RAE]: true });
  });
});

test.each(["browser", "native"])("required: a %s client is sent on to a verification with a new code", async (type) => {
  const app = await startAccounts({
    config: { selfservice: { flows: { login: { after: { password: hooks("require_verified_address") } } } } },
  });
  const rae = app[type]();
  expect((await rae.signUp(RAE)).body).not.toHaveProperty("session");
  await app.mail.take();
  const refusal = await rae.signIn(RAE);
  expect([refusal.status, refusal.body.error.id]).toEqual([403, "session_verified_address_required"]);
  const [flow] = await rae.nextFlows(refusal);
  expect(messageIds((await rae.enterCode(flow, (await app.mail.take()).code)).body)).toEqual([1080002]);
  expect(await isSignedIn(rae)).toBe(false);
  expect((await rae.signIn(RAE)).status).toBe(200);
});

test.each(["browser", "native"])("verify_first: a %s client is shown the identity as it will be", async (type) => {
  const app = await startAccounts({ activation: "verify_first" });
  const rae = app[type]();
  const reply = await rae.signUp({ email: RAE, name: "Rae" });
  expect(reply.body).not.toHaveProperty("session");
  const [flow] = await rae.nextFlows(reply);
  await rae.enterCode(flow, (await app.mail.take()).code);
  const { id, traits } = reply.body.identity;
  expect((await rae.whoami()).body.identity).toMatchObject({ id, traits });
});

test("verify_first: the mail does not hold what it takes to finish from another client", async () => {
  const app = await startAccounts({ activation: "verify_first" });
  const [rae, native, reader] = [app.browser(), app.native(), app.browser()];
  const [flow] = await rae.nextFlows(await rae.signUp(RAE));
  const { code } = await app.mail.take();
  expect((await reader.enterCode(flow, code)).status).toBe(403);
  await reader.press(`self-service/verification?flow=${flow.id}&code=${code}`);

  const [nativeFlow] = await native.nextFlows(await native.signUp(RAE));
  const mail = await app.mail.take();
  expect(mail.text + mail.html).not.toContain(nativeFlow.id);
  expect([await identities(app), await isSignedIn(reader)]).toEqual([[], false]);
});

test("verify_first: without the session hook the proof signs nobody in", async () => {
  const config = { selfservice: { flows: { registration: { after: { password: hooks("show_verification_ui") } } } } };
  const app = await startAccounts({ activation: "verify_first", config });
  const rae = app.browser();
  await rae.signUp(RAE);
  await confirm(app, rae, RAE);
  expect([await isSignedIn(rae), await signsIn(app, RAE)]).toEqual([false, true]);
});

test("verify_first: the flow resends to its own address, and takes no other", async () => {
  const app = await startAccounts({ activation: "verify_first" });
  const rae = app.browser();
  const [flow] = await rae.nextFlows(await rae.signUp(RAE));
  const { code } = await app.mail.take();
  const refusal = await rae.submit(flow, { method: "code", email: "other@example.com" });
  expect([refusal.status, textOf(refusal.body)]).toEqual([400, expect.stringContaining(`This code is for ${RAE}`)]);
  await rae.submit(flow, { method: "code", email: RAE });
  await app.mail.take();
  await rae.enterCode(flow, code);
  expect(await rae.addresses()).toEqual({ [RAE]: true });
});

test("verify_first: a sign-up with two addresses waits for both, even when they come at once", async () => {
  const app = await startAccounts({ activation: "verify_first", schema: emailAndPhoneSchema });
  const [squatter, rae] = [app.native(), app.native()];
  const [own] = await squatter.nextFlows(await squatter.signUp({ email: "own@example.org", phone: PHONE }));
  await squatter.enterCode(own, (await app.mail.take()).code);
  await app.sms.take();
  expect(await identities(app)).toEqual([]);

  const flows = await rae.nextFlows(await rae.signUp({ email: RAE, phone: PHONE }));
  const codes = [(await app.mail.take()).code, (await app.sms.take()).code];
  await Promise.all(flows.map((flow, index) => rae.enterCode(flow, codes[index])));
  expect(await rae.addresses()).toEqual({ [RAE]: true, [PHONE]: true });
});

test("verify_first: sign-ups for one address that are proven at once make one account", async () => {
  const app = await startAccounts({ activation: "verify_first" });
  const racers = [];
  for (const person of [app.browser(), app.browser(), app.browser()]) {
    const [flow] = await person.nextFlows(await person.signUp(RAE));
    racers.push({ person, flow, code: (await app.mail.take()).code });
  }
  const replies = await Promise.all(racers.map(({ person, flow, code }) => person.enterCode(flow, code)));
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 400, 400]);
  expect(await identities(app)).toHaveLength(1);
});

describe("verify_first: a user name", () => {
  const username = { type: "string", "ory.sh/kratos": { credentials: { password: { identifier: true } } } };
  const schema = schemaWith({ email: emailTrait, phone: phoneTrait, username });
  const email = "xan@example.com";

  test("can neither take nor probe an address, at sign-up or in settings", async () => {
    const app = await startAccounts({ activation: "verify_first", schema });
    await member(app, RAE);
    const xan = await member(app, { email, username: "xan" });
    for (const name of [RAE, "Free@Example.com", "+1 (202) 555-0144"]) {
      const replies = [
        await app.browser().signUp({ email: "new@example.com", username: name }),
        await xan.saveProfile({ email, username: name }),
        await xan.saveProfile({ email: "free@example.com", phone: PHONE, username: name }),
      ];
      for (const { status, body } of replies) {
        expect([status, textOf(body)]).toEqual([400, "A user name cannot be an email address or a phone number."]);
        expect(nodeOf(body, "traits.username").messages).toHaveLength(1);
      }
    }
    expect([await traitsOf(xan), await app.mail.all()]).toEqual([{ email, username: "xan" }, []]);
  });

  test("can be the identity's own address, or digits", async () => {
    const app = await startAccounts({ activation: "verify_first", schema });
    const xan = app.visitor();
    await confirm(app, xan, email, await xan.signUp({ email, username: email }));
    for (const name of [email, "2025550144"]) {
      expect((await xan.saveProfile({ email, username: name, name: "Xan" })).status).toBe(200);
      expect(await signsIn(app, name)).toBe(true);
    }
  });
});
