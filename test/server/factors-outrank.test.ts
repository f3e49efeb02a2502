import { describe, expect, test } from "vitest";
import { HOUR } from "../../src/clock.ts";
import { HOLD, member, NEW_PASSWORD, NOTIFY, PHONE, textOf, traitsOf } from "../support/accounts.ts";
import { signInByCode } from "../support/codes.ts";
import {
  byPassword,
  enrolBackupCodes,
  enrolKey,
  enrolTotp,
  levelOf,
  signInByPasskey,
  signUpByPasskey,
  startFactors,
  stepUp,
} from "../support/factors.ts";
import { withInvitations } from "../support/invitations.ts";
import { csrfOf, messageIds, PASSWORD } from "../support/people.ts";
import { hooks } from "../support/server.ts";
import { ANN, idOf, startSocial, VOUCHED } from "../support/social.ts";

// No mailbox outranks a second factor, and no second factor keeps an address from its owner.

const LAX = {
  session: { whoami: { required_aal: "aal1" } },
  selfservice: { flows: { settings: { required_aal: "aal1" } } },
};
const REVOKING = { selfservice: { flows: { recovery: { after: hooks("revoke_active_sessions") } } } };

async function enrolled({ methods = [], ...options } = {}) {
  const app = await startFactors(["totp", ...methods], options);
  const ann = await member(app, { email: ANN });
  const nextCode = await enrolTotp(app, ann);
  return { app, ann, raise: (person, query) => stepUp(person, { totp_code: nextCode() }, query) };
}

async function recoveryMail(app, person = app.browser(), address = ANN) {
  const flow = await person.ask("recovery", address);
  return { flow, ...(await app.mail.all(address)).at(-1) };
}

async function recoverByCode(app, person = app.browser()) {
  const { flow, code } = await recoveryMail(app, person);
  return Object.assign(person, { reply: await person.enterCode(flow, code) });
}

const opens = async (app, password) => (await app.native().signIn(ANN, password)).status === 200;
const passwords = async (app) => [await opens(app, PASSWORD), await opens(app, NEW_PASSWORD)];

describe.each([
  ["by default", REVOKING],
  ["where the config asks for aal1", LAX],
])("%s", (_, config) => {
  test("a recovery's code changes nothing and signs nobody out, until the factor is shown", async () => {
    const { app, ann, raise } = await enrolled({ config });
    const reader = await recoverByCode(app);
    const toFactor = new URL(reader.reply.body.redirect_browser_to);
    const settings = new URL(toFactor.searchParams.get("return_to")).searchParams.get("flow");
    expect(toFactor.searchParams.get("aal")).toBe("aal2");
    expect((await reader.request(`self-service/settings/flows?id=${settings}`)).status).toBe(403);
    expect([(await reader.request("self-service/settings/browser")).status, await levelOf(ann)]).toEqual([403, "aal2"]);

    await raise(reader);
    expect(await levelOf(ann)).toBe("none");
    const flow = await reader.fetchFlow("settings", settings);
    expect(messageIds(flow)).toEqual([1060001]);
    await reader.submit(flow, { method: "password", password: NEW_PASSWORD });
    expect(await passwords(app)).toEqual([false, true]);
  });

  test("a recovery's link keeps the new password back until the factor is shown", async () => {
    const { app, ann, raise } = await enrolled({
      config: { ...config, countersign: { notices: ["password_changed"] } },
    });
    const reader = app.browser();
    const { link } = await recoveryMail(app);
    const pressed = await reader.press(link, { password: NEW_PASSWORD });
    expect(pressed.location.searchParams.get("aal")).toBe("aal2");
    await stepUp(reader, { totp_code: "000000" });
    expect([await passwords(app), await levelOf(ann), await app.mail.all(ANN)]).toEqual([[true, false], "aal2", []]);
    await raise(await byPassword(app, ANN));
    expect(await passwords(app)).toEqual([true, false]);

    const [next] = (await raise(reader)).body.continue_with;
    expect(textOf(await reader.fetchFlow("settings", next.flow.id))).toContain("new password is saved");
    expect([await passwords(app), await levelOf(ann), await levelOf(reader)]).toEqual([[false, true], "none", "aal2"]);
    expect((await app.mail.take(ANN)).subject).toContain("password");
    await reader.savePassword(PASSWORD);
    await raise(reader, { refresh: "true" });
    expect(await passwords(app)).toEqual([true, false]);
  });

  test("a sign-in by code opens no settings", async () => {
    const { app, raise } = await enrolled({ config, methods: ["sign_in_by_code"] });
    const reader = app.browser();
    await signInByCode(app, reader, ANN);
    expect((await reader.request("self-service/settings/browser")).status).toBe(403);
    await raise(reader);
    expect((await reader.savePassword(NEW_PASSWORD)).status).toBe(200);
  });
});

