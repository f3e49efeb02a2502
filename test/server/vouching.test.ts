import { describe, expect, test } from "vitest";
import { DAY, MINUTE } from "../../src/clock.ts";
import {
  canRecover,
  identities,
  isSignedIn,
  member,
  NEW_PASSWORD,
  NOTIFY,
  outline,
  PHONE,
  signsIn,
  startAccounts,
} from "../support/accounts.ts";
import { identitiesCommand } from "../support/admin.ts";
import { emailAndPhoneSchema } from "../support/identity-schemas.ts";
import { nodeOf, PASSWORD } from "../support/people.ts";
import { hooks } from "../support/server.ts";

const TYPO = "umma@example.com";
const noSession = { selfservice: { flows: { registration: { after: { password: hooks("show_verification_ui") } } } } };

/** Uma has signed up with her phone and an email address, and has verified neither. */
async function signedUp({ client = "browser", ...options } = {}) {
  const app = await startAccounts({ schema: emailAndPhoneSchema, ...options });
  const uma = app[client]();
  const [emailFlow, phoneFlow] = await uma.nextFlows(await uma.signUp({ email: TYPO, phone: PHONE }));
  const [mail, sms] = [await app.mail.take(), await app.sms.take()];
  return { app, uma, mail, emailFlow, verifyPhone: () => uma.enterCode(phoneFlow, sms.code) };
}

/** Her phone is verified, and so is the email address, by someone who has only read its mail. */
async function unvouched(options = {}) {
  const scene = await signedUp(options);
  await scene.verifyPhone();
  await scene.app.browser().press(scene.mail.link);
  return scene;
}

const emailOf = async (app) => (await identities(app))[0].verifiable_addresses.find(({ via }) => via === "email");
const flowIn = (mail) => new URL(mail.link).searchParams.get("flow");

const STRANGERS_WAYS = {
  "presses the link's button": ({ app, mail }) => app.browser().press(mail.link),
  "asks for a code of their own": async ({ app }) => {
    const stranger = app.browser();
    await stranger.enterCode(await stranger.ask("verification", TYPO), (await app.mail.take()).code);
  },
  "asks for a link of their own": async ({ app }) => {
    const stranger = app.browser();
    await stranger.ask("verification", TYPO);
    await stranger.open((await app.mail.take()).link);
  },
  "posts the code to the flow that the link names": ({ app, mail }) =>
    app
      .native()
      .request(`self-service/verification?flow=${flowIn(mail)}`, { json: { method: "code", code: mail.code } }),
  "presses the link that an operator had sent": async ({ app }) => {
    const [{ id }] = await identities(app);
    await app.admin("admin/verifications", { json: { to: TYPO, identity_id: id } });
    await app.browser().press((await app.mail.take()).link);
  },
};

describe.for(["browser", "native"])("signed up in a %s client", (client) => {
  describe.for(Object.keys(STRANGERS_WAYS))("the owner of a mistyped address who %s", (way) => {
    test.for(["before", "after"])("%s the phone is verified cannot recover the account", async (when) => {
      const scene = await signedUp({ client });
      const { app, uma, verifyPhone } = scene;
      if (when === "after") await verifyPhone();
      await STRANGERS_WAYS[way](scene);
      if (when === "before") await verifyPhone();

      expect(await uma.addresses()).toEqual({ [TYPO]: true, [PHONE]: true });
      expect([await canRecover(app, TYPO), await canRecover(app, PHONE)]).toEqual([false, true]);
    });
  });

  test("the holder of the sign-up's flow vouches by its code, with no session", async () => {
    const { app, uma, mail, emailFlow, verifyPhone } = await signedUp({ client, config: noSession });
    await verifyPhone();
    await uma.enterCode(emailFlow, mail.code);
    expect([await isSignedIn(uma), await canRecover(app, TYPO)]).toEqual([false, true]);
  });
});

test("a native app's flow passes when its code is posted to the flow that the link names", async () => {
  const scene = await signedUp({ client: "native" });
  const reply = await STRANGERS_WAYS["posts the code to the flow that the link names"](scene);
  expect([reply.body.state, reply.text.includes(scene.emailFlow.id)]).toEqual(["passed_challenge", false]);
  expect((await scene.uma.fetchFlow("verification", scene.emailFlow.id)).state).toBe("passed_challenge");
});

test("asking gets the usual answer, and a mail that says why even where unknown addresses get none", async () => {
  const { app } = await unvouched({
    config: { selfservice: { flows: { recovery: { notify_unknown_recipients: false } } } },
  });
  const ask = async (email) => {
    const stranger = app.browser();
    return outline(await stranger.submit(await stranger.start("recovery"), { method: "code", email }), email);
  };
  expect(await ask(TYPO)).toEqual(await ask("nobody@example.com"));
  const mail = await app.mail.take();
  expect([mail.to, mail.code, mail.link]).toEqual([TYPO, undefined, undefined]);
  expect(mail.text).toContain("has not confirmed that it is theirs");
});

