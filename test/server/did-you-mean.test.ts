import { describe, expect, test } from "vitest";
import { MINUTE } from "../../src/clock.ts";
import { emailTrait, schemaWith } from "../support/identity-schemas.ts";
import { nodeOf, PASSWORD } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";
import { openWindow } from "../support/windows.ts";

const [SLIP, MEANT] = ["ann@gmial.com", "ann@gmail.com"];
const QUESTION = `Did you mean ${MEANT}?`;
const [USE, KEEP] = [`Yes, use ${MEANT}`, `No, keep ${SLIP}`];

const open = (app, page, browser = app.browser()) => openWindow(browser.request, `${app.publicUrl}ui/${page}`);
const signUp = async (app, email, more = {}, browser = app.browser()) =>
  (await open(app, "registration", browser)).press("Create account", {
    "traits.email": email,
    password: PASSWORD,
    ...more,
  });
const accounts = async (app) => (await app.admin("admin/identities")).body.map(({ traits }) => traits);
const recipients = async (app) => (await app.mail.all()).map(({ to }) => to);
const withSettings = (countersign, options = {}) => startTestServer({ config: { countersign }, ...options });
const twoAddresses = schemaWith({ email: emailTrait, backup: emailTrait }, ["email"]);

describe.each(["current", "v0.2"])("under a %s config", (layout) => {
  test.each([
    [USE, MEANT],
    [KEEP, SLIP],
  ])("a sign-up waits for the answer, and %j finishes it with all that was typed", async (answer, email) => {
    const app = await startTestServer({ layout });
    const question = await signUp(app, SLIP, { "traits.name": 'Ann "<b>' });
    expect(question.text).toContain(QUESTION);
    expect(question.html).not.toContain(PASSWORD);
    expect([await accounts(app), await recipients(app)]).toEqual([[], []]);
    await question.press(answer);
    expect([await accounts(app), await recipients(app)]).toEqual([[{ email, name: 'Ann "<b>' }], [email]]);
    expect((await app.native().signIn(email)).status).toBe(200);
  });

  test("settings ask about a new address, and never about the person's own", async () => {
    const app = await startTestServer({ layout });
    const ann = app.browser();
    await signUp(app, "ann@example.com", {}, ann);
    const question = await (await open(app, "settings", ann)).press("Save changes", { "traits.email": SLIP });
    expect(await accounts(app)).toEqual([{ email: "ann@example.com" }]);
    await question.press(KEEP);
    const saved = await (await open(app, "settings", ann)).press("Save changes", { "traits.name": "Ann" });
    expect(saved.text).toContain("Saved.");
    expect(await accounts(app)).toEqual([{ email: SLIP, name: "Ann" }]);
  });

  test("verification asks before it sends", async () => {
    const app = await startTestServer({ layout });
    const field = layout === "v0.2" ? "to_verify" : "email";
    const question = await (await open(app, "verification")).press("Continue", { [field]: SLIP });
    expect(await recipients(app)).toEqual([]);
    await question.press(USE);
    expect(await recipients(app)).toEqual([MEANT]);
  });
});

test.each(["required", "verify_first"])(
  "under %s, a kept address is not asked about on a resend",
  async (activation) => {
    const app = await withSettings({ activation });
    const sent = await (await signUp(app, SLIP)).press(KEEP);
    expect((await sent.press("Send a new code")).text).toContain("Check your email");
    expect(await recipients(app)).toEqual([SLIP, SLIP]);
  },
);

test("the correction of an address is asked about too", async () => {
  const app = await withSettings({ activation: "required" });
  const again = await (await signUp(app, "ann@example.com")).follow("Wrong address?");
  await (await again.press("Create account", { "traits.email": SLIP, password: PASSWORD })).press(USE);
  expect(await accounts(app)).toEqual([{ email: MEANT }]);
});

test("a sign-up in two steps asks after the first, and not after going back", async () => {
  const app = await startTestServer({
    config: { selfservice: { flows: { registration: { style: "profile_first" } } } },
  });
  const question = await (await open(app, "registration")).press("Continue", { "traits.email": SLIP });
  const second = await (await (await question.press(KEEP)).press("Back")).press("Continue");
  await second.press("Create account", { password: PASSWORD });
  expect(await recipients(app)).toEqual([SLIP]);
});

test("a link's sign-up asks about the other address, not about the one that got the link", async () => {
  const app = await withSettings({ activation: "verify_first" }, { schema: twoAddresses });
  await app.native().signUp("ann@hotmial.com");
  const form = await openWindow(app.browser().request, (await app.mail.take()).link);
  await (await form.press("Create account", { "traits.backup": SLIP, password: PASSWORD })).press(USE);
  expect((await app.mail.take()).to).toBe(MEANT);
});

test("two slips are asked about one after the other", async () => {
  const app = await startTestServer({ schema: twoAddresses });
  const first = await signUp(app, SLIP, { "traits.backup": "ann@example.con" });
  await (await first.press(KEEP)).press("Yes, use ann@example.com");
  expect(await accounts(app)).toEqual([{ email: SLIP, backup: "ann@example.com" }]);
});

test("a weak password is refused after the answer, and the question is not repeated", async () => {
  const app = await startTestServer();
  const form = await (await signUp(app, SLIP, { password: "short", "traits.name": "Ann" })).press(KEEP);
  expect(form.html).toMatch(/name="password"[^>]*aria-invalid/);
  await form.press("Create account", { password: PASSWORD });
  expect(await accounts(app)).toEqual([{ email: SLIP, name: "Ann" }]);
});

