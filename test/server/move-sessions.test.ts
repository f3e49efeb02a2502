import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import { DAY, HOUR } from "../../src/clock.ts";
import { PHONE } from "../support/accounts.ts";
import { totpCode } from "../support/authenticators.ts";
import { levelOf, stepUp } from "../support/factors.ts";
import { COOKIE_SECRET, kratosCookie, OLD_PASSWORD, sqlTime, startMove } from "../support/kratos-database.ts";
import { countOf, sqlOn } from "../support/operations.ts";

const ANN = "ann@example.com";
const SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP";
const TOTP = { totp_url: `otpauth://totp/Shop:ann?secret=${SECRET}` };

async function browserWith(app, cookie) {
  const browser = app.browser();
  await browser.jar.setCookie(cookie, app.publicUrl);
  return browser;
}

async function withSession(options = {}) {
  const started = await startMove(options);
  const id = await started.kratos.signUp(ANN);
  const session = await started.kratos.signIn(id);
  await started.importing();
  return { ...started, id, session, cookie: kratosCookie({ nonce: "abcdefgh", session_token: session.token }) };
}

describe("Kratos's cookie", () => {
  test.each(["sessions/whoami", "sessions/gate", "self-service/settings/browser"])("is swapped by %s", async (path) => {
    const { app, session, cookie } = await withSession({ config: { session: { lifespan: "48h" } } });
    const browser = await browserWith(app, cookie);
    expect((await browser.request(path)).status).toBe(200);
    expect(await browser.jar.getCookieString(app.publicUrl)).toContain(`ory_kratos_session=${session.token}`);
    expect((await browser.whoami()).headers.getSetCookie()).toEqual([]);
    // An app that asks on the browser's behalf may not have passed the new one on.
    expect(await levelOf(app.native({ cookie }))).toBe("aal1");
  });

  test("counts in each form that a version has written, and only under our secrets and name", async () => {
    const second = "a second secret.";
    const { app, session } = await withSession({ config: { secrets: { cookie: [COOKIE_SECRET, second] } } });
    const entries = { session_token: session.token };
    const levelWith = (options) => levelOf(app.native({ cookie: kratosCookie(entries, options) }));
    for (const options of [{}, { secret: second }, { key: null }, { key: Buffer.from(second) }])
      expect(await levelWith(options)).toBe("aal1");
    expect(await levelWith({ secret: "the secret of someone else" })).toBe("none");
    expect(await levelWith({ secret: "the secret of someone else", key: null })).toBe("none");
    const renamed = kratosCookie(entries, { name: "other" }).replace("other", "ory_kratos_session");
    for (const cookie of [renamed, kratosCookie(entries).slice(0, -8), `ory_kratos_session=${"A".repeat(300)}`])
      expect(await levelOf(app.native({ cookie }))).toBe("none");
  });

  test("of a version without tokens holds the session's id, which alone opens nothing", async () => {
    const without = ["networks", "nid", "state", "token", "logout_token", "active", "aal", "authentication_methods"];
    const { app, session, holding } = await withSession({ without: [...without, "session_devices", "version"] });
    const browser = await browserWith(app, kratosCookie({ sid: session.id }, { key: null }));
    for (const _ of ["with theirs", "with ours"]) expect((await browser.whoami()).body.id).toBe(session.id);
    for (const token of [session.id, `ory_st_${session.id}`, `moved ${session.id}`])
      expect(await levelOf(holding({ token }))).toBe("none");
  });

  test("dies with its session: by Kratos's own sign-out link, or when the browser signs in again", async () => {
    const { app, session, cookie, kratos, id, importing } = await withSession();
    const leaving = await browserWith(app, cookie);
    expect((await leaving.request("self-service/logout?token=ory_lo_another")).status).toBe(403);
    expect((await leaving.request(`self-service/logout?token=${session.logout_token}`)).status).toBe(204);
    expect(await levelOf(app.native({ cookie }))).toBe("none");

    const copied = kratosCookie({ session_token: (await kratos.signIn(id)).token });
    await importing();
    const staying = await browserWith(app, copied);
    await staying.signIn(ANN, OLD_PASSWORD, { refresh: "true" });
    await importing();
    expect([await levelOf(staying), await levelOf(app.native({ cookie: copied }))]).toEqual(["aal1", "none"]);
  });
});

