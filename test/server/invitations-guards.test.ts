import { expect, test } from "vitest";
import { DAY, HOUR } from "../../src/clock.ts";
import { canRecover, identities, isSignedIn, NEW_PASSWORD, PHONE, recover, signsIn } from "../support/accounts.ts";
import { flagsOf } from "../support/admin.ts";
import { askCode, signInByCode, signUpByCode } from "../support/codes.ts";
import { ANN, BOB, startInviting } from "../support/invitations.ts";
import { csrfOf, PASSWORD } from "../support/people.ts";
import { ON, withUnverified } from "../support/unverified.ts";

const recoveryLink = async (app, { identity_id }) =>
  (await app.admin("admin/recovery/link", { json: { identity_id } })).body.recovery_link;

test("a scanner's visits and another site's post change nothing", async () => {
  const app = await startInviting({ passwords: false, config: { countersign: { link_confirmation: "never" } } });
  const invitation = await app.invite(ANN);
  const scanner = app.browser();
  for (const options of [{ method: "HEAD" }, {}, {}, { form: { confirm: "1" } }])
    await scanner.open(invitation.link, options);
  expect([await isSignedIn(scanner), await app.statusOf(invitation)]).toEqual([false, "pending"]);
  expect(flagsOf(await app.identityOf(invitation))).toEqual({ [ANN]: false });
});

test.each([true, false])(
  "with passwords %s, a double click keeps its session, and nobody else gets one",
  async (passwords) => {
    const app = await startInviting({ passwords });
    const { link } = await app.invite(ANN);
    const [ann, eve] = [app.browser(), app.browser()];
    const formOf = async (person, password) => ({
      csrf_token: csrfOf(await person.open(link)),
      ...(passwords && { password }),
    });
    const [own, other] = [await formOf(ann, PASSWORD), await formOf(eve, NEW_PASSWORD)];
    const replies = await Promise.all([1, 2].map(() => ann.open(link, { form: own })));
    expect(replies.map(({ status }) => status)).toEqual([303, 303]);
    expect(await isSignedIn(ann)).toBe(true);
    await eve.open(link, { form: other });
    expect(await isSignedIn(eve)).toBe(false);
  },
);

const INTO_USE = {
  "a sign-in by code": (app) => signInByCode(app, app.browser(), ANN),
  "a sign-in by a verified address": async (app, invitation) => {
    await app.change(invitation, "/verifiable_addresses/0/verified", true);
    await signInByCode(app, app.browser(), ANN);
  },
  "a recovery": (app) => recover(app, ANN),
  "an operator's recovery": async (app, invitation) =>
    app.browser().press(await recoveryLink(app, invitation), { password: NEW_PASSWORD }),
  "an admin's password": (app, invitation) =>
    app.change(invitation, "/credentials/password/config/password", NEW_PASSWORD),
};

test.each(Object.keys(INTO_USE))("%s ends the invitation, even once its session is gone", async (way) => {
  const app = await startInviting();
  const invitation = await app.invite(ANN, { expires_in: "2400h" });
  await INTO_USE[way](app, invitation);
  expect([await app.statusOf(invitation), await app.isDead(invitation)]).toEqual(["ended", true]);
  app.advance(60 * DAY);
  await app.server.housekeeper.sweep();
  expect([await app.statusOf(invitation), await app.isDead(invitation)]).toEqual(["ended", true]);
  expect((await app.tryInvite({ identity_id: invitation.identity_id })).body.error.id).toBe("identity_in_use");
  expect((await app.withdraw(invitation)).status).toBe(409);
});

test("an account that a squatter or a member has made cannot be invited", async () => {
  const app = await startInviting({ activation: "required" });
  await app.browser().signUp(ANN);
  await signUpByCode(app, app.browser(), { email: BOB });
  const all = await identities(app);
  expect(all).toHaveLength(2);
  for (const { id } of all) {
    const reply = await app.tryInvite({ identity_id: id, deliver: false });
    expect(reply.body.error).toMatchObject({ code: 409, id: "identity_in_use" });
  }
});