test("a recovery code that was sent to the first verified address dies when a better one is verified", async () => {
  const { app, mail, uma, verifyPhone } = await signedUp();
  const stranger = app.browser();
  await stranger.press(mail.link);
  const flow = await stranger.ask("recovery", TYPO);
  const { code, link } = await app.mail.take();
  await verifyPhone();
  await stranger.enterCode(flow, code);
  await stranger.press(link, { password: NEW_PASSWORD });
  expect([await isSignedIn(stranger), await isSignedIn(uma), await signsIn(app, PHONE)]).toEqual([false, true, true]);
});

test("the first verified address recovers while there is no better one, or one that only came later", async () => {
  const { app, mail, uma } = await signedUp();
  await app.browser().press(mail.link);
  app.advance(MINUTE);
  const [flow] = await uma.nextFlows(await uma.saveProfile({ email: TYPO, phone: "+12025550199" }));
  await uma.enterCode(flow, (await app.sms.take()).code);
  expect(await uma.addresses()).toEqual({ [TYPO]: true, "+12025550199": true });
  expect(await canRecover(app, TYPO)).toBe(true);
});

test("an address that replaces the verified one does not recover on a stranger's word", async () => {
  const app = await startAccounts();
  await (await member(app, "uma@example.com")).saveProfile(TYPO);
  await app.browser().press((await app.mail.take()).link);
  expect(await canRecover(app, TYPO)).toBe(false);
});

test("the link vouches in the browser that signed up, with no session", async () => {
  const { app, uma, mail, verifyPhone } = await signedUp({ config: noSession });
  await verifyPhone();
  await uma.open(mail.link);
  expect(await canRecover(app, TYPO)).toBe(true);
});

test("the link vouches where its page was given the password", async () => {
  const { app, mail, verifyPhone } = await signedUp({ activation: "required" });
  await verifyPhone();
  await app.browser().press(mail.link, { password: PASSWORD });
  expect(await canRecover(app, TYPO)).toBe(true);
});

const admin = async (app, method, change) => {
  const [identity] = await identities(app);
  const reply = await app.admin(`admin/identities/${identity.id}`, { method, json: change(identity) });
  expect(reply.status, reply.text).toBe(200);
};

const LATER = {
  "signing in under it": [true, ({ app }) => app.native().signIn(TYPO.toUpperCase())],
  "signing in under the phone": [false, ({ app }) => app.native().signIn(PHONE)],
  "signing in again, where the form fills it in": [false, ({ uma }) => uma.signIn(TYPO, PASSWORD, { refresh: true })],
  "a wrong password under it": [false, ({ app }) => app.native().signIn(TYPO, NEW_PASSWORD)],
  "saving the profile": [false, ({ uma }) => uma.saveProfile({ email: TYPO, phone: PHONE, name: "Uma" })],
  "the button in settings": [
    true,
    async ({ uma }) => {
      const flow = await uma.start("settings");
      await uma.submit(flow, { vouch: nodeOf(flow, "vouch").attributes.value });
    },
  ],
  "the button in settings, in a stale session": [
    false,
    async ({ app, uma }) => {
      app.advance(DAY / 2);
      expect((await uma.submit(await uma.start("settings"), { vouch: TYPO })).status).toBe(403);
    },
  ],
  "verifying it again while signed in": [
    true,
    async ({ app, uma }) => uma.enterCode(await uma.ask("verification", TYPO), (await app.mail.take()).code),
  ],
  "an admin's word": [
    true,
    ({ app }) => admin(app, "PATCH", () => [{ op: "replace", path: "/verifiable_addresses/0/verified", value: true }]),
  ],
  "an admin's patch of something else": [
    false,
    ({ app }) => admin(app, "PATCH", () => [{ op: "add", path: "/traits/name", value: "Uma" }]),
  ],
  "an SDK that puts back what it fetched": [
    false,
    ({ app }) =>
      admin(app, "PUT", (identity) => ({
        ...identity,
        verifiable_addresses: identity.verifiable_addresses.map((address) => ({ ...address, vouched: undefined })),
      })),
  ],
};

test.for(Object.keys(LATER))("whether %s vouches for an address", async (name) => {
  const [vouches, act] = LATER[name];
  const scene = await unvouched();
  expect((await emailOf(scene.app)).vouched).toBe(false);
  await act(scene);
  expect(await canRecover(scene.app, TYPO)).toBe(vouches);
  expect((await emailOf(scene.app)).vouched).toBe(vouches ? undefined : false);
});

test("an identity that is made again from its admin JSON is no easier to take", async () => {
  const { app } = await unvouched();
  const [{ id, traits, verifiable_addresses }] = await identities(app);
  await app.admin(`admin/identities/${id}`, { method: "DELETE" });
  await app.admin("admin/identities", { json: { traits, verifiable_addresses } });
  expect([await canRecover(app, TYPO), await canRecover(app, PHONE)]).toEqual([false, true]);
});