test("a session keeps its level, also one from before each method had its own", async () => {
  const { app, kratos, move, holding } = await startMove();
  const id = await kratos.signUp(ANN);
  await kratos.setCredential(id, "totp", TOTP);
  const signIn = (aal, ...methods) =>
    kratos.signIn(id, { aal, authentication_methods: JSON.stringify(methods.map((method) => ({ method }))) });
  const sessions = [
    await signIn("aal2", "password", "totp"),
    await signIn("aal2"),
    await signIn("aal1", "webauthn"),
    await kratos.signIn(id, { active: "false" }),
    await kratos.signIn(id, { expires_at: sqlTime(Date.now() - 1000) }),
  ];
  const device = (ip_address, created_at) => ({ id: randomUUID(), session_id: sessions[0].id, ip_address, created_at });
  await kratos.insert("session_devices", [
    device("10.0.0.2", "2024-02-01 00:00:00"),
    device("[::1]:99", "2024-01-01 00:00:00"),
  ]);
  await move();
  const people = sessions.map(holding);
  expect(await Promise.all(people.map(levelOf))).toEqual(["aal2", "aal2", "half", "none", "none"]);
  expect((await people[0].whoami()).body.devices).toMatchObject([{ ip_address: "::1" }]);
  await stepUp(people[2], { method: "totp", totp_code: totpCode(SECRET, app.now()) });
  expect(await levelOf(people[2])).toBe("aal2");
});

test("a session that came by a code is a mailbox alone, and changes nothing past a factor", async () => {
  const config = { selfservice: { flows: { settings: { required_aal: "aal1" } } } };
  const { kratos, move, holding } = await startMove({ methods: ["totp", "sign_in_by_code"], config });
  const id = await kratos.signUp(ANN);
  await kratos.setCredential(id, "totp", TOTP);
  const byCode = await kratos.signIn(id, { authentication_methods: '[{"method":"code","aal":"aal1"}]' });
  const byPassword = await kratos.signIn(id);
  await move();
  const statusOf = async (session) => (await holding(session).request("self-service/settings/api")).status;
  expect([await statusOf(byCode), await statusOf(byPassword)]).toEqual([403, 200]);
});

test("the mailbox that a session came by does not pass for its second factor", async () => {
  const { app, kratos, move, holding } = await startMove({ methods: ["totp", "code"] });
  const [ann, bob] = [await kratos.signUp(ANN), await kratos.signUp("bob@example.com", { traits: { phone: PHONE } })];
  await kratos.setCredential(ann, "totp", TOTP);
  const by = (id, method) => kratos.signIn(id, { authentication_methods: JSON.stringify([{ method, aal: "aal1" }]) });
  const sessions = [await by(ann, "code_recovery"), await by(ann, "link_recovery"), await by(ann, "password")];
  const unsure = await by(bob, "code");
  await move();
  const offersCode = async (session) =>
    (await holding(session).start("login", { aal: "aal2" })).ui.nodes.some(({ group }) => group === "code");
  expect(await Promise.all(sessions.map(offersCode))).toEqual([false, false, true]);
  expect([await levelOf(holding(unsure)), await countOf(app, "sessions")]).toEqual(["none", 3]);
});

test("under an idle timeout, a session outlives the wait between two runs", async () => {
  const { app, session, importing, holding } = await withSession({
    config: { countersign: { session_idle_timeout: "2h" } },
  });
  await sqlOn(app, `update sessions set expires_at = ${app.now() - HOUR}`);
  expect((await importing()).stdout).toContain("1 already there");
  expect(await levelOf(holding(session))).toBe("aal1");
});

test("under an idle timeout, a session counts as used at the import, and ends no later than it would have", async () => {
  const config = { session: { lifespan: "3h" }, countersign: { session_idle_timeout: "2h" } };
  const { app, kratos, id, session, importing, holding } = await withSession({ config });
  const idle = await kratos.signIn(id);
  await importing();
  for (let hours = 1; hours < 24; hours++) {
    app.advance(HOUR);
    expect(await levelOf(holding(session))).toBe("aal1");
  }
  expect(await levelOf(holding(idle))).toBe("none");
  app.advance(DAY / 16);
  expect(await levelOf(holding(session))).toBe("none");
});
