import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { isSignedIn, NEW_PASSWORD, recover, signsIn, startAccounts, traitsOf } from "../support/accounts.ts";
import { identitiesCommand } from "../support/admin.ts";
import { fromRoot } from "../support/cli.ts";
import { openRelease, releases, storedBy } from "../support/stored.ts";
import { v02Browser } from "../support/v02.ts";

const idOf = async (person) => (await person.whoami()).body.identity.id;

async function idSignedInBy(app, address, password) {
  const reply = await app.native().signIn(address, password);
  expect(reply.status, reply.text).toBe(200);
  return reply.body.session.identity.id;
}

/** An Argentine mobile's normal form may have either spelling. Its trait, which has spaces, must stay as typed. */
const inOneSpelling = (identity) => JSON.parse(JSON.stringify(identity).replaceAll('"+549', '"+54'));

async function expectShown(app, identity) {
  const { body } = await app.admin(`admin/identities/${identity.id}?include_credential=password`);
  expect(inOneSpelling(body)).toMatchObject(inOneSpelling(identity));
}

test("the newest release has left a dump of its database", () => {
  const { version } = JSON.parse(readFileSync(fromRoot("package.json"), "utf8"));
  // 0.2.0-dev is on the way from 0.1.0.
  expect(releases).toContain(version.replace(/\.(\d+)\.0-dev$/, (_, minor) => `.${minor - 1}.0`));
});