describe("a recovery's link", () => {
  test("that is pressed twice leads to the factor twice", async () => {
    const { app, raise } = await enrolled();
    const { link } = await recoveryMail(app);
    const reader = app.browser();
    const csrf_token = csrfOf(await reader.open(link));
    const form = { csrf_token, confirm: "1", password: NEW_PASSWORD };
    await app.browser({ cookie: await reader.jar.getCookieString(link) }).open(link, { form });
    expect((await reader.open(link, { form })).location.searchParams.get("aal")).toBe("aal2");
    await raise(reader);
    expect(await passwords(app)).toEqual([false, true]);
  });

  test("borrows no level from a session that its browser has", async () => {
    const { app, ann } = await enrolled();
    await ann.press((await recoveryMail(app)).link, { password: NEW_PASSWORD });
    expect([await levelOf(ann), await passwords(app)]).toEqual(["half", [true, false]]);
  });

  test("drops a password that has waited too long, and asks for another", async () => {
    const { app, raise } = await enrolled();
    const reader = app.browser();
    await reader.press((await recoveryMail(app)).link, { password: NEW_PASSWORD });
    app.advance(2 * HOUR);
    const [next] = (await raise(reader)).body.continue_with;
    expect([messageIds(await reader.fetchFlow("settings", next.flow.id)), await passwords(app)]).toEqual([
      [1060001],
      [true, false],
    ]);
  });

  test("tells an app that the factor is due", async () => {
    const { app, raise } = await enrolled();
    const token = new URL((await recoveryMail(app)).link).searchParams.get("token");
    const native = app.native();
    const { body } = await native.request("self-service/links", {
      json: { token, confirm: true, password: NEW_PASSWORD },
    });
    expect([body.status, body.session.identity ?? null, await passwords(app)]).toEqual([
      "second_factor",
      null,
      [true, false],
    ]);
    native.headers["x-session-token"] = body.session_token;
    await raise(native);
    expect(await passwords(app)).toEqual([false, true]);
  });

  test("from an admin asks for the factor too", async () => {
    const { app, ann } = await enrolled();
    const { recovery_link } = (await app.admin("admin/recovery/link", { json: { identity_id: await idOf(ann) } })).body;
    const reader = app.browser();
    await reader.press(recovery_link, { password: NEW_PASSWORD });
    expect([await levelOf(reader), await levelOf(ann), await passwords(app)]).toEqual(["half", "aal2", [true, false]]);
  });

  test("needs the phone where codes are the second factor, and no more where the mailbox is the only one", async () => {
    for (const [traits, level] of [
      [{ email: ANN, phone: PHONE }, "half"],
      [{ email: ANN }, "aal1"],
    ]) {
      const app = await startFactors([]);
      await member(app, traits);
      await app.restart({ selfservice: { methods: { code: { mfa_enabled: true } } } });
      const reader = app.browser();
      await reader.press((await recoveryMail(app)).link, { password: NEW_PASSWORD });
      expect([await levelOf(reader), await opens(app, NEW_PASSWORD)]).toEqual([level, level === "aal1"]);
    }
  });
});

describe("an undo", () => {
  const options = { methods: ["lookup_secret", "passkey"], profile: [HOLD, NOTIFY] };

  async function moveAway(app, person) {
    const [flow] = await person.nextFlows(await person.saveProfile({ email: "eve@example.com" }));
    await person.enterCode(flow, (await app.mail.take("eve@example.com")).code);
    return (await app.mail.take(ANN)).link;
  }

  test("removes the factors and keys that the changing session added, or that came since", async () => {
    const app = await startFactors(["totp", ...options.methods], options);
    await member(app, { email: ANN });
    const intruder = await byPassword(app, ANN);
    await enrolTotp(app, intruder);
    const link = await moveAway(app, intruder);
    await enrolBackupCodes(intruder);
    const key = await enrolKey(intruder);
    const owner = app.browser();
    await owner.press(link, { password: NEW_PASSWORD });
    expect([await levelOf(owner), await levelOf(intruder), await passwords(app)]).toEqual([
      "aal1",
      "none",
      [false, true],
    ]);
    expect(messageIds((await signInByPasskey(app.browser(), key)).body)).toEqual([4000015]);
  });

  test("leaves an earlier factor, though the changing session has shown it, and sets no password without it", async () => {
    const { app, raise } = await enrolled(options);
    const mover = await byPassword(app, ANN);
    await raise(mover);
    const reader = app.browser();
    await reader.press(await moveAway(app, mover), { password: NEW_PASSWORD });
    expect([await levelOf(reader), await levelOf(mover), await passwords(app)]).toEqual([
      "half",
      "none",
      [true, false],
    ]);
    await raise(reader);
    expect([await traitsOf(reader), await passwords(app)]).toEqual([{ email: ANN }, [false, true]]);
  });
});

