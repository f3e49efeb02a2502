import { expect, test } from "vitest";
import { identities, isSignedIn, PHONE, textOf, traitsOf } from "../support/accounts.ts";
import { askCode, codeEmail, codePhone, signInByCode, signUpByCode, startCodes } from "../support/codes.ts";
import { schemaWith } from "../support/identity-schemas.ts";
import { ANN, BOB, withInvitations } from "../support/invitations.ts";

const WAYS_IN = {
  "signing up": (app, person) => signUpByCode(app, person, { phone: PHONE }),
  "an invitation": async (app, person) => app.accept(await app.invite({ traits: { phone: PHONE } }), {}, person),
  async recovery(app, person) {
    await app.existing({ phone: PHONE });
    await person.enterCode(await person.ask("recovery", PHONE), (await app.take(PHONE)).code);
  },
};

test.each(Object.keys(WAYS_IN))("a session that a number opened by %s ends when it is replaced", async (way) => {
  const app = withInvitations(await startCodes({ passwords: false }));
  const [old, ann] = [app.browser(), app.browser()];
  await WAYS_IN[way](app, old);
  await signInByCode(app, ann, PHONE);
  await ann.saveProfile({ email: ANN });
  expect(await isSignedIn(old)).toBe(true);
  await ann.open((await app.take(ANN)).link);
  expect([await traitsOf(ann), await isSignedIn(old)]).toEqual([{ email: ANN }, false]);
});

test("a squatter's dormant number does not stand in for the owner's last way in", async () => {
  const app = await startCodes();
  await app.browser().signUp({ email: ANN, phone: PHONE });
  await app.mail.all();
  const ann = app.browser();
  await signInByCode(app, ann, ANN);
  const { status, body } = await ann.saveProfile({ phone: PHONE });
  expect([status, textOf(body)]).toEqual([400, expect.stringContaining("sign in")]);
  expect((await identities(app))[0].traits.email).toBe(ANN);
});

test("the owner is warned of a squatter who has kept nothing but a session", async () => {
  const schema = schemaWith({ email: codeEmail, backup: codeEmail }, ["email"]);
  const app = await startCodes({ passwords: false, schema });
  const eve = app.browser();
  const flow = await askCode(eve, "registration", { traits: { email: "eve@example.com", backup: ANN } });
  await eve.enterCode(flow, (await app.take("eve@example.com")).code);
  await app.browser().press((await app.take(ANN)).link);
  await eve.submit(await eve.start("settings"), { vouch: ANN });
  await eve.saveProfile({ email: ANN });
  await app.mail.all();
  expect(await traitsOf(eve)).toEqual({ email: ANN });
  const { body } = await signInByCode(app, app.native(), ANN);
  expect(body.continue_with[0].action).toBe("show_settings_ui");
});

const backup = (marks) => ({ type: "string", format: "email", "ory.sh/kratos": marks });

test("the last way in goes only once a new address that signs in is proven", async () => {
  const schema = schemaWith({ backup: backup({ verification: { via: "email" } }), email: codeEmail, phone: codePhone });
  const app = await startCodes({ passwords: false, schema });
  const ann = app.browser();
  await signUpByCode(app, ann, { email: ANN });
  await ann.saveProfile({ backup: BOB, phone: PHONE });
  await ann.open((await app.take(BOB)).link);
  expect(await traitsOf(ann)).toEqual({ backup: BOB, email: ANN });
});

test("a session that an address has recovered ends when that is removed, though it takes no codes", async () => {
  const marks = { verification: { via: "email" }, recovery: { via: "email" } };
  const app = await startCodes({ passwords: false, schema: schemaWith({ email: codeEmail, backup: backup(marks) }) });
  const verifiable_addresses = [ANN, BOB].map((value) => ({ value, verified: true }));
  await app.admin("admin/identities", { json: { traits: { email: ANN, backup: BOB }, verifiable_addresses } });
  const [bob, ann] = [app.browser(), app.browser()];
  await bob.enterCode(await bob.ask("recovery", BOB), (await app.take(BOB)).code);
  await signInByCode(app, ann, ANN);
  expect(await isSignedIn(bob)).toBe(true);
  await ann.saveProfile({ email: ANN });
  expect([await isSignedIn(bob), await isSignedIn(ann)]).toEqual([false, true]);
});