describe.each(releases)("of what %s stored,", (release) => {
  const { manifest: stored, read } = storedBy(release);
  const { password } = stored;
  const open = (options = {}) => openRelease(release, options);

  test("the admin API shows each identity as that release did", async () => {
    const app = await open();
    for (const identity of stored.identities) {
      await expectShown(app, identity);
    }
  });

  test("a password signs in as it was typed, be it in NFD, in NFC, or three characters long", async () => {
    const app = await open();
    for (const { id, address, password } of Object.values(stored.passwords)) {
      // The first sign-in may store a new hash.
      for (const _ of [1, 2]) expect(await idSignedInBy(app, address, password)).toBe(id);
      expect(await signsIn(app, address, password.slice(0, -1))).toBe(false);
    }
  });

  test("a second address that was verified by its link in another browser recovers and signs in", async () => {
    const app = await open();
    const { id, address } = stored.secondAddress;
    expect(await idOf(await recover(app, address))).toBe(id);
    expect(await idSignedInBy(app, address, password)).toBe(id);
  });

  test.each([
    ["with the 9", stored.mobiles.with9],
    ["without the 9", stored.mobiles.without9],
    // Only 0.1.0 took the two spellings for two numbers.
    ...(stored.twins
      ? [
          ["with the 9, while another identity has it without", stored.twins[0]],
          ["without the 9, while another identity has it with", stored.twins[1]],
        ]
      : []),
  ])("an Argentine mobile %s signs in, is found and recovers", async (_, { id, address }) => {
    const app = await open();
    expect(await idSignedInBy(app, address, password)).toBe(id);
    const found = await app.admin(`admin/identities?credentials_identifier=${encodeURIComponent(address)}`);
    expect(found.body.map((identity) => identity.id)).toContain(id);
    expect((await app.native().signUp({ phone: address })).status).toBe(400);

    await app.sms.all();
    const owner = app.browser();
    const flow = await owner.ask("recovery", address);
    await owner.enterCode(flow, (await app.sms.take()).code);
    expect(await idOf(owner)).toBe(id);
  });

  test("a code that was texted to an Argentine mobile without the 9 verifies it", async () => {
    const person = (await open()).resume(stored.texted);
    await person.send({ method: "code", code: stored.texted.code });
    expect(Object.values(await person.addresses())).toEqual([true]);
  });

  test.runIf(stored.sealed)("the secrets of second factors and a provider's tokens still open", async () => {
    const { body } = await (await open()).admin(stored.sealed.path);
    expect(body.credentials).toMatchObject(stored.sealed.shown.credentials);
  });

  test.runIf(stored.invitation)("an invitation can be accepted", async () => {
    const person = (await open()).browser();
    await person.press(stored.invitation.link, { password });
    expect(await person.addresses()).toEqual({ "invited@example.com": true });
  });

  describe.each(["browser", "api"])("for a client of type %s,", (type) => {
    const { session, flows, verification, recovery, change, undo } = stored[type];
    const at = (name) => `${name}.${type}@example.com`;

    test("a session lives, until it is signed out", async () => {
      const app = await open();
      const person = app.resume(session);
      expect(await person.addresses()).toEqual({ [at("member")]: true });
      const signOut = { method: "DELETE", json: { session_token: session.token } };
      await (session.logoutUrl
        ? person.request(session.logoutUrl)
        : person.request("self-service/logout/api", signOut));
      expect(await isSignedIn(app.resume(session))).toBe(false);
    });

    test("an open form of each kind can be fetched and sent", async () => {
      const app = await open();
      async function send(kind, fields) {
        const person = app.resume(flows[kind]);
        expect((await person.fetchFlow(kind, flows[kind].form.id)).type).toBe(type);
        const reply = await person.send(fields);
        expect(reply.status, reply.text).toBe(200);
        return person;
      }
      const newcomer = await send("registration", { method: "password", traits: { email: at("new") }, password });
      expect(await traitsOf(newcomer)).toEqual({ email: at("new") });
      await app.mail.take(at("new"));

      const verifier = await send("verification", { method: "code", email: at("new") });
      await verifier.send({ method: "code", code: (await app.mail.take(at("new"))).code });
      expect(await newcomer.addresses()).toEqual({ [at("new")]: true });

      const member = await send("login", { method: "password", identifier: at("member"), password });
      await send("settings", { method: "profile", traits: { email: at("member"), name: "Renamed" } });
      expect(await traitsOf(member)).toEqual({ email: at("member"), name: "Renamed" });

      const recoverer = await send("recovery", { method: "code", email: at("member") });
      await recoverer.send({ method: "code", code: (await app.mail.take(at("member"))).code });
      expect((await traitsOf(recoverer)).email).toBe(at("member"));
    });

    test.each(["code", "link"])("a verification's %s verifies", async (by) => {
      const app = await open();
      const person = app.resume(verification);
      expect(await person.addresses()).toEqual({ [at("unverified")]: false });
      if (by === "code") await person.send({ method: "code", code: verification.code });
      else await (type === "browser" ? person.open(verification.link) : app.browser().press(verification.link));
      expect(await person.addresses()).toEqual({ [at("unverified")]: true });
    });

    test("a recovery's code signs in, and spends the link", async () => {
      const app = await open();
      const person = app.resume(recovery);
      await person.send({ method: "code", code: recovery.code });
      expect(await traitsOf(person)).toEqual({ email: at("forgetful") });
      expect((await app.browser().open(recovery.link)).text).not.toContain('type="password"');
    });

    test("a recovery's link sets a new password", async () => {
      const app = await open();
      await app.browser().press(recovery.link, { password: NEW_PASSWORD });
      expect(await signsIn(app, at("forgetful"), NEW_PASSWORD)).toBe(true);
      expect(await signsIn(app, at("forgetful"), password)).toBe(false);
    });

    test.each(["code", "link"])("a held change is made by its %s, and the old address is told", async (by) => {
      const app = await open();
      const person = app.resume(change);
      expect(await person.addresses()).toEqual({ [at("before")]: true });
      if (by === "code") await person.send({ method: "code", code: change.code });
      else {
        const browser = type === "browser" ? person : app.browser();
        if (browser !== person) await browser.signIn(at("before"), password);
        await browser.open(change.link);
      }
      expect(await person.addresses()).toEqual({ [at("after")]: true });
      expect((await app.mail.take(at("before"))).link).toBeDefined();
    });

    test("an undo link takes the account back", async () => {
      const app = await open();
      const [intruder, owner] = [app.resume(undo), app.browser()];
      expect(await intruder.addresses()).toEqual({ [at("intruder")]: true });
      await owner.press(undo.link, { password: NEW_PASSWORD });
      expect(await owner.addresses()).toEqual({ [at("owner")]: true });
      expect(await isSignedIn(intruder)).toBe(false);
    });

    test.each(type === "browser" ? ["code", "link"] : ["code"])("a verify_first sign-up ends by its %s", async (by) => {
      const app = await open({ activation: "verify_first" });
      const { code, link } = stored.verifyFirst[type];
      const person = app.resume(stored.verifyFirst[type]);
      await (by === "code" ? person.send({ method: "code", code }) : person.open(link));
      expect(await traitsOf(person)).toEqual({ email: at("first"), name: "First" });
      expect(await signsIn(app, at("first"), password)).toBe(true);
    });
  });

  test("a sign-up that is between its two steps has its traits, and can be finished", async () => {
    const person = (await open()).resume(stored.halfway);
    const { ui } = await person.fetchFlow("registration", stored.halfway.form.id);
    const traits = { email: "halfway@example.com" };
    expect(ui.nodes.map(({ attributes }) => attributes)).toContainEqual(
      expect.objectContaining({ name: "traits.email", type: "hidden", value: traits.email }),
    );
    await person.send({ method: "password", traits, password });
    expect(await traitsOf(person)).toEqual(traits);
  });

  test("a new password that waits for a fresh sign-in is set on the way back", async () => {
    const app = await open();
    const person = app.resume(stored.stale);
    const login = await person.landedOn(await person.open(stored.stale.signInUrl), "login");
    const { body } = await person.submit(login, { method: "password", identifier: "stale@example.com", password });
    await person.open(body.continue_with[0].redirect_browser_to);
    expect(await signsIn(app, "stale@example.com", stored.stale.password)).toBe(true);
  });

  test("a v0.2 login request signs in", async () => {
    const app = await open();
    const person = app.resume(stored.v02, v02Browser(app));
    const { id, address, password } = stored.passwords.nfc;
    await person.submit(await person.fetchRequest("login", stored.v02.request), { identifier: address, password });
    expect(await idOf(person)).toBe(id);
  });

  test.each(["code", "link"])("a verification that an app asked for passes by its %s", async (by) => {
    const app = await open();
    const { open: pending, passed } = stored.service;
    const statusOf = async ({ id }) => (await app.admin(`admin/verifications/${id}`)).body.status;
    expect([await statusOf(pending), await statusOf(passed)]).toEqual(["pending", "verified"]);
    if (by === "code") await app.admin(`admin/verifications/${pending.id}/check`, { json: { code: pending.code } });
    else await app.browser().press(pending.link);
    expect(await statusOf(pending)).toBe("verified");
  });

  test("each queued message is sent once, with a code or link that works", async () => {
    const app = await open();
    const { mail, sms, recovery, service } = stored.queued;
    for (const [held, inbox, address] of [
      [mail, app.mail, "queued@example.com"],
      [sms, app.sms, "+12025550144"],
      [recovery, app.mail, "queued@example.org"],
    ]) {
      const person = app.resume(held);
      await person.send({ method: "code", code: (await inbox.take(address)).code });
      expect(await person.addresses()).toEqual({ [address]: true });
    }
    const { code } = await app.mail.take(service.to);
    const checked = await app.admin(`admin/verifications/${service.id}/check`, { json: { code } });
    expect(checked.body.status).toBe("verified");
    const { link } = await app.mail.take("left@example.com");
    expect([...(await app.mail.all()), ...(await app.sms.all())]).toEqual([]);

    const owner = app.browser();
    await owner.press(link, { password: NEW_PASSWORD });
    expect(await owner.addresses()).toEqual({ "left@example.com": true });
  });

  test.each(["export.json", "export.jsonl", "export.csv"])("%s imports whole", async (name) => {
    const app = await startAccounts({ schema: stored.schema });
    expect(await identitiesCommand(app, ["import", name], { files: { [name]: read(name) } })).toMatchObject({
      status: 0,
    });
    for (const { schema_url: _, ...identity } of stored.identities) {
      await expectShown(app, identity);
    }
    for (const account of [...Object.values(stored.passwords), ...Object.values(stored.mobiles)]) {
      expect(await idSignedInBy(app, account.address, account.password)).toBe(account.id);
    }
    expect(await idOf(await recover(app, stored.secondAddress.address))).toBe(stored.secondAddress.id);
  });
});