describe("an account that was never verified", () => {
  async function unverified(options = {}) {
    const app = await startFactors(["totp", "passkey", "sign_in_by_code"], options);
    const maker = app.browser();
    await maker.signUp(ANN);
    return { app, maker, nextCode: await enrolTotp(app, maker), key: await enrolKey(maker) };
  }

  test.each([
    ["recovers it", recoverByCode],
    ["signs in by code", async (app, owner) => [await app.mail.all(ANN), await signInByCode(app, owner, ANN)]],
  ])("loses a squatter's factor and passkey when the address's owner %s", async (_, take) => {
    const { app, maker, key } = await unverified();
    const owner = app.browser();
    await take(app, owner);
    expect([await levelOf(owner), await levelOf(maker), await opens(app, PASSWORD)]).toEqual(["aal1", "none", false]);
    expect((await signInByPasskey(app.browser(), key)).status).toBe(400);
  });

  test("keeps its factor where nobody is asked to verify", async () => {
    const { app, maker, nextCode } = await unverified();
    await app.restart({ selfservice: { flows: { verification: { enabled: false } } } });
    const reader = await recoverByCode(app);
    expect([await levelOf(reader), await levelOf(maker), await opens(app, PASSWORD)]).toEqual(["half", "aal2", true]);
    await stepUp(reader, { totp_code: nextCode() });
    expect(await reader.addresses()).toEqual({ [ANN]: true });
  });

  test("keeps its factor if an operator made it", async () => {
    const app = await startFactors(["totp", "sign_in_by_code"]);
    const credentials = { password: { config: { password: PASSWORD } } };
    await app.admin("admin/identities", { json: { traits: { email: ANN }, credentials } });
    const ann = await byPassword(app, ANN);
    await enrolTotp(app, ann);
    const reader = app.browser();
    await signInByCode(app, reader, ANN);
    expect([await levelOf(reader), await levelOf(await recoverByCode(app))]).toEqual(["half", "half"]);
    expect([await ann.addresses(), await opens(app, PASSWORD)]).toEqual([{ [ANN]: false }, true]);
  });

  test("loses a squatter's passkey to a recovery, also after the owner has pressed its verification", async () => {
    const app = await startFactors(["passkey"]);
    const { key } = await signUpByPasskey(app.browser(), { email: ANN });
    await app.browser().press((await app.mail.take(ANN)).link);
    expect((await signInByPasskey(app.browser(), key)).status).toBe(200);
    await recoverByCode(app);
    expect((await signInByPasskey(app.browser(), key)).status).toBe(400);
  });
});

test("a recovery leaves the holder's passkey, and says that there is one", async () => {
  const app = await startFactors(["passkey"]);
  const key = await enrolKey(await member(app, { email: ANN }));
  const ann = await recoverByCode(app);
  const flow = await ann.fetchFlow("settings", new URL(ann.reply.body.redirect_browser_to).searchParams.get("flow"));
  expect([textOf(flow), (await signInByPasskey(app.browser(), key)).status]).toEqual([
    expect.stringContaining("with a passkey"),
    200,
  ]);
});

test("an invitation is not asked for a code to the mailbox that it came to", async () => {
  const app = withInvitations(await startFactors(["code"]));
  const ann = app.browser();
  await ann.press((await app.invite(ANN)).link, { password: PASSWORD });
  expect([await levelOf(ann), await levelOf(await byPassword(app, ANN))]).toEqual(["aal1", "half"]);
});

describe("a provider", () => {
  async function social() {
    const app = await startSocial({ start: (options) => startFactors(["totp"], options) });
    const ann = await member(app, { email: ANN });
    const nextCode = await enrolTotp(app, ann);
    const linked = async () =>
      (await app.admin(`admin/identities/${await idOf(ann)}`)).body.credentials.oidc !== undefined;
    return { app, ann, nextCode, linked };
  }

  test("gives half a sign-in", async () => {
    const { app, ann } = await social();
    await app.link(ann, VOUCHED);
    const other = app.browser();
    expect((await app.viaProvider(other, VOUCHED)).location.searchParams.get("aal")).toBe("aal2");
    expect(await levelOf(other)).toBe("half");
  });

  test("is joined only once the factor is shown", async () => {
    const { app, nextCode, linked } = await social();
    const other = app.browser();
    const flow = await other.landedOn(await app.viaProvider(other, VOUCHED), "login");
    await other.submit(flow, { method: "password", identifier: ANN, password: PASSWORD });
    expect([await levelOf(other), await linked()]).toEqual(["half", false]);
    await stepUp(other, { totp_code: nextCode() });
    expect(await linked()).toBe(true);
  });
});
