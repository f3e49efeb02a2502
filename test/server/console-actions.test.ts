import { expect, test } from "vitest";
import { DAY, SECOND } from "../../src/clock.ts";
import {
  canRecover,
  confirm,
  HOLD,
  identities,
  isSignedIn,
  member,
  NEW_PASSWORD,
  NOTIFY,
  signsIn,
  startAccounts,
  twoEmailsSchema,
} from "../support/accounts.ts";
import { httpClient } from "../support/client.ts";
import { emailTrait, schemaWith } from "../support/identity-schemas.ts";
import { ADMIN_KEY, rawRequest, rawStatus, sqlOn } from "../support/operations.ts";
import { startTestServer } from "../support/server.ts";
import { consoleOf, openWindow } from "../support/windows.ts";

const ANN = "ann@example.com";
const FIREFOX = "Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:128.0) Gecko/20100101 Firefox/128.0";
const QUESTIONS = [`verify?address=${ANN}`, "password", "sign-out", "deactivate", "activate", "delete"];

const pageOf = async (app, name = ANN) => (await consoleOf(app)).follow(name);

const logged = (app) =>
  app.logs.map((line) => JSON.parse(line)).filter((line) => Object.values(line).includes("console action"));

test("an address is sent a link from the identity's page, or marked verified, which lets it recover", async () => {
  const app = await startAccounts({ schema: twoEmailsSchema });
  const ann = app.browser();
  await ann.signUp({ email: ANN, backup: "ann@example.org" });
  await app.mail.all();
  const question = await (await pageOf(app)).follow("Mark verified");
  expect(question.text).toContain(`Mark ${ANN} as verified?`);
  const page = await question.press("Mark verified");
  expect(await ann.addresses()).toEqual({ [ANN]: true, "ann@example.org": false });
  expect(await canRecover(app, ANN)).toBe(true);

  expect((await page.press("Send a new link")).text).toContain("New link sent in the console");
  await app.browser().press((await app.mail.take("ann@example.org")).link);
  expect(await canRecover(app, "ann@example.org")).toBe(false);
  const waiting = await pageOf(app);
  expect(waiting.text).toContain("ann@example.org Verified, cannot recover");
  const vouching = await waiting.follow("Vouch for it");
  expect(vouching.text).toContain(`to ann@example.org can then recover the account of ${ANN}`);
  await vouching.press("Vouch for it");
  expect(await canRecover(app, "ann@example.org")).toBe(true);
});

test("an address that replaced the one in the question is not marked in its place", async () => {
  const app = await startAccounts();
  const sam = app.browser();
  await sam.signUp(ANN);
  const question = await (await pageOf(app)).follow("Mark verified");
  await sam.saveProfile("boss@example.com");
  expect((await question.press("Mark verified")).text).toContain("Nothing was changed");
  expect(await sam.addresses()).toEqual({ "boss@example.com": false });
});

test("an address that has passed to another identity takes no action and no history along", async () => {
  const app = await startAccounts();
  const stale = await (await consoleOf(app, "identities/new")).press("Create", { "traits.email": ANN });
  await stale.press("Send a new link");
  await (await stale.follow("Edit")).press("Save", { "traits.email": "ann@example.org" });
  const second = await (await consoleOf(app, "identities/new")).press("Create", { "traits.email": ANN });
  expect(second.text).not.toContain("New link sent");
  expect((await stale.press("Send a new link")).text).toContain("The identity no longer has this address.");
  await (await second.follow("Delete")).press("Delete for good");
  const { text } = await pageOf(app, "ann@example.org");
  expect([text.includes("New link sent in the console"), text.includes(ANN)]).toEqual([true, false]);
});

test("a stolen account is found by its owner's address, and the rescue says what it would leave and end", async () => {
  const app = await startAccounts({ profile: [HOLD, NOTIFY] });
  const intruder = await member(app, ANN);
  await intruder.saveProfile("eve@example.org");
  await confirm(app, intruder, "eve@example.org");
  await app.settle();
  const page = await (await (await consoleOf(app)).press("Search", { q: ANN })).follow("eve@example.org");
  expect(page.text).toMatch(/ann@example.com Former.*address_changed\) · ann@example.com/);
  const address = await page.follow(ANN);
  expect(address.text).toMatch(/was sent a link that undoes that.*None has this address/);
  expect(address.links.map(({ url }) => url.href)).toContain(page.url.href);
  for (const rescue of ["Set a password", "Deactivate"]) {
    expect((await page.follow(rescue)).text).toMatch(
      /take them back to ann@example.com. This ends that link.*Whoever reads eve@example.org can still recover/,
    );
  }
});

