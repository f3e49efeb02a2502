import { describe, expect, test } from "vitest";
import { DAY, MINUTE } from "../../src/clock.ts";
import {
  confirm,
  DIALECTS,
  emailListSchema,
  HOLD,
  identities,
  isSignedIn,
  member,
  NEW_PASSWORD,
  NOTIFY,
  PHONE,
  recover,
  signsIn,
  startAccounts,
  traitsOf,
  twoEmailsSchema,
} from "../support/accounts.ts";
import { emailAndPhoneSchema } from "../support/identity-schemas.ts";
import { csrfOf } from "../support/people.ts";
import { DEFAULT_HASHING } from "../support/server.ts";

const [n1, n2, n3] = [1, 2, 3].map((n) => `n${n}@example.com`);

/** Saves the traits and proves the new address. Resolves to the undo link that `told` gets. */
async function change(app, person, traits, added, told) {
  await person.saveProfile(traits);
  await confirm(app, person, added);
  const { subject, link } = await app.mail.take(told);
  expect(subject).toContain("was changed");
  return link;
}

async function undo(app, link, password = NEW_PASSWORD) {
  const person = app.visitor();
  await person.open(link, { form: { csrf_token: await tokenOn(person, link), password } });
  return person;
}

const tokenOn = async (person, link) => csrfOf(await person.open(link));

const MODES = DIALECTS.flatMap((dialect) => [
  [dialect, "made at once", [NOTIFY]],
  [dialect, "held", [NOTIFY, HOLD]],
]);

describe.each(MODES)("in the %s dialect, with changes %s", (dialect, _name, profile) => {
  async function changed() {
    const app = await startAccounts({ dialect, profile });
    const intruder = await member(app, n1);
    return { app, intruder, link: await change(app, intruder, { email: n2, name: "Kept" }, n2, n1) };
  }

  test("an undo restores the address, sets the password, and ends every session", async () => {
    const { app, intruder, link } = await changed();
    const owner = await undo(app, link);
    expect([await traitsOf(owner), await owner.addresses()]).toEqual([{ email: n1, name: "Kept" }, { [n1]: true }]);
    expect([await isSignedIn(intruder), await signsIn(app, n1), await signsIn(app, n1, NEW_PASSWORD)]).toEqual([
      false,
      false,
      true,
    ]);
    expect(await app.mail.all()).toEqual([]);
    expect(await isSignedIn(await undo(app, link, `again-${NEW_PASSWORD}`))).toBe(false);
  });

  test("nothing changes until the page is sent with an acceptable password", async () => {
    const { app, intruder, link } = await changed();
    const [before, reader] = [await identities(app), app.visitor()];
    await intruder.open(link);
    await reader.open(link, { method: "HEAD" });
    await app.visitor().open(link, { form: { password: NEW_PASSWORD } });
    for (const password of ["", "abc"]) expect((await reader.press(link, { password })).status).toBe(400);
    expect([await identities(app), await isSignedIn(intruder)]).toEqual([before, true]);
    expect(await isSignedIn(await undo(app, link))).toBe(true);
  });

  test("the first link works after a second change, and kills the second link", async () => {
    const { app, intruder, link } = await changed();
    const later = await change(app, intruder, n3, n3, n2);
    expect(await app.mail.all()).toEqual([]);
    const owner = await undo(app, link);
    expect(await isSignedIn(await undo(app, later, `other-${NEW_PASSWORD}`))).toBe(false);
    expect(await owner.addresses()).toEqual({ [n1]: true });
  });

  test("a later link leaves the earlier one working", async () => {
    const { app, intruder, link } = await changed();
    const again = await undo(app, await change(app, intruder, n3, n3, n2), `other-${NEW_PASSWORD}`);
    expect(await again.addresses()).toEqual({ [n2]: true });
    const owner = await undo(app, link);
    expect([await owner.addresses(), await isSignedIn(again)]).toEqual([{ [n1]: true }, false]);
  });

  test("the link lasts 7 days, and so long nobody else can take the old address", async () => {
    const { app, link } = await changed();
    const taker = app.visitor();
    app.advance(7 * DAY - MINUTE);
    expect(await taker.said(await taker.signUp(n1), "registration")).toContain("already an account");
    expect(await tokenOn(taker, link)).toBeDefined();
    app.advance(2 * MINUTE);
    expect(await isSignedIn(await undo(app, link))).toBe(false);
    await member(app, n1, taker);
  });
});

