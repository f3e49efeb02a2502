import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/clock.ts";
import {
  canRecover,
  confirm,
  emailListSchema,
  HOLD,
  identities,
  isSignedIn,
  member,
  NEW_PASSWORD,
  outline,
  PHONE,
  recover,
  signsIn,
  startAccounts,
  textOf,
  traitsOf,
  twoEmailsSchema,
} from "../support/accounts.ts";
import { emailAndPhoneSchema } from "../support/identity-schemas.ts";
import { messageIds } from "../support/people.ts";
import { DEFAULT_HASHING } from "../support/server.ts";

const SAM = "sam@example.com";
const OTHER = "other@example.org";

test("a code signs the browser in and leads to settings, where a new password needs no other sign-in", async () => {
  const app = await startAccounts();
  const [elsewhere, sam] = [await member(app, SAM), app.browser()];
  const flow = await sam.ask("recovery", "Sam@Example.com");
  const { status, body } = await sam.enterCode(flow, (await app.mail.take(SAM)).code);
  expect([status, body.error.id]).toEqual([422, "browser_location_change_required"]);
  const settings = await sam.landedOn({ location: new URL(body.redirect_browser_to) }, "settings");
  expect([messageIds(settings), await isSignedIn(elsewhere), await signsIn(app, SAM)]).toEqual([
    [1060001],
    false,
    true,
  ]);
  await sam.submit(settings, { method: "password", password: NEW_PASSWORD });
  expect([await signsIn(app, SAM), await signsIn(app, SAM, NEW_PASSWORD)]).toEqual([false, true]);
});

test("a native app recovers by phone, also when it has signed in since it began", async () => {
  const config = { feature_flags: { use_continue_with_transitions: true } };
  const app = await startAccounts({ schema: emailAndPhoneSchema, config });
  await member(app, { email: SAM, phone: PHONE });
  const sam = app.native();
  const flow = await sam.start("recovery");
  await sam.signIn(SAM);
  await sam.submit(flow, { method: "code", email: "+1 202 555 0144" });
  await sam.enterCode(flow, (await app.sms.take(PHONE)).code);
  expect((await sam.whoami()).body.authentication_methods).toMatchObject([{ method: "code_recovery" }]);
});

test("the link changes nothing until a new password is sent, and then works once", async () => {
  const app = await startAccounts();
  const [elsewhere, asker, reader] = [await member(app, SAM), app.browser(), app.browser()];
  const flow = await asker.ask("recovery", SAM);
  const { link, code } = await app.mail.take();
  await asker.open(link);
  expect((await reader.press(link)).status).toBe(400);
  expect(await Promise.all([elsewhere, asker, reader].map(isSignedIn))).toEqual([true, false, false]);

  await reader.press(link, { password: NEW_PASSWORD });
  expect(messageIds((await asker.enterCode(flow, code)).body)).toEqual([4060006]);
  expect(messageIds(await asker.landedOn(await asker.open(link), "recovery"))).toEqual([4060004]);
  expect(await Promise.all([elsewhere, asker, reader].map(isSignedIn))).toEqual([false, false, true]);
  expect([await signsIn(app, SAM), await signsIn(app, SAM, NEW_PASSWORD)]).toEqual([false, true]);
});

test("an expired code and link recover nothing, and say why", async () => {
  const app = await startAccounts();
  await member(app, SAM);
  const sam = app.browser();
  const flow = await sam.ask("recovery", SAM);
  const { link, code } = await app.mail.take();
  app.advance(HOUR + MINUTE);
  expect(messageIds((await sam.request((await sam.enterCode(flow, code)).location)).body)).toEqual([4060005]);
  expect(messageIds(await sam.landedOn(await sam.open(link), "recovery"))).toEqual([4060005]);
  expect(await isSignedIn(sam)).toBe(false);
});