test.for(["jsonl", "csv"])("nor is one that comes back from a %s export", async (format) => {
  const { app } = await unvouched();
  const { stdout } = await identitiesCommand(app, ["export", "--format", format]);
  await app.admin(`admin/identities/${(await identities(app))[0].id}`, { method: "DELETE" });
  await identitiesCommand(app, ["import", `all.${format}`], { files: { [`all.${format}`]: stdout } });
  expect([await canRecover(app, TYPO), await canRecover(app, PHONE)]).toEqual([false, true]);
});

test("the console says why the address got no recovery code", async () => {
  const { app } = await unvouched();
  await canRecover(app, TYPO);
  const { text } = await app.admin(`console?address=${TYPO}`);
  expect(text).toMatch(/has not vouched for this address.*cannot recover the account until/s);
});

test("putting the typo right sends its owner no undo link, and an undo does not vouch for it", async () => {
  const { app, uma } = await unvouched({ profile: [NOTIFY] });
  await uma.saveProfile({ email: "uma@example.com", phone: PHONE });
  expect(await app.mail.all(TYPO)).toEqual([]);

  await app.browser().press((await app.sms.take()).link, { password: NEW_PASSWORD });
  expect(await emailOf(app)).toMatchObject({ value: TYPO, verified: true, vouched: false });
});

test.for([
  ["dies once she has verified her phone", true],
  ["works until then, as she may be an intruder", false],
])("the undo link of a typo that was verified first %s", async ([, phoneVerified]) => {
  const { app, uma, mail, verifyPhone } = await signedUp({ profile: [NOTIFY] });
  const stranger = app.browser();
  await stranger.press(mail.link);
  app.advance(MINUTE);
  await uma.saveProfile({ email: "uma@example.com", phone: PHONE });
  if (phoneVerified) await verifyPhone();
  await stranger.press((await app.mail.take(TYPO)).link, { password: NEW_PASSWORD });
  expect([await isSignedIn(stranger), await isSignedIn(uma)]).toEqual([!phoneVerified, phoneVerified]);
});

test.for(["browser", "native"])("the flow that replaces the holder's own vouches too: %s", async (client) => {
  const { app, uma, verifyPhone } = await signedUp({ client, activation: "required" });
  await STRANGERS_WAYS["asks for a code of their own"]({ app });
  app.advance(11 * MINUTE);
  const fresh = await uma.fetchFlow("verification", (await verifyPhone()).body.use_flow_id);
  const { body: flow } = await uma.submit(fresh, { method: "code", email: PHONE });
  await uma.enterCode(flow, (await app.sms.take()).code);
  expect([await canRecover(app, TYPO), await canRecover(app, PHONE)]).toEqual([false, true]);
});

test("the mail of a native holder's replacement flow does not hand that flow to its reader", async () => {
  const { app, uma, verifyPhone } = await signedUp({ client: "native", activation: "required" });
  app.advance(11 * MINUTE);
  const fresh = await uma.fetchFlow("verification", (await verifyPhone()).body.use_flow_id);
  await uma.submit(fresh, { method: "code", email: TYPO });
  const mail = await app.mail.take();
  const stranger = app.native();
  const reply = await stranger.enterCode(await stranger.fetchFlow("verification", flowIn(mail)), mail.code);
  expect([reply.body.state, flowIn(mail) === fresh.id]).toEqual(["passed_challenge", false]);
});

test.for(["code", "link"])("the holder's %s vouches though a scanner has pressed the button first", async (by) => {
  const { app, uma, mail, emailFlow } = await unvouched();
  await app.browser().open(mail.link);
  expect(await canRecover(app, TYPO)).toBe(false);
  await (by === "code" ? uma.enterCode(emailFlow, mail.code) : uma.open(mail.link));
  expect(await canRecover(app, TYPO)).toBe(true);
});

test("the password vouches on the page of Kratos's own kind of link too", async () => {
  const { app, mail, emailFlow, verifyPhone } = await signedUp({ activation: "required" });
  await verifyPhone();
  await app.browser().press(`self-service/verification?code=${mail.code}&flow=${emailFlow.id}`, { password: PASSWORD });
  expect(await canRecover(app, TYPO)).toBe(true);
});

test.for(["code", "link"])("after a new password, an intruder's %s verifies but does not vouch", async (by) => {
  const app = await startAccounts({ schema: emailAndPhoneSchema });
  const [vic, intruder] = [await member(app, { phone: PHONE }), app.browser()];
  await intruder.signIn(PHONE);
  const [flow] = await intruder.nextFlows(await intruder.saveProfile({ phone: PHONE, email: "in@example.org" }));
  const { code, link } = await app.mail.take();
  await vic.savePassword(NEW_PASSWORD);
  await (by === "code" ? intruder.enterCode(flow, code) : intruder.open(link));
  expect([(await vic.addresses())["in@example.org"], await canRecover(app, "in@example.org")]).toEqual([true, false]);
});