test("a sign-up that was waiting under verify_first cannot finish into the invited identity", async () => {
  const app = await startInviting({ activation: "verify_first" });
  const squatter = app.browser();
  await squatter.signUp(ANN, NEW_PASSWORD);
  const { link } = await app.mail.take();
  const invitation = await app.invite(ANN);
  await squatter.open(link);
  expect([await signsIn(app, ANN, NEW_PASSWORD), await app.statusOf(invitation)]).toEqual([false, "pending"]);
});

test("a deactivation ends the invitation for good", async () => {
  const app = await startInviting();
  const invitation = await app.invite(ANN);
  await app.change(invitation, "/state", "inactive");
  expect((await app.tryInvite({ identity_id: invitation.identity_id })).body.error.id).toBe("identity_inactive");
  await app.change(invitation, "/state", "active");
  expect([await app.statusOf(invitation), await app.isDead(invitation)]).toEqual(["ended", true]);
  expect(await isSignedIn(await app.accept(await app.invite({ identity_id: invitation.identity_id })))).toBe(true);
});

test("the owner of a mistyped address keeps nothing once it is put right", async () => {
  const app = await startInviting();
  const typo = "anm@example.com";
  const mistyped = await app.invite(typo);
  const stranger = app.browser();
  await stranger.enterCode(await stranger.ask("verification", typo), (await app.mail.take()).code);
  await app.change(mistyped, "/traits/email", ANN);
  expect((await app.admin(`admin/invitations/${mistyped.id}`)).body).toMatchObject({ status: "ended", to: null });
  expect([await app.isDead(mistyped), await canRecover(app, typo)]).toEqual([true, false]);

  // The identity is still one that only an invitation has made.
  expect((await app.withdraw(await app.invite({ identity_id: mistyped.identity_id }))).status).toBe(204);
  expect(await identities(app)).toEqual([]);
});

test("accepting ends every other way in that was open before", async () => {
  const app = await startInviting({ passwords: false });
  const invitation = await app.invite({ traits: { email: ANN, phone: PHONE } });
  const stranger = app.browser();
  await stranger.enterCode(await stranger.ask("verification", PHONE), (await app.sms.take()).code);
  const flow = await askCode(stranger, "login", { identifier: PHONE });
  const { code } = await app.sms.take();
  const link = await recoveryLink(app, invitation);

  await app.accept(invitation);
  await stranger.enterCode(flow, code);
  expect(await isSignedIn(stranger)).toBe(false);
  expect((await stranger.open(link)).status).toBe(303);
  expect([await canRecover(app, PHONE), await canRecover(app, ANN)]).toEqual([false, true]);
});

test("someone who is signed in to another account leaves it by accepting, and changes nothing in it", async () => {
  const app = await startInviting();
  const bob = app.browser();
  await bob.signUp(BOB, NEW_PASSWORD);
  await app.accept(await app.invite(ANN), {}, bob);
  expect(await bob.addresses()).toEqual({ [ANN]: true });
  expect(await signsIn(app, BOB, NEW_PASSWORD)).toBe(true);
});

test("an invited identity is neither reminded nor removed", async () => {
  const app = await startInviting({ config: withUnverified(ON) });
  const invitation = await app.invite(ANN);
  for (const time of [DAY, 2 * DAY, HOUR, 40 * DAY, 40 * DAY]) {
    app.advance(time);
    await app.server.housekeeper.sweep();
  }
  expect([await app.mail.all(), await app.statusOf(invitation)]).toEqual([[], "expired"]);
});

test.each([
  ["/traits/email", ANN],
  ["/state", "inactive"],
])("withdrawing one that a change of %s has ended deletes nobody", async (path, value) => {
  const app = await startInviting();
  const invitation = await app.invite("anm@example.com");
  await app.change(invitation, path, value);
  expect((await app.withdraw(invitation)).body.error.id).toBe("invitation_closed");
  expect(await identities(app)).toHaveLength(1);
});

test("an expired link says to ask for a new invitation", async () => {
  const app = await startInviting();
  const { link } = await app.invite(ANN);
  app.advance(8 * DAY);
  expect((await app.browser().open(link)).text).toContain("ask for a new invitation");
});