test("a held change is announced when it completes, and an unverified address is never told", async () => {
  const app = await startAccounts({ profile: [NOTIFY, HOLD] });
  const [jo, ann] = [await member(app, n1), app.visitor()];
  await jo.saveProfile(n2);
  await ann.signUp("typo@example.com");
  await app.mail.take("typo@example.com");
  await ann.saveProfile(n3);
  await confirm(app, ann, n3);
  expect((await app.mail.all()).map(({ to }) => to)).toEqual([n2]);
});

test("an added address is announced to those that stay, and of one address's two links the earlier outlives the later", async () => {
  const app = await startAccounts({ profile: [NOTIFY, HOLD], schema: twoEmailsSchema });
  const intruder = await member(app, n1);
  const earlier = await change(app, intruder, { email: n1, backup: n2 }, n2, n1);
  const later = await change(app, intruder, { email: n3, backup: n2 }, n3, n1);
  expect(await (await undo(app, later)).addresses()).toEqual({ [n1]: true, [n2]: true });
  expect(await traitsOf(await undo(app, earlier))).toEqual({ email: n1 });
});

test("an undo restores a whole list, with each address as verified as it was", async () => {
  const app = await startAccounts({ profile: [NOTIFY], schema: emailListSchema });
  const jo = app.visitor();
  await jo.signUp({ emails: [n2, n1] });
  await confirm(app, jo, n1);
  const owner = await undo(app, await change(app, jo, { emails: [n3] }, n3, n1));
  expect([await traitsOf(owner), await owner.addresses()]).toEqual([{ emails: [n2, n1] }, { [n1]: true, [n2]: false }]);
});

test("a removed phone gets its undo link by SMS", async () => {
  const app = await startAccounts({ profile: [NOTIFY], schema: emailAndPhoneSchema });
  const jo = await member(app, { email: n1, phone: PHONE });
  await jo.saveProfile(n1);
  const { link } = await app.sms.take(PHONE);
  app.advance(6 * DAY);
  expect(await (await undo(app, link)).addresses()).toEqual({ [n1]: true, [PHONE]: true });
});

test("the link outlives the intruder's recovery and new password, and ends their codes and held changes", async () => {
  const app = await startAccounts({ profile: [NOTIFY, HOLD] });
  const link = await change(app, await member(app, n1), n2, n2, n1);
  const [intruder, spare] = [await recover(app, n2), app.browser()];
  await intruder.savePassword(`other-${NEW_PASSWORD}`);
  await intruder.saveProfile(n3);
  const flow = await spare.ask("recovery", n2);
  const { code } = await app.mail.take(n2);

  const owner = await undo(app, link);
  await spare.enterCode(flow, code);
  await confirm(app, owner, n3);
  expect([await owner.addresses(), await isSignedIn(spare), await isSignedIn(intruder)]).toEqual([
    { [n1]: true },
    false,
    false,
  ]);
});

test("another identity cannot change to the old address, but its own identity can go back to it", async () => {
  const app = await startAccounts({ profile: [NOTIFY] });
  const [jo, bob] = [await member(app, n1), await member(app, n3)];
  await change(app, jo, n2, n2, n1);
  expect([(await bob.saveProfile(n1)).status, (await jo.saveProfile(n1)).status]).toEqual([400, 200]);
});

test("when two links are used at once, the earlier one has the last word", async () => {
  const app = await startAccounts({ ...DEFAULT_HASHING, profile: [NOTIFY] });
  const intruder = await member(app, n1);
  const links = [await change(app, intruder, n2, n2, n1), await change(app, intruder, n3, n3, n2)];
  const [owner, other] = await Promise.all(links.map((link, index) => undo(app, link, `${NEW_PASSWORD}-${index}`)));
  expect([await owner.addresses(), await isSignedIn(other)]).toEqual([{ [n1]: true }, false]);
  expect(await signsIn(app, n1, `${NEW_PASSWORD}-0`)).toBe(true);
});
