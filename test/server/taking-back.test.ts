import { describe, expect, test } from "vitest";
import { HOUR } from "../../src/clock.ts";
import {
  confirm,
  DIALECTS,
  HOLD,
  identities,
  isSignedIn,
  member,
  NEW_PASSWORD,
  NOTIFY,
  signsIn,
  startAccounts,
} from "../support/accounts.ts";
import { withPassword } from "../support/admin.ts";
import { PASSWORD } from "../support/people.ts";

const [VIC, FIRST, SECOND, THIRD] = ["vic@example.com", "one@example.org", "two@example.org", "three@example.org"];
const THEIRS = "the-intruder-chose-this-77";
const addressesOf = async (app) => (await identities(app))[0].verifiable_addresses.map(({ value }) => value);

async function update(app, method, json) {
  const [{ id }] = await identities(app);
  const reply = await app.admin(`admin/identities/${id}`, { method, json });
  expect(reply.status, reply.text).toBe(200);
}

const setState = (app, value) => update(app, "PATCH", [{ op: "replace", path: "/state", value }]);

/** An intruder has a session, an undo link, a recovery mail and a held change. `useAll` tries each. */
async function intruded() {
  const app = await startAccounts({ profile: [HOLD, NOTIFY] });
  const intruder = await member(app, VIC);
  for (const address of [FIRST, SECOND]) {
    await intruder.saveProfile(address);
    await confirm(app, intruder, address);
  }
  const undo = await app.mail.take(FIRST);
  const spare = app.browser();
  const recovering = await spare.ask("recovery", SECOND);
  const recovery = await app.mail.take(SECOND);
  const changing = await intruder.next(await intruder.saveProfile(THIRD));
  const change = await app.mail.take(THIRD);

  async function useAll() {
    await intruder.enterCode(changing, change.code);
    await spare.enterCode(recovering, recovery.code);
    const csrf_token = (await spare.start("login", { refresh: true })).ui.nodes[0].attributes.value;
    for (const { link } of [undo, recovery]) await spare.open(link, { form: { csrf_token, password: THEIRS } });
    return [await isSignedIn(intruder), await isSignedIn(spare)];
  }
  return { app, change, useAll };
}

const RESCUES = {
  "a password by PUT": (app) =>
    update(app, "PUT", { traits: { email: SECOND }, ...withPassword({ password: NEW_PASSWORD }) }),
  "a password by PATCH": (app) =>
    update(app, "PATCH", [{ op: "add", path: "/credentials/password/config/password", value: NEW_PASSWORD }]),
  "a deactivation that is lifted again": async (app) => {
    await setState(app, "inactive");
    await setState(app, "active");
  },
};

test.for(Object.keys(RESCUES))("%s ends the intruder's session, held change, recovery and undo link", async (name) => {
  const { app, change, useAll } = await intruded();
  await RESCUES[name](app);
  expect(await useAll()).toEqual([false, false]);

  const owner = app.browser();
  await owner.signIn(SECOND, name.includes("password") ? NEW_PASSWORD : PASSWORD);
  await owner.open(change.link);
  expect(await owner.addresses()).toEqual({ [SECOND]: true });
  expect((await app.native().signUp(FIRST)).status).toBe(200);
});

test("an admin who puts back what they fetched, hash and all, ends nothing", async () => {
  const { app, useAll } = await intruded();
  const [{ id }] = await identities(app);
  await update(app, "PUT", (await app.admin(`admin/identities/${id}?include_credential=password`)).body);
  await useAll();
  expect([await addressesOf(app), await signsIn(app, FIRST, THEIRS)]).toEqual([[FIRST], true]);
});

test("nothing changes a deactivated identity", async () => {
  const { app, useAll } = await intruded();
  await setState(app, "inactive");
  const before = await identities(app);
  expect(await useAll()).toEqual([false, false]);
  expect(await identities(app)).toEqual(before);
});

test("an admin's new password leaves a verification link working", async () => {
  const app = await startAccounts();
  await app.browser().signUp(VIC);
  await update(app, "PUT", { traits: { email: VIC }, ...withPassword({ password: NEW_PASSWORD }) });
  await app.browser().press((await app.mail.take()).link);
  expect((await identities(app))[0].verifiable_addresses[0].verified).toBe(true);
});

/** Another browser with a copy of the session's cookie. */
async function copyOf(app, person) {
  const thief = app.browser();
  const cookie = (await person.jar.getCookies(app.publicUrl)).find(({ key }) => key === "ory_kratos_session");
  await thief.jar.setCookie(cookie.cookieString(), app.publicUrl);
  expect(await isSignedIn(thief)).toBe(true);
  return thief;
}

describe.for(DIALECTS)("%s", (dialect) => {
  test("a copy of a stale cookie dies when the owner signs in again, and the session goes on", async () => {
    const app = await startAccounts({ dialect });
    const vic = await member(app, VIC);
    app.advance(HOUR - 1);
    const thief = await copyOf(app, vic);
    const idOf = async () => {
      const { body } = await vic.whoami();
      return body.id ?? body.sid;
    };
    const id = await idOf();
    await vic.signIn(VIC, PASSWORD, { refresh: true, prompt: "login" });
    expect([await isSignedIn(thief), await isSignedIn(vic), await idOf()]).toEqual([false, true, id]);
  });

  test("a new password ends a copy of the cookie, and the change that the copy asked for", async () => {
    const app = await startAccounts({ dialect, profile: [HOLD] });
    const vic = await member(app, VIC);
    const thief = await copyOf(app, vic);
    const [flow] = await thief.nextFlows(await thief.saveProfile(FIRST));
    const { code } = await app.mail.take(FIRST);
    await vic.savePassword(NEW_PASSWORD);
    await thief.enterCode(flow, code);
    expect([await isSignedIn(thief), await vic.addresses()]).toEqual([false, { [VIC]: true }]);
  });
});

test("a native app keeps its token through a new sign-in and a new password", async () => {
  const app = await startAccounts();
  const vic = app.native();
  const { session_token } = (await vic.signUp(VIC)).body;
  expect((await vic.signIn(VIC, PASSWORD, { refresh: true })).body.session_token).toBe(session_token);
  expect((await vic.savePassword(NEW_PASSWORD)).status).toBe(200);
  expect(await isSignedIn(app.native({ "x-session-token": session_token }))).toBe(true);
});

test("a new password in settings kills the code and the link of a recovery", async () => {
  const app = await startAccounts();
  const [vic, other] = [await member(app, VIC), app.browser()];
  const flow = await other.ask("recovery", VIC);
  const { code, link } = await app.mail.take();
  await vic.savePassword(NEW_PASSWORD);
  await other.enterCode(flow, code);
  expect([await isSignedIn(other), (await other.open(link)).status]).toEqual([false, 303]);
});

test("a copy of every cookie cannot finish its change once the session has a new token, but the owner can", async () => {
  const app = await startAccounts({ profile: [HOLD] });
  const vic = await member(app, VIC);
  const thief = app.visitor();
  for (const cookie of await vic.jar.getCookies(app.publicUrl)) await thief.jar.setCookie(`${cookie}`, app.publicUrl);
  const flow = await thief.next(await thief.saveProfile(FIRST));
  const { code } = await app.mail.take(FIRST);
  await vic.savePassword(NEW_PASSWORD);
  await thief.enterCode(flow, code);
  expect(await vic.addresses()).toEqual({ [VIC]: true });
  await vic.enterCode(flow, code);
  expect(await vic.addresses()).toEqual({ [FIRST]: true });
});
