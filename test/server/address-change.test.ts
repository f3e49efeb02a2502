import { describe, expect, test } from "vitest";
import { DAY, HOUR, MINUTE } from "../../src/clock.ts";
import {
  canRecover,
  confirm,
  DIALECTS,
  HOLD,
  identities,
  isSignedIn,
  member,
  NEW_PASSWORD,
  outline,
  signsIn,
  startAccounts,
  textOf,
  traitsOf,
} from "../support/accounts.ts";
import { messageIds, nodeOf } from "../support/people.ts";
import { hooks } from "../support/server.ts";

const JO = "jo@example.com";
const NEW = "new@example.org";

/** Jo has asked for a change that now waits, and `mail` is what the new address got. */
async function held(dialect = "current") {
  const app = await startAccounts({ dialect, profile: [HOLD] });
  const jo = await member(app, JO);
  const reply = await jo.saveProfile({ email: NEW, name: "Jo" });
  const flow = dialect === "current" ? await jo.next(reply) : undefined;
  return { app, jo, flow, mail: await app.mail.take(NEW) };
}

describe.each(DIALECTS)("in the %s dialect", (dialect) => {
  test("by default a verified address is replaced at once by an unverified one, which gets a challenge", async () => {
    const app = await startAccounts({ dialect });
    const jo = await member(app, JO);
    await jo.saveProfile(NEW);
    expect(await jo.addresses()).toEqual({ [NEW]: false });
    expect([await signsIn(app, JO), await signsIn(app, NEW), await app.mail.all(JO)]).toEqual([false, true, []]);
    await confirm(app, jo, NEW);
    expect(await jo.addresses()).toEqual({ [NEW]: true });
  });

  test("the old address's link verifies nothing after a change, nor after a change back", async () => {
    const app = await startAccounts({ dialect });
    const jo = app.visitor();
    await jo.signUp(JO);
    const { link } = await app.mail.take();
    for (const address of [NEW, JO]) {
      await jo.saveProfile(address);
      await jo.open(link);
      expect(await jo.addresses()).toEqual({ [address]: false });
    }
  });

  test("a held change stores the other traits, keeps the old address in use, and completes by its link", async () => {
    const { app, jo, mail } = await held(dialect);
    expect([await traitsOf(jo), await jo.addresses()]).toEqual([{ email: JO, name: "Jo" }, { [JO]: true }]);
    expect([await signsIn(app, JO), await signsIn(app, NEW)]).toEqual([true, false]);
    await jo.open(mail.link);
    expect([await traitsOf(jo), await jo.addresses()]).toEqual([{ email: NEW, name: "Jo" }, { [NEW]: true }]);
    expect([await signsIn(app, JO), await signsIn(app, NEW)]).toEqual([false, true]);
  });

  test("the link of a held change does nothing for a stranger or another identity, and works in any session of its own", async () => {
    const { app, mail } = await held(dialect);
    const [stranger, bob, phone] = [app.visitor(), await member(app, "bob@example.com"), app.visitor()];
    const before = await identities(app);
    for (const person of [stranger, bob]) expect((await person.press(mail.link)).text).toMatch(/sign(ed)? in/i);
    expect([await identities(app), await isSignedIn(stranger)]).toEqual([before, false]);
    await phone.signIn(JO);
    await phone.open(mail.link);
    expect(await phone.addresses()).toEqual({ [NEW]: true });
  });

  test("a held change is shown in settings, and can be cancelled there", async () => {
    const { jo, mail } = await held(dialect);
    expect(JSON.stringify(await jo.start("settings"))).toMatch(/cancel_change[^}]*new@example.org/);
    await jo.cancel(NEW);
    expect(JSON.stringify(await jo.start("settings"))).not.toContain(NEW);
    await jo.open(mail.link);
    expect([await traitsOf(jo), await jo.addresses()]).toEqual([{ email: JO, name: "Jo" }, { [JO]: true }]);
  });

  test("a held change to a taken address is answered like one to a free address", async () => {
    const app = await startAccounts({ dialect, profile: [HOLD] });
    const [xan, bob] = [await member(app, JO), await member(app, "bob@example.org")];
    const before = (await bob.whoami()).body;
    const answers = [];
    for (const address of ["bob@example.org", NEW]) {
      const reply = await xan.saveProfile(address);
      const shown = [await xan.start("settings"), dialect === "current" && (await xan.next(reply))];
      answers.push([outline(reply, address), outline({ ...reply, text: JSON.stringify(shown) }, address)]);
    }
    expect(answers[0]).toEqual(answers[1]);
    expect(await app.mail.take("bob@example.org")).toMatchObject({ subject: expect.stringContaining("already") });
    expect((await bob.whoami()).body).toEqual(before);
  });

  test("an address that is taken while the change waits is refused by name", async () => {
    const { app, jo, mail } = await held(dialect);
    await member(app, NEW);
    const before = await identities(app);
    expect((await jo.open(mail.link)).text).toContain(`Another account took ${NEW}`);
    expect(await identities(app)).toEqual(before);
  });

  test("saving the same address again kills nothing, and saving another ends the first change", async () => {
    const { app, jo, mail } = await held(dialect);
    await jo.saveProfile("New@example.org");
    await jo.open(mail.link);
    expect(await jo.addresses()).toEqual({ [NEW]: true });

    await jo.saveProfile("typo@example.org");
    await jo.saveProfile("right@example.org");
    await confirm(app, jo, "typo@example.org");
    expect(await jo.addresses()).toEqual({ [NEW]: true });
  });

  test("a password change ends the changes that other sessions asked for, but not its own", async () => {
    const { app, jo, mail } = await held(dialect);
    await jo.savePassword(NEW_PASSWORD);
    await jo.open(mail.link);
    const intruder = app.visitor();
    await intruder.signIn(NEW, NEW_PASSWORD);
    await intruder.saveProfile("intruder@example.org");
    await jo.savePassword(`another-${NEW_PASSWORD}`);
    await confirm(app, jo, "intruder@example.org");
    expect(await jo.addresses()).toEqual({ [NEW]: true });
  });
});