test("a code or link serves only the purpose that it was sent for", async () => {
  const app = await startAccounts();
  await app.browser().signUp(SAM);
  await app.mail.take();
  const [sam, before] = [app.browser(), await identities(app)];
  const [verification, verifying] = [await sam.ask("verification", SAM), await app.mail.take()];
  const [recovery, recovering] = [await sam.ask("recovery", SAM), await app.mail.take()];
  expect(messageIds((await sam.enterCode(recovery, verifying.code)).body)).toEqual([4060006]);
  expect(messageIds((await sam.enterCode(verification, recovering.code)).body)).toEqual([4070006]);
  const crossed = await sam.open(verifying.link.replace("/verification", "/recovery"));
  expect(messageIds(await sam.landedOn(crossed, "recovery"))).toEqual([4060004]);
  expect(messageIds(await sam.landedOn(await sam.open(recovering.link.replace("/recovery", "/verification"))))).toEqual(
    [4070001],
  );
  expect([await identities(app), await isSignedIn(sam)]).toEqual([before, false]);
});

test("recovery ends the other codes, flows and held changes, and a used link still shows its success", async () => {
  const app = await startAccounts({ profile: [HOLD] });
  const [intruder, spare] = [app.native(), app.browser()];
  await intruder.signUp(SAM);
  const used = await app.mail.take();
  await spare.press(used.link);
  const [change] = await intruder.nextFlows(await intruder.saveProfile(OTHER));
  const [held, settings] = [await app.mail.take(), await intruder.start("settings")];
  const [spareFlow, spareMail] = [await spare.ask("recovery", SAM), await app.mail.take()];

  const sam = await recover(app, SAM);
  expect((await intruder.enterCode(change, held.code)).status).toBe(404);
  expect((await sam.request(`self-service/settings/flows?id=${settings.id}`)).status).toBe(404);
  await sam.open(held.link);
  await spare.enterCode(spareFlow, spareMail.code);
  expect([await sam.addresses(), await isSignedIn(spare)]).toEqual([{ [SAM]: true }, false]);
  expect((await spare.landedOn(await spare.open(used.link))).state).toBe("passed_challenge");
});

test("the owner of an unverified second address gets the usual answer and no recovery", async () => {
  const app = await startAccounts({ schema: twoEmailsSchema });
  await (await member(app, SAM)).saveProfile({ email: SAM, backup: OTHER });
  await app.mail.take();
  const answers = [];
  for (const email of [SAM, OTHER, "nobody@example.org"]) {
    const asker = app.browser();
    answers.push(outline(await asker.submit(await asker.start("recovery"), { method: "code", email }), email));
  }
  expect(answers).toEqual([answers[0], answers[0], answers[0]]);
  expect((await app.mail.all()).filter(({ code, link }) => code || link).map(({ to }) => to)).toEqual([SAM]);
});

test("an identity that once had a verified address is never recovered by an unverified one", async () => {
  const app = await startAccounts({ schema: twoEmailsSchema });
  const [sam, stranger] = [app.visitor(), app.browser()];
  await sam.signUp({ email: SAM, backup: OTHER });
  await app.mail.take(OTHER);
  const flow = await stranger.ask("recovery", OTHER);
  const { code, link } = await app.mail.take(OTHER);
  await confirm(app, sam, SAM);
  await stranger.press(link, { password: NEW_PASSWORD });
  await stranger.enterCode(flow, code);
  await sam.saveProfile(OTHER);
  expect([await isSignedIn(stranger), await canRecover(app, OTHER), await signsIn(app, OTHER)]).toEqual([
    false,
    false,
    true,
  ]);
});

test("a deactivated identity cannot be recovered", async () => {
  const app = await startAccounts();
  await member(app, SAM);
  const [sam, [{ id }]] = [app.browser(), await identities(app)];
  const [flow, { code }] = [await sam.ask("recovery", SAM), await app.mail.take()];
  await app.admin(`admin/identities/${id}`, {
    method: "PATCH",
    json: [{ op: "replace", path: "/state", value: "inactive" }],
  });
  expect((await sam.enterCode(flow, code)).headers.getSetCookie().join()).not.toContain("ory_kratos_session");
  expect(await canRecover(app, SAM)).toBe(false);
});

async function squatted(options = {}) {
  const app = await startAccounts({ schema: emailAndPhoneSchema, ...options });
  const squatter = app.visitor();
  const traits = { email: SAM, phone: PHONE, name: "Kept" };
  const [, phoneFlow] = await squatter.nextFlows(await squatter.signUp(traits));
  await app.mail.take();
  return { app, squatter, traits, phoneFlow, phoneCode: (await app.sms.take()).code };
}

