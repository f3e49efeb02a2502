import { expect, test } from "vitest";
import { identities, isSignedIn, NEW_PASSWORD, recover, signsIn, startAccounts, textOf } from "../support/accounts.ts";
import { flagsOf, identitiesCommand, jsonLines } from "../support/admin.ts";
import { changeSchema, conflictsShown, create, fetchIdentity, runSql } from "../support/catch-up.ts";
import { emailAndPhoneSchema as schema } from "../support/identity-schemas.ts";
import { sqlOn } from "../support/operations.ts";
import { recordStatements } from "../support/statements.ts";

const [WITH_NINE, WITHOUT] = ["+5491123456789", "+541123456789"];
const verified = (value) => ({ verifiable_addresses: [{ via: "sms", value, verified: true }] });

const start = () =>
  startAccounts({ schema, config: { countersign: { sms: { allowed_countries: ["AR", "MX", "BR"] } } } });

/** Leaves the rows as a release did that took the two spellings for two numbers. */
const storeWithoutNine = (app) =>
  runSql(
    app,
    ...["addresses.value", "identifiers.value", "challenges.address", "flows.facts"].map((name) => {
      const [table, column] = name.split(".");
      return `update ${table} set ${column} = replace(${column}, '${WITH_NINE}', '${WITHOUT}')`;
    }),
  );

test.each([
  ["+54 9 11 2345 6789", "+54 11 2345 6789", WITH_NINE],
  ["+54 11 2345 6789", "+54 011 15 2345 6789", WITH_NINE],
  ["+52 1 55 1234 5678", "+52 55 1234 5678", "+525512345678"],
  ["+55 31 99965 4321", "+55 31 9965 4321", "+5531999654321"],
])("%s signs up, and %s is the same number", async (first, second, number) => {
  const app = await start();
  const ann = app.browser();
  await ann.signUp({ phone: first });
  await app.sms.take(number);
  expect(await signsIn(app, second)).toBe(true);
  expect(textOf((await app.browser().signUp({ phone: second })).body)).toContain("already");
  await ann.enterCode(await ann.ask("verification", second), (await app.sms.take(number)).code);
  expect(await ann.addresses()).toEqual({ [number]: true });
  await recover(app, number);
  const found = await app.admin(`admin/identities?${new URLSearchParams({ credentials_identifier: second })}`);
  expect(found.body.map(({ traits }) => traits)).toEqual([{ phone: first }]);
});

test("both spellings draw on one budget", async () => {
  const app = await start();
  const statuses = [];
  for (const email of [WITH_NINE, WITHOUT, WITH_NINE, WITHOUT, WITH_NINE, WITHOUT]) {
    const person = app.native();
    statuses.push((await person.submit(await person.start("recovery"), { method: "code", email })).status);
  }
  expect(statuses).toEqual([200, 200, 200, 200, 200, 429]);
});

test("a number that is stored in the other spelling is found, and is taken, before anything has caught up", async () => {
  const app = await start();
  const ann = await create(app, { phone: WITHOUT }, verified(WITHOUT));
  await storeWithoutNine(app);
  expect([await signsIn(app, WITH_NINE), await signsIn(app, WITHOUT)]).toEqual([true, true]);
  expect((await app.browser().signUp({ phone: WITH_NINE })).status).toBe(400);
  const files = { "users.jsonl": jsonLines({ traits: { phone: WITH_NINE } }) };
  await identitiesCommand(app, ["import", "users.jsonl"], { files });
  expect((await identities(app)).map(flagsOf)).toEqual([{ [WITHOUT]: true }]);
  await recover(app, WITH_NINE);
  expect((await fetchIdentity(app, ann)).verifiable_addresses).toEqual(ann.verifiable_addresses);
});

test.each([false, true])("a code for the other spelling outlives a resend (caught up: %s)", async (caughtUp) => {
  const app = await start();
  const ann = app.browser();
  const [flow] = await ann.nextFlows(await ann.signUp({ phone: WITHOUT }));
  const { code } = await app.sms.take(WITH_NINE);
  await storeWithoutNine(app);
  if (caughtUp) await runSql(app, "delete from catch_up").then(() => changeSchema(app, schema));
  await ann.submit(flow, { method: "code", email: WITHOUT });
  await app.sms.take(WITH_NINE);
  await ann.enterCode(flow, code);
  expect(await ann.addresses()).toEqual({ [caughtUp ? WITH_NINE : WITHOUT]: true });
});

test("a sign-up that was held in the other spelling is stored in the normal one", async () => {
  const config = { countersign: { sms: { allowed_countries: ["AR"] } } };
  const app = await startAccounts({ schema, config, activation: "verify_first" });
  await app.server.catchUp.run();
  const ann = app.browser();
  const [flow] = await ann.nextFlows(await ann.signUp({ phone: WITHOUT }));
  const { code } = await app.sms.take(WITH_NINE);
  await storeWithoutNine(app);
  const { keys } = app.server.services;
  const [{ sealed }] = await sqlOn(app, "select sealed from holds");
  const held = JSON.parse(JSON.stringify(keys.open("hold", sealed)).replaceAll(WITH_NINE, WITHOUT));
  await runSql(app, `update holds set sealed = '${keys.seal("hold", held)}'`);
  await ann.enterCode(flow, code);
  expect((await identities(app)).map(flagsOf)).toEqual([{ [WITH_NINE]: true }]);
  expect(await sqlOn(app, "select value from identifiers")).toEqual([{ value: WITH_NINE }]);
});

test("two accounts with a spelling each both sign in and recover, and are reported", async () => {
  const app = await start();
  const ann = await create(app, { phone: WITHOUT }, verified(WITHOUT));
  await storeWithoutNine(app);
  const twin = await create(app, { phone: "+5491123456780" }, { password: NEW_PASSWORD });
  await runSql(
    app,
    "delete from catch_up",
    ...["addresses", "identifiers"].map((table) => `update ${table} set value = replace(value, '6780', '6789')`),
    "update identities set traits = replace(traits, '6780', '6789')",
  );
  await changeSchema(app, schema);
  expect([await signsIn(app, WITHOUT), await signsIn(app, WITH_NINE, NEW_PASSWORD)]).toEqual([true, true]);
  expect(await conflictsShown(app)).toEqual([expect.stringMatching(`${ann.id}.*${twin.id}`)]);

  const person = app.browser();
  await person.enterCode(await person.ask("recovery", WITHOUT), (await app.sms.take(WITH_NINE)).code);
  expect([await isSignedIn(person), (await person.whoami()).body.identity.id]).toEqual([true, ann.id]);

  await app.admin(`admin/identities/${twin.id}`, { method: "DELETE" });
  await app.server.catchUp.run();
  expect([flagsOf(await fetchIdentity(app, ann)), await conflictsShown(app)]).toEqual([{ [WITH_NINE]: true }, []]);
});

test("a known number in either spelling and an unknown one cost the same statements", async () => {
  const app = await start();
  await create(app, { phone: WITHOUT });
  await storeWithoutNine(app);
  await create(app, { phone: "+5491123456780" });
  await app.restart({}, { courier: false });
  await app.server.catchUp.run();
  const during = recordStatements(app.server.services.store);
  const runs = [];
  for (const number of [WITH_NINE, "+541123456780", "+541123456781"]) {
    const { statements } = await during(async () => {
      await app.native().ask("recovery", number);
      await app.native().signIn(number, NEW_PASSWORD);
    });
    runs.push(statements.map(({ sql }) => sql).filter((sql) => !sql.includes("pg_notify")));
  }
  expect(runs).toEqual([runs[2], runs[2], runs[2]]);
});