test("a name cannot turn the page's text round, nor another site's link claim a result", async () => {
  const username = { type: "string", "ory.sh/kratos": { credentials: { password: { identifier: true } } } };
  const app = await startAccounts({ schema: schemaWith({ email: emailTrait, username }) });
  await app.admin("admin/identities", { json: { traits: { username: "bob\u202egnp.exe", name: "\u2067x" } } });
  const list = await consoleOf(app);
  const page = await list.follow("bob\\u202egnp.exe");
  for (const { text } of [list, page, await page.follow("Delete")]) expect(text).not.toMatch(/\p{Bidi_Control}/u);
  const headers = { "sec-fetch-site": "cross-site", "sec-fetch-dest": "document" };
  const linked = await rawRequest(app.adminUrl, "/console/identities?result=deleted", { headers });
  expect([linked.status, linked.text.includes("is deleted")]).toEqual([200, false]);
});

test("deactivating ends the sessions, which do not come back with the account", async () => {
  const app = await startAccounts();
  const ann = await member(app, ANN);
  const page = await (await (await pageOf(app)).follow("Deactivate")).press("Deactivate");
  expect([await isSignedIn(ann), await signsIn(app, ANN), await canRecover(app, ANN)]).toEqual([false, false, false]);
  await (await page.follow("Activate")).press("Activate");
  expect([await isSignedIn(ann), await signsIn(app, ANN)]).toEqual([false, true]);
});

test("a new password follows the policy, and shuts out whoever had the old one", async () => {
  const app = await startAccounts();
  const ann = await member(app, ANN);
  const form = await (await pageOf(app)).follow("Set a password");
  for (const password of ["", "short", `${ANN}1`]) {
    const refused = await form.press("Set the password", { password });
    expect([refused.status, await isSignedIn(ann)]).toEqual([400, true]);
  }
  await form.press("Set the password", { password: NEW_PASSWORD });
  expect([await isSignedIn(ann), await signsIn(app, ANN), await signsIn(app, ANN, NEW_PASSWORD)]).toEqual([
    false,
    false,
    true,
  ]);
  expect(app.logs.join()).not.toContain(NEW_PASSWORD);
});

test("one session is ended, or all, each with the change of address that it asked for", async () => {
  const app = await startAccounts({ profile: [HOLD] });
  const ann = await member(app, ANN);
  const [phone, intruder] = [app.native(), app.browser({ "user-agent": FIREFOX, "x-forwarded-for": "203.0.113.9" })];
  for (const person of [phone, intruder]) {
    app.advance(SECOND);
    await person.signIn(ANN);
  }
  await intruder.saveProfile("intruder@example.org");
  const page = await pageOf(app);
  expect(page.text).toMatch(
    /intruder@example.org Pending.*End all 3 Firefox on Windows, signed in .* from 203.0.113.9/,
  );
  const after = await (await page.follow("End session")).press("Sign them out");
  await ann.open((await app.mail.take("intruder@example.org")).link);
  expect([await isSignedIn(intruder), await isSignedIn(phone), await ann.addresses()]).toEqual([
    false,
    true,
    { [ANN]: true },
  ]);

  for (const session of ["", "x"]) await openWindow(app.admin, `${page.url}/sign-out?session=${session}`, { form: {} });
  expect((await (await after.follow("End all 2")).press("Sign them out")).text).toMatch(
    /Not signed in anywhere.*Signed out in the console: 2 sessions.*Signed out in the console: 1 session/,
  );
  expect([await isSignedIn(ann), await isSignedIn(phone)]).toEqual([false, false]);
});