test.each(["code", "link"])("the owner of a squatted address gets the account alone, by %s", async (way) => {
  const { app, squatter, traits, phoneFlow, phoneCode } = await squatted();
  const [spare, sam] = [app.browser(), app.browser()];
  const [spareFlow, spareText] = [await spare.ask("recovery", PHONE), await app.sms.take()];
  if (way === "code") await (await recover(app, SAM, sam)).savePassword(NEW_PASSWORD);
  else {
    await sam.ask("recovery", SAM);
    await sam.press((await app.mail.take()).link, { password: NEW_PASSWORD });
  }

  await squatter.enterCode(phoneFlow, phoneCode);
  await spare.enterCode(spareFlow, spareText.code);
  await spare.ask("verification", PHONE);
  expect([await canRecover(app, PHONE), await signsIn(app, PHONE, NEW_PASSWORD)]).toEqual([false, false]);
  expect([await isSignedIn(squatter), await isSignedIn(spare), await signsIn(app, SAM)]).toEqual([false, false, false]);
  expect([await traitsOf(sam), await sam.addresses()]).toEqual([traits, { [SAM]: true }]);
});

test("the squatter's password is gone before a new one is chosen", async () => {
  const { app } = await squatted();
  await recover(app, SAM);
  expect(await signsIn(app, SAM)).toBe(false);
});

test.each([
  ["at once", [], { [PHONE]: false }],
  ["once proven, where changes are held", [HOLD], {}],
])("an address that recovery set aside serves again when saved: %s", async (_name, profile, meanwhile) => {
  const { app, traits } = await squatted({ profile });
  const sam = await recover(app, SAM);
  const reply = await sam.saveProfile(traits);
  expect([await traitsOf(sam), await sam.addresses()]).toEqual([traits, { [SAM]: true, ...meanwhile }]);
  await confirm(app, sam, PHONE, reply);
  expect(await sam.addresses()).toEqual({ [SAM]: true, [PHONE]: true });
});

test("a set-aside item stays in its list while its proof is awaited, and its link is void once it is removed", async () => {
  const app = await startAccounts({ schema: emailListSchema, profile: [HOLD] });
  await app.browser().signUp({ emails: [OTHER, SAM] });
  await app.mail.all();
  const sam = await recover(app, SAM);
  const [flow] = await sam.nextFlows(await sam.saveProfile({ emails: [OTHER, SAM], name: "Sam" }));
  expect(await traitsOf(sam)).toEqual({ emails: [OTHER, SAM], name: "Sam" });
  await sam.saveProfile({ emails: [SAM] });
  expect(textOf((await sam.enterCode(flow, (await app.mail.take(OTHER)).code)).body)).toContain("cancelled");
});

test("when both addresses of an unverified identity recover it at once, one of them has it alone", async () => {
  const { app } = await squatted();
  const people = [app.browser(), app.browser()];
  const flows = [await people[0].ask("recovery", SAM), await people[1].ask("recovery", PHONE)];
  const codes = [(await app.mail.take()).code, (await app.sms.take()).code];
  await Promise.all(people.map((person, index) => person.enterCode(flows[index], codes[index])));
  const alive = await Promise.all(people.map(isSignedIn));
  expect(alive.toSorted()).toEqual([false, true]);
  expect(await people[alive.indexOf(true)].addresses()).toEqual({ [alive[0] ? SAM : PHONE]: true });
});

test("a squatter's sign-in and password change that race the recovery leave them nothing", async () => {
  const { app, squatter } = await squatted(DEFAULT_HASHING);
  const [sam, second] = [app.browser(), app.browser()];
  const [flow, settings] = [await sam.ask("recovery", SAM), await squatter.start("settings")];
  const { code } = await app.mail.take();
  await Promise.all([
    squatter.submit(settings, { method: "password", password: NEW_PASSWORD }),
    second.signIn(SAM),
    sam.enterCode(flow, code),
  ]);
  expect(await Promise.all([sam, squatter, second].map(isSignedIn))).toEqual([true, false, false]);
  expect(await signsIn(app, SAM, NEW_PASSWORD)).toBe(false);
});
