import { describe, expect, test } from "vitest";
import { MINUTE } from "../../src/clock.ts";
import { DIALECTS, HOLD, isSignedIn, member, startAccounts } from "../support/accounts.ts";
import { openWindow } from "../support/windows.ts";

const JO = "jo@example.com";
const IPHONE =
  "Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/17.5 Mobile/15E148 Safari/604.1";

const settingsOf = (app, person) => openWindow(person.request, `${app.publicUrl}ui/settings`);

async function signedIn(app, person) {
  await person.signIn(JO);
  app.advance(MINUTE);
  return person;
}

describe.each(DIALECTS)("in the %s dialect", (dialect) => {
  test("the settings page lists a person's sessions, and ends one, or all the others", async () => {
    const app = await startAccounts({ dialect });
    const [jo, bob] = [await member(app, JO), await member(app, "bob@example.com")];
    expect((await settingsOf(app, jo)).text).not.toMatch(/End session|everywhere else/);
    const phone = await signedIn(app, app.browser({ "user-agent": IPHONE, "x-forwarded-for": "203.0.113.9" }));
    app.advance(40 * MINUTE);
    const native = await signedIn(app, app.native({ "user-agent": "okhttp/4.9.0" }));
    const odd = await signedIn(app, app.native({ "user-agent": "Call <b>us</b>", "cf-ipcity": "Safe" }));

    const page = await settingsOf(app, jo);
    expect(page.text).toMatch(
      /This device.*Call End session Signed in 1 minute ago · 127.0.0.1 okhttp End session Signed in 2 minutes ago.*Safari on iOS End session Signed in 43 minutes ago · 203.0.113.9/,
    );
    const after = await page.press("End session", {}, 2);
    expect([after.url.hash, after.text.includes("Safari")]).toEqual(["#signed-out", false]);
    expect([await isSignedIn(phone), await isSignedIn(native)]).toEqual([false, true]);
    await after.press("Sign out everywhere else");
    expect(await Promise.all([native, odd, jo, bob].map(isSignedIn))).toEqual([false, false, true, true]);
  });
});

test("the form ends nothing without its token, and no session of another account", async () => {
  const app = await startAccounts();
  const [jo, bob] = [await member(app, JO), await member(app, "bob@example.com")];
  const phone = await signedIn(app, app.native());
  const page = await settingsOf(app, jo);
  for (const csrf_token of ["", (await settingsOf(app, bob)).valueOf("csrf_token")])
    expect((await page.press("Sign out everywhere else", { csrf_token })).status).toBe(403);
  expect((await page.press("End session", { end: "" })).status).toBe(400);
  await page.press("End session", { end: (await bob.whoami()).body.id });
  expect([await isSignedIn(phone), await isSignedIn(bob)]).toEqual([true, true]);

  await phone.request("sessions", { method: "DELETE" });
  expect((await page.press("Sign out everywhere else")).url.pathname).toBe("/ui/login");
  expect(await isSignedIn(phone)).toBe(true);
});

const ENDINGS = {
  "on the page": async (app, jo) => (await settingsOf(app, jo)).press("End session"),
  "with all others": (_, jo) => jo.request("sessions", { method: "DELETE" }),
  "by an admin": (app, _, session) => app.admin(`admin/sessions/${session.id}`, { method: "DELETE" }),
  async "by an admin, with all"(app, jo, session) {
    await app.admin(`admin/identities/${session.identity.id}/sessions`, { method: "DELETE" });
    await jo.signIn(JO);
  },
};

test.each(Object.keys(ENDINGS))(
  "an intruder whose session is ended %s cannot have the owner finish their change",
  async (how) => {
    const app = await startAccounts({ profile: [HOLD] });
    const jo = await member(app, JO);
    const intruder = await signedIn(app, app.browser());
    await intruder.saveProfile("intruder@example.org");
    await ENDINGS[how](app, jo, (await intruder.whoami()).body);
    await jo.open((await app.mail.take("intruder@example.org")).link);
    expect(await jo.addresses()).toEqual({ [JO]: true });
  },
);

test("the owner's own change outlasts the end of the other sessions", async () => {
  const app = await startAccounts({ profile: [HOLD] });
  const jo = await member(app, JO);
  await jo.saveProfile("jo@example.org");
  for (const button of ["End session", "Sign out everywhere else"]) {
    await signedIn(app, app.native());
    await (await settingsOf(app, jo)).press(button);
  }
  await jo.open((await app.mail.take("jo@example.org")).link);
  expect(await jo.addresses()).toEqual({ "jo@example.org": true });
});
