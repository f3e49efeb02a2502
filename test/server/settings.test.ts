import { describe, expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/clock.ts";
import {
  DIALECTS,
  emailListSchema,
  HOLD,
  isSignedIn,
  member,
  NEW_PASSWORD,
  signsIn,
  startAccounts,
  textOf,
  traitsOf,
} from "../support/accounts.ts";
import { emailTrait, schemaWith } from "../support/identity-schemas.ts";
import { messageIds, PASSWORD } from "../support/people.ts";
import { DEFAULT_HASHING } from "../support/server.ts";

const ANN = "ann@example.com";
const NEW = "new@example.com";

/** A member whose session lives on, but is too old for a change of password or address. */
async function longSignedIn(options) {
  const app = await startAccounts({
    ...options,
    config: options?.dialect === "v0.2" ? { ttl: { session: "24h" } } : {},
  });
  const ann = await member(app, ANN);
  app.advance(HOUR + MINUTE);
  return { app, ann };
}

/** Follows a refusal to the sign-in form and fills it in. Resolves to the URL that the browser is sent back to. */
async function signInAgain(person, refusal) {
  const form = await person.landedOn(await person.open(refusal.location ?? refusal.body.redirect_browser_to), "login");
  const reply = await person.submit(form, { method: "password", identifier: ANN, password: PASSWORD });
  return reply.location ?? reply.body.continue_with[0].redirect_browser_to;
}

describe.each(DIALECTS)("in the %s dialect", (dialect) => {
  test("an old session saves a name, and the address stays verified and is not mailed", async () => {
    const { app, ann } = await longSignedIn({ dialect });
    await ann.saveProfile({ email: "Ann@Example.com", name: "Ann <b>" });
    expect(await traitsOf(ann)).toEqual({ email: "Ann@Example.com", name: "Ann <b>" });
    expect([await ann.addresses(), await app.mail.all()]).toEqual([{ [ANN]: true }, []]);
  });

  test("an old session's change of address waits for a new sign-in, and is made on the way back", async () => {
    const { ann } = await longSignedIn({ dialect });
    const refusal = await ann.saveProfile(NEW);
    const back = await signInAgain(ann, refusal);
    expect(await ann.addresses()).toEqual({ [ANN]: true });
    await ann.open(back);
    expect(await ann.addresses()).toEqual({ [NEW]: false });
  });

  test("a parked password is stored nowhere in clear, and is set on the way back", async () => {
    const { app, ann } = await longSignedIn({ dialect });
    const refusal = await ann.savePassword(NEW_PASSWORD);
    const { store, keys } = app.server.services;
    const { rows } = await store.read.execute("select facts from flows", [], false);
    const parked = rows.flatMap(({ facts }) => JSON.parse(facts).parked ?? []).map((text) => keys.open("flow", text));
    expect(parked).toHaveLength(1);
    expect(JSON.stringify([rows, parked, app.logs, refusal.text, [...refusal.headers]])).not.toContain(NEW_PASSWORD);
    expect(await signsIn(app, ANN, NEW_PASSWORD)).toBe(false);

    await ann.open(await signInAgain(ann, refusal));
    expect([await signsIn(app, ANN), await signsIn(app, ANN, NEW_PASSWORD)]).toEqual([false, true]);
  });

  test("a parked change is not made without the sign-in, from another browser, or after 15 minutes", async () => {
    const { app, ann } = await longSignedIn({ dialect });
    const wayBack = (refusal) =>
      new URL(refusal.location ?? refusal.body.redirect_browser_to).searchParams.get("return_to");
    await ann.open(wayBack(await ann.saveProfile(NEW)));

    const other = app.visitor();
    await other.signIn(ANN);
    await other.open(wayBack(await ann.saveProfile(NEW)));

    const back = await signInAgain(ann, await ann.saveProfile(NEW));
    app.advance(16 * MINUTE);
    await ann.open(back);
    expect(await ann.addresses()).toEqual({ [ANN]: true });
  });

  test("a password change ends the other sessions", async () => {
    const app = await startAccounts({ dialect });
    const [ann, other, native] = [await member(app, ANN), app.visitor(), app.native()];
    await other.signIn(ANN);
    await native.signIn(ANN);
    await ann.savePassword(NEW_PASSWORD);
    expect(await Promise.all([ann, other, native].map(isSignedIn))).toEqual([true, false, false]);
  });

  test("a refused password or profile says why, and changes nothing", async () => {
    const app = await startAccounts({ dialect });
    const ann = await member(app, ANN);
    await member(app, NEW);
    expect(await ann.said(await ann.savePassword("abc"), "settings")).toMatch(/longer password/);
    expect(await ann.said(await ann.saveProfile({ email: "ann@", name: "A" }), "settings")).toMatch(/not an email/);
    expect(await ann.said(await ann.saveProfile({ email: NEW, name: "A" }), "settings")).toMatch(/already an account/);
    expect([await traitsOf(ann), await signsIn(app, ANN)]).toEqual([{ email: ANN }, true]);
  });

  test("two saves at once keep both changes", async () => {
    const app = await startAccounts({ dialect });
    const ann = await member(app, ANN);
    const save = (flow, traits) => {
      const fields = Object.entries({ email: ANN, ...traits }).map(([name, value]) => [`traits.${name}`, value]);
      return ann.submit(flow, { method: "profile", ...Object.fromEntries(fields) }, { method: "profile" });
    };
    const flows = [await ann.start("settings"), await ann.start("settings"), await ann.start("settings")];
    await Promise.all([
      save(flows[0], { name: "Ann" }),
      save(flows[1], { locale: "en" }),
      save(flows[2], { email: NEW }),
    ]);
    expect(await traitsOf(ann)).toEqual({ email: NEW, name: "Ann", locale: "en" });
  });
});

test("a native app is told to sign in again, and then submits again", async () => {
  const { app } = await longSignedIn();
  const ann = app.native();
  await ann.signIn(ANN);
  app.advance(HOUR + MINUTE);
  const refusal = await ann.savePassword(NEW_PASSWORD);
  expect([refusal.status, refusal.body.error.id]).toEqual([403, "session_refresh_required"]);
  await ann.signIn(ANN, PASSWORD, { refresh: "true" });
  expect(messageIds((await ann.savePassword(NEW_PASSWORD)).body)).toEqual([1050001]);
});

test("a settings flow serves only its own identity, and only until it expires", async () => {
  const app = await startAccounts();
  const [ann, bob] = [await member(app, ANN), await member(app, "bob@example.com")];
  const flow = await ann.start("settings");
  const change = { method: "profile", traits: { email: NEW } };
  expect([(await bob.submit(flow, change)).status, (await app.browser().submit(flow, change)).status]).toEqual([
    403, 401,
  ]);
  app.advance(HOUR + MINUTE);
  const { status, body } = await ann.submit(flow, change);
  expect([status, textOf(await ann.fetchFlow("settings", body.use_flow_id))]).toEqual([
    410,
    expect.stringMatching(/too long/),
  ]);
  expect(await traitsOf(ann)).toEqual({ email: ANN });
});

test.each([
  ["verification", []],
  ["held change", [HOLD]],
])("a save that races a %s loses neither", async (_name, profile) => {
  const app = await startAccounts({ profile });
  const ann = await member(app, ANN);
  for (const round of [1, 2, 3, 4]) {
    const [address, name] = [`n${round}@example.com`, `Ann ${round}`];
    const [flow] = await ann.nextFlows(await ann.saveProfile(address));
    const [{ code }, settings, shown] = [await app.mail.take(), await ann.start("settings"), await traitsOf(ann)];
    const steps = [
      () => ann.enterCode(flow, code),
      () => ann.submit(settings, { method: "profile", traits: { ...shown, name } }),
    ];
    // The last round is the race at its worst: the form was shown before the proof, and is sent after it.
    if (round === 4) for (const step of steps) await step();
    else await Promise.all(steps.map((step) => step()));
    expect([await ann.addresses(), await traitsOf(ann)]).toEqual([{ [address]: true }, { email: address, name }]);
  }
});

test("two saves that change one list keep both changes", async () => {
  const app = await startAccounts({ schema: emailListSchema });
  const [a, b, c, d] = ["a", "b", "c", "d"].map((name) => `${name}@example.com`);
  const ann = await member(app, { emails: [a, b] });
  const [first, second] = [await ann.start("settings"), await ann.start("settings")];
  await ann.submit(first, { method: "profile", traits: { emails: [a, c] } });
  await ann.submit(second, { method: "profile", traits: { emails: [a, b, d] } });
  expect(await traitsOf(ann)).toEqual({ emails: [a, d, c] });
});

test("a form leaves alone the traits that it has no field for", async () => {
  const schema = schemaWith({ email: emailTrait });
  schema.properties.traits.additionalProperties = true;
  const app = await startAccounts({ dialect: "v0.2", schema });
  await app.native().signUp({ email: ANN, plan: "team" });
  const ann = app.visitor();
  await ann.signIn(ANN);
  await ann.saveProfile({ email: ANN, name: "Ann" });
  expect(await traitsOf(ann)).toEqual({ email: ANN, name: "Ann", plan: "team" });
});

test("of two password changes at once, one wins and the other's session ends", async () => {
  const app = await startAccounts(DEFAULT_HASHING);
  const people = [await member(app, ANN), app.browser()];
  await people[1].signIn(ANN);
  const passwords = [NEW_PASSWORD, `other-${NEW_PASSWORD}`];
  const flows = await Promise.all(people.map((person) => person.start("settings")));
  await Promise.all(people.map((person, n) => person.submit(flows[n], { method: "password", password: passwords[n] })));
  const alive = await Promise.all(people.map(isSignedIn));
  expect(alive.toSorted()).toEqual([false, true]);
  expect(await Promise.all(passwords.map((password) => signsIn(app, ANN, password)))).toEqual(alive);
});