test("each action is in the log and on both timelines, until the log's retention ends", async () => {
  const app = await startAccounts();
  let page = await (await consoleOf(app, "identities/new")).press("Create", { "traits.email": ANN });
  for (const [link, button, typed] of [
    ["Edit", "Save", { "traits.name": "Annabel" }],
    ["Mark verified", "Mark verified"],
    ["Set a password", "Set the password", { password: NEW_PASSWORD }],
    ["Deactivate", "Deactivate"],
    ["Activate", "Activate"],
  ])
    page = await (await page.follow(link)).press(button, typed);
  for (const action of ["lift", "unlock"]) await app.admin(`console/${action}`, { form: { address: ANN } });

  const newestFirst =
    "Lock cleared,Suppression lifted,Activated,Deactivated,Password set,Marked verified,Edited,Created";
  const timeline = new RegExp(newestFirst.replaceAll(",", " in the console.*"));
  for (const shown of [await pageOf(app), await page.follow(ANN)]) expect(shown.text).toMatch(timeline);
  const [{ id }] = await identities(app);
  expect(
    logged(app)
      .slice(0, 6)
      .map(({ action, identityId }) => [action, identityId]),
  ).toEqual(["create", "edit", "verify", "set_password", "deactivate", "activate"].map((action) => [action, id]));
  expect(JSON.stringify(logged(app))).not.toMatch(/ann@|Annabel/);

  app.advance(31 * DAY);
  await app.server.housekeeper.sweep();
  expect((await pageOf(app)).text).not.toContain("in the console");
});

test("deleting frees the address, and leaves a note that names only the id", async () => {
  const app = await startAccounts();
  await app.admin("console/unlock", { form: { address: ANN } });
  await app.browser().signUp(ANN);
  const page = await (await (await pageOf(app)).follow("Mark verified")).press("Mark verified");
  const [{ id }] = await identities(app);
  const question = await page.follow("Delete");
  expect((await question.press("Delete for good")).text).toMatch(/is deleted.*There is no identity yet/);
  expect(await sqlOn(app, "select action, identity_id, address, detail from operator_actions")).toEqual([
    { action: "delete", identity_id: id, address: null, detail: null },
  ]);
  const again = await question.press("Delete for good");
  expect([again.status, again.text]).toEqual([
    404,
    expect.stringMatching(/No identity has this id.*Deleted in the console/),
  ]);
  expect((await app.browser().signUp(ANN)).status).toBe(200);
});

test("no GET changes anything, and nor does a POST that another site makes a browser send", async () => {
  const app = await startAccounts();
  const ann = app.browser();
  await ann.signUp(ANN);
  const before = await identities(app);
  const shown = JSON.stringify({ traits: {} });
  const body = String(new URLSearchParams({ shown, "traits.email": "eve@example.com", password: NEW_PASSWORD }));
  const form = { "content-type": "application/x-www-form-urlencoded", "sec-fetch-dest": "document" };
  for (const below of ["new", ...["edit", ...QUESTIONS].map((path) => `${before[0].id}/${path}`)]) {
    const path = `/console/identities/${below}`;
    for (const method of ["GET", "HEAD"])
      expect(await rawStatus(app.adminUrl, `${path}${path.includes("?") ? "&" : "?"}${body}`, { method })).toBe(200);
    for (const from of [{ "sec-fetch-site": "same-site" }, { origin: "https://evil.example" }, { origin: "null" }])
      expect(await rawStatus(app.adminUrl, path, { method: "POST", body, headers: { ...form, ...from } })).toBe(403);
  }
  expect([await identities(app), await isSignedIn(ann), logged(app)]).toEqual([before, true, []]);
});

test("the admin port's root leads a browser to the console, and the sign-in to the page that was wanted", async () => {
  const app = await startTestServer();
  expect((await openWindow(app.admin, app.adminUrl)).text).toContain("The queue now");
  expect((await app.admin("")).status).toBe(404);

  await app.restart({ countersign: { admin_keys: [ADMIN_KEY] } });
  expect([(await app.admin("")).status, (await app.admin("console/identities")).status]).toEqual([401, 401]);
  for (const [wanted, reached] of [
    ["", "console"],
    ["console/identities?q=ann&unverified=true", "console/identities?q=ann&unverified=true"],
    ["console/sign-in?next=//evil.example/console", "console"],
    ["console/sign-in?next=/console/../admin/identities", "console"],
  ]) {
    const form = await openWindow(httpClient(app.adminUrl).request, app.adminUrl + wanted);
    expect((await form.press("Sign in", { key: ADMIN_KEY })).url.href).toBe(app.adminUrl + reached);
  }
  const late = await openWindow(app.admin, `${app.adminUrl}console/identities/new`, { form: { shown: "{}" } });
  expect(late.text).toContain("Nothing was changed, as your sign-in had ended.");
});