test("with a v0.2 file, only the verify hook sends to a changed address", async () => {
  const config = { selfservice: { settings: { after: { profile: hooks() } } } };
  const app = await startAccounts({ dialect: "v0.2", config });
  const jo = await member(app, JO);
  await jo.saveProfile(NEW);
  expect([await jo.addresses(), await app.mail.all()]).toEqual([{ [NEW]: false }, []]);
});

test("the old address's code verifies nothing after a change, in its own flow or the new one", async () => {
  const app = await startAccounts();
  const oli = app.visitor();
  const old = await oli.next(await oli.signUp(JO));
  const { code } = await app.mail.take();
  const fresh = await oli.next(await oli.saveProfile(NEW));
  for (const flow of [old, fresh]) expect(messageIds((await oli.enterCode(flow, code)).body)).toEqual([4070006]);
  expect(await oli.addresses()).toEqual({ [NEW]: false });
});

test("a save cannot declare an address verified", async () => {
  const app = await startAccounts();
  const jo = await member(app, JO);
  const claim = { verified: true, verifiable_addresses: [{ value: NEW, via: "email", verified: true }] };
  for (const traits of [{ email: NEW }, { email: NEW, ...claim }]) {
    await jo.submit(await jo.start("settings"), { method: "profile", traits, ...claim });
    expect(await jo.addresses()).toEqual({ [NEW]: false });
  }
});

test.each(["browser", "native"])("a %s client completes a held change by its code, once", async (type) => {
  const app = await startAccounts({ profile: [HOLD] });
  await member(app, JO);
  const jo = app[type]();
  await jo.signIn(JO);
  const reply = await jo.saveProfile(NEW);
  expect(textOf(reply.body)).toContain(NEW);
  const [flow] = await jo.nextFlows(reply);
  expect((await jo.submit(flow, { method: "code", email: "other@example.org" })).status).toBe(400);
  const { code, text, html } = await app.mail.take();
  expect(text + html).not.toContain(flow.id);
  expect(nodeOf((await jo.enterCode(flow, code)).body, "continue")).toBeDefined();
  expect(await jo.addresses()).toEqual({ [NEW]: true });
  expect((await jo.enterCode(flow, code)).status).toBe(410);
});

test("the stranger who owns a mistyped address gains nothing, and the old address goes on working", async () => {
  const { app, jo, flow, mail } = await held();
  const stranger = app.browser();
  await stranger.press(mail.link);
  expect((await stranger.enterCode(flow, mail.code)).status).toBe(403);
  await stranger.enterCode(await stranger.ask("verification", NEW), mail.code);
  expect([await canRecover(app, NEW), await isSignedIn(stranger)]).toEqual([false, false]);
  expect(await jo.addresses()).toEqual({ [JO]: true });

  app.advance(30 * DAY);
  expect([await signsIn(app, JO), await canRecover(app, JO)]).toEqual([true, true]);
});

test("the code of a held change says so when the change was cancelled, or its session has ended", async () => {
  const { app, jo, flow, mail } = await held();
  await jo.cancel(NEW);
  expect(await jo.said(await jo.enterCode(flow, mail.code))).toContain("cancelled");

  const native = app.native();
  await native.signIn(JO);
  const [second] = await native.nextFlows(await native.saveProfile(NEW));
  await jo.request("sessions", { method: "DELETE" });
  expect(textOf((await native.enterCode(second, (await app.mail.take()).code)).body)).toContain("cancelled");
  expect(await jo.addresses()).toEqual({ [JO]: true });
});

test("a held change runs out with its message", async () => {
  const { app, jo, flow, mail } = await held();
  app.advance(HOUR + MINUTE);
  const replacement = await jo.request((await jo.enterCode(flow, mail.code)).location);
  expect(textOf(replacement.body)).toContain("has run out");
  await jo.open(mail.link);
  expect(await jo.addresses()).toEqual({ [JO]: true });
  expect(JSON.stringify(await jo.start("settings"))).not.toContain(NEW);
});

test("a deactivated identity's held change does not complete", async () => {
  const { app, jo, flow, mail } = await held();
  const [{ id }] = await identities(app);
  await app.admin(`admin/identities/${id}`, {
    method: "PATCH",
    json: [{ op: "replace", path: "/state", value: "inactive" }],
  });
  await jo.enterCode(flow, mail.code);
  expect(await identities(app)).toMatchObject([{ state: "inactive", traits: { email: JO } }]);
});

test("of two identities that prove one address at once, one gets it and the other keeps its own", async () => {
  const { app, jo, flow, mail } = await held();
  const bob = await member(app, "bob@example.com");
  const bobsFlow = await bob.next(await bob.saveProfile(NEW));
  const { code } = await app.mail.take();
  const [his, hers] = await Promise.all([bob.enterCode(bobsFlow, code), jo.enterCode(flow, mail.code)]);
  expect([his.status, hers.status].sort()).toEqual([200, 400]);
  const expected = his.status === 200 ? [NEW, JO] : ["bob@example.com", NEW];
  expect([await bob.addresses(), await jo.addresses()]).toEqual(expected.map((address) => ({ [address]: true })));
});