test("a kept password serves only that browser, those addresses and half an hour", async () => {
  const app = await startTestServer();
  const question = await signUp(app, SLIP);
  const elsewhere = await signUp(app, MEANT, { password: "", kept_password: question.valueOf("kept_password") });
  const otherAddress = await question.press(USE, { "traits.email": "bob@example.com" });
  app.advance(30 * MINUTE);
  for (const page of [elsewhere, otherAddress, await question.press(USE)])
    expect(page.text).toContain("Fill in this field.");
  expect(await accounts(app)).toEqual([]);
});

test("recovery asks the same whether or not an account has either address", async () => {
  const app = await startTestServer();
  const ask = async () => (await (await open(app, "recovery")).press("Continue", { email: SLIP })).text;
  const unknown = await ask();
  expect(unknown).toContain(QUESTION);
  for (const email of [SLIP, MEANT]) {
    await app.admin("admin/identities", { json: { schema_id: "default", traits: { email } } });
    expect(await ask()).toBe(unknown);
  }
  expect([(await accounts(app)).length, await recipients(app)]).toEqual([2, []]);
});

test.each([
  ["de", "Weiter", `Meinten Sie ${MEANT}?`],
  ["es", "Continuar", `¿Quisiste decir ${MEANT}?`],
  ["fr", "Continuer", `Vouliez-vous dire ${MEANT} ?`],
])("the question is in the form's language: %s", async (language, button, words) => {
  const app = await startTestServer();
  const browser = app.browser({ "accept-language": language });
  const form = await open(app, "recovery", browser);
  browser.headers["accept-language"] = "en";
  expect((await form.press(button, { email: SLIP })).text).toContain(words);
});

test("JSON clients, native apps and other people's forms are not asked", async () => {
  const app = await startTestServer();
  expect((await app.browser().signUp("a@gmial.com")).status).toBe(200);
  expect((await app.native().signUp("b@gmial.com")).status).toBe(200);
  const browser = app.browser();
  const flow = await browser.start("registration");
  const csrf_token = nodeOf(flow, "csrf_token").attributes.value;
  const form = { csrf_token, method: "password", "traits.email": "c@gmial.com", password: PASSWORD };
  expect((await browser.open(flow.ui.action, { form })).status).toBe(303);
  expect(await accounts(app)).toHaveLength(3);
});

test("a form from another site gets no question", async () => {
  const app = await startTestServer();
  expect((await signUp(app, SLIP, { csrf_token: "forged" })).url.pathname).toBe("/ui/error");
});

test.each([{ blocked_domains: ["gmail.com"] }, { allowed_domains: ["gmial.com", "gmail.com"] }])(
  "with %j there is no question",
  async (email) => {
    const app = await withSettings({ email });
    await signUp(app, SLIP);
    expect(await recipients(app)).toEqual([SLIP]);
  },
);

test("the question has a URL of its own, which shows nothing to another browser", async () => {
  const app = await startTestServer();
  const ann = app.browser();
  const { url } = await signUp(app, SLIP, {}, ann);
  expect([url.pathname, decodeURIComponent(url.search).includes(SLIP)]).toEqual(["/ui/spelling", false]);
  expect((await openWindow(app.browser().request, url)).url.pathname).toBe("/ui/welcome");
  await (await openWindow(ann.request, url)).press(USE);
  expect(await accounts(app)).toEqual([{ email: MEANT }]);
});

test("a submission that is too long for a URL is asked about in place", async () => {
  const app = await startTestServer({ schema: schemaWith({ email: emailTrait, bio: { type: "string" } }) });
  const question = await signUp(app, SLIP, { "traits.bio": "x".repeat(9000) });
  expect(question.url.pathname).toBe("/self-service/registration");
  await question.press(USE);
  expect((await accounts(app))[0].bio).toHaveLength(9000);
});

test("an offer keeps the letters that were typed, and what is no address cannot be kept", async () => {
  const app = await startTestServer();
  expect((await signUp(app, "ann@müller.dee")).text).toContain("Did you mean ann@müller.de?");
  expect((await signUp(app, "ann@gmail,com")).text).not.toContain("No, keep");
});

test("an address that only recovers is asked about", async () => {
  const backup = { type: "string", format: "email", "ory.sh/kratos": { recovery: { via: "email" } } };
  const app = await startTestServer({ schema: schemaWith({ email: emailTrait, backup }) });
  expect((await signUp(app, "ann@example.com", { "traits.backup": SLIP })).text).toContain(QUESTION);
});

test("the question on an invitation's page keeps the password", async () => {
  const app = await startTestServer({
    schema: schemaWith({ email: emailTrait, backup: emailTrait }, ["email", "backup"]),
  });
  const json = { traits: { email: "ann@example.com" }, deliver: false };
  const page = await openWindow(app.browser().request, (await app.admin("admin/invitations", { json })).body.link);
  const question = await page.press("Accept the invitation", { "traits.backup": SLIP, password: PASSWORD });
  await question.press(USE);
  expect(await accounts(app)).toEqual([{ email: "ann@example.com", backup: MEANT }]);
  expect((await app.native().signIn("ann@example.com")).status).toBe(200);
});
