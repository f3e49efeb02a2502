import { expect, test } from "vitest";
import { DAY, MINUTE } from "../../src/clock.ts";
import { canRecover, identities, member, NOTIFY, PHONE, recover, signsIn, startAccounts } from "../support/accounts.ts";
import { flagsOf, verifiedAs } from "../support/admin.ts";
import { changeSchema, conflictsShown, create, fetchIdentity, runSql, writeSchema } from "../support/catch-up.ts";
import { runCommand } from "../support/cli.ts";
import { emailTrait, phoneTrait, schemaWith } from "../support/identity-schemas.ts";
import { inline, marked } from "../support/schemas.ts";
import { recordStatements } from "../support/statements.ts";

const [ANN, BOB, SPARE] = ["ann@example.com", "bob@example.com", "spare@example.com"];
const text = { type: "string" };
const plain = schemaWith({ email: emailTrait, backup: text });
const both = schemaWith({ email: emailTrait, backup: emailTrait });

const patch = (app, { id }, path, value) =>
  app.admin(`admin/identities/${id}`, { method: "PATCH", json: [{ op: "replace", path, value }] });

async function crowd(app, size) {
  const traits = (n) => ({ email: `user${n}@example.com`, backup: `backup${n}@example.com` });
  const json = { identities: Array.from({ length: size }, (_, n) => ({ create: { traits: traits(n) } })) };
  expect((await app.admin("admin/identities", { method: "PATCH", json })).status).toBe(200);
}

const addressCounts = async (app) => new Set((await identities(app)).map((one) => one.verifiable_addresses.length));

test("marks that are added reach existing accounts, which are neither mailed nor edited", async () => {
  const login = { ...text, ...marked({ credentials: { password: { identifier: true } } }) };
  const app = await startAccounts({ schema: schemaWith({ login, email: text, phone: phoneTrait }) });
  const before = await create(app, { login: "ann", email: "Ann@Example.com" });
  app.advance(MINUTE);
  await changeSchema(app, schemaWith({ login, email: emailTrait, phone: phoneTrait }));

  const after = await fetchIdentity(app, before);
  expect([after.traits, after.updated_at, flagsOf(after)]).toEqual([
    before.traits,
    before.updated_at,
    { [ANN]: false },
  ]);
  expect(await app.mail.all()).toEqual([]);
  const ann = app.browser();
  await ann.signIn(ANN);
  await ann.enterCode(await ann.ask("verification", ANN), (await app.mail.take(ANN)).code);
  expect(await ann.addresses()).toEqual({ [ANN]: true });
  await recover(app, ANN);
});

test("a mark in a document that the schema refers to counts as a change", async () => {
  const referring = (trait) => schemaWith({ email: emailTrait, backup: { $ref: trait } });
  const app = await startAccounts({ schema: referring("backup.json"), files: { "backup.json": text } });
  const ann = await create(app, { email: ANN, backup: SPARE });
  writeSchema(app, emailTrait, "backup.json");
  await changeSchema(app, referring("backup.json"));
  expect(flagsOf(await fetchIdentity(app, ann))).toEqual({ [ANN]: false, [SPARE]: false });
});

test("a database whose schema changed before any record of it was kept catches up", async () => {
  const app = await startAccounts({ schema: both });
  const ann = await create(app, { email: ANN, backup: SPARE });
  await runSql(app, "delete from catch_up", `delete from addresses where value = '${SPARE}'`);
  await changeSchema(app, both);
  expect(flagsOf(await fetchIdentity(app, ann))).toEqual({ [ANN]: false, [SPARE]: false });
});

test("a mark that is removed and put back loses no proof, even to edits and to others who name the address", async () => {
  const app = await startAccounts({ schema: both });
  const ann = await create(app, { email: ANN, backup: SPARE }, verifiedAs(SPARE));
  await changeSchema(app, plain);
  expect([await signsIn(app, SPARE), await canRecover(app, SPARE)]).toEqual([false, false]);
  expect((await patch(app, ann, "/traits", { email: ANN, backup: SPARE, name: "Ann" })).status).toBe(200);
  for (let n = 0; n < 8; n++) await create(app, { email: `squatter${n}@example.com`, backup: SPARE }, { password: "" });

  await changeSchema(app, both);
  const spare = (identity) => identity.verifiable_addresses.find(({ value }) => value === SPARE);
  expect(spare(await fetchIdentity(app, ann))).toMatchObject({ verified: true, verified_at: spare(ann).verified_at });
  expect(await conflictsShown(app)).toHaveLength(8);
});

test("an address that left the traits while it had no mark comes back unverified", async () => {
  const app = await startAccounts({ schema: both });
  const ann = await create(app, { email: ANN, backup: SPARE }, verifiedAs(SPARE));
  await changeSchema(app, plain);
  for (const backup of [BOB, SPARE]) await patch(app, ann, "/traits/backup", backup);
  await changeSchema(app, both);
  expect(flagsOf(await fetchIdentity(app, ann))[SPARE]).toBe(false);
});

test("an address that was not vouched for is not vouched for by the return of its mark", async () => {
  const app = await startAccounts({ schema: both });
  await create(app, { email: ANN, backup: SPARE }, verifiedAs(ANN));
  await runSql(app, `update addresses set verified_at = 1, unvouched = 'further' where value = '${SPARE}'`);
  await changeSchema(app, plain);
  await changeSchema(app, both);
  const { rows } = await app.server.services.store.read.execute("select * from addresses order by value", [], false);
  expect(rows[1]).toMatchObject({ value: SPARE, verified_at: 1, unvouched: "further" });
});

test("a mistyped address that gains its marks does not recover a verified account", async () => {
  const app = await startAccounts({ schema: plain });
  await create(app, { email: ANN, backup: SPARE }, verifiedAs(ANN));
  await changeSchema(app, both);
  expect([await canRecover(app, SPARE), await canRecover(app, ANN)]).toEqual([false, true]);
});

test("a squatter's dormant address sleeps through the removal and the return of its mark", async () => {
  const app = await startAccounts({ schema: both });
  const account = await create(app, { email: ANN, backup: SPARE });
  await recover(app, ANN);
  await changeSchema(app, plain);
  await patch(app, account, "/state", "active");
  await changeSchema(app, both);
  expect([flagsOf(await fetchIdentity(app, account)), await conflictsShown(app)]).toEqual([{ [ANN]: true }, []]);
});

test("whoever has a value keeps it, the other account works on, and the conflict ends by itself", async () => {
  const app = await startAccounts({ schema: schemaWith({ email: emailTrait, backup: text, phone: text }) });
  const ann = await create(app, { email: ANN }, verifiedAs(ANN));
  const bob = await create(app, { email: BOB, backup: ANN, phone: PHONE }, verifiedAs(BOB));
  await changeSchema(app, schemaWith({ email: emailTrait, backup: emailTrait, phone: phoneTrait }));
  expect(flagsOf(await fetchIdentity(app, ann))).toEqual({ [ANN]: true });
  expect(flagsOf(await fetchIdentity(app, bob))).toEqual({ [BOB]: true, [PHONE]: false });
  expect(await conflictsShown(app)).toEqual([expect.stringMatching(`${bob.id}: ${ANN} .* ${ann.id}`)]);
  const warnings = app.logs.filter((line) => line.includes("conflicts with its schema"));
  expect(warnings).toEqual([expect.stringMatching(`${bob.id}.*a\\*{3}@example.com`)]);

  const recovered = await recover(app, BOB);
  expect((await recovered.saveProfile({ ...bob.traits, name: "Bob" })).status).toBe(200);
  expect((await patch(app, bob, "/state", "inactive")).status).toBe(200);

  await app.admin(`admin/identities/${ann.id}`, { method: "DELETE" });
  await app.server.catchUp.run();
  expect([flagsOf(await fetchIdentity(app, bob))[ANN], await conflictsShown(app)]).toEqual([false, []]);
});

test("a value that is no address is reported until it is corrected, and an empty one is not", async () => {
  const app = await startAccounts({ schema: plain });
  const ann = await create(app, { email: ANN, backup: "ask my sister" });
  await create(app, { email: BOB, backup: "" });
  await changeSchema(app, both);
  expect(await conflictsShown(app)).toEqual([expect.stringContaining(`${ann.id}: traits.backup`)]);
  expect((await runCommand(["-c", app.configFile, "doctor"])).stdout).toContain(`${ann.id}: traits.backup`);
  await patch(app, ann, "/traits/backup", SPARE);
  await app.server.catchUp.run();
  expect(await conflictsShown(app)).toEqual([]);
});

test("an address that an undo link can take back goes to nobody else until the link has expired", async () => {
  const app = await startAccounts({ schema: plain, profile: [NOTIFY] });
  const bob = await create(app, { email: BOB, backup: ANN });
  await (await member(app, { email: ANN })).saveProfile({ email: SPARE });
  await changeSchema(app, both);
  expect(flagsOf(await fetchIdentity(app, bob))).toEqual({ [BOB]: false });
  app.advance(30 * DAY);
  await app.server.catchUp.run();
  expect(flagsOf(await fetchIdentity(app, bob))).toEqual({ [BOB]: false, [ANN]: false });
});

test("an undo is not held up by a value that the account never had", async () => {
  const app = await startAccounts({ schema: plain, profile: [NOTIFY] });
  await create(app, { email: BOB });
  const intruder = await member(app, { email: ANN });
  await intruder.saveProfile({ email: ANN, backup: BOB });
  await changeSchema(app, both);
  await intruder.saveProfile({ email: "intruder@example.com", backup: SPARE });
  const password = "quiet-lantern-harbour-83";
  await app.browser().press((await app.mail.take(ANN)).link, { password });
  expect(await signsIn(app, ANN, password)).toBe(true);
});

test("an account keeps its last identifier, and that is reported", async () => {
  const app = await startAccounts({ schema: plain });
  const ann = await create(app, { email: ANN });
  await changeSchema(app, schemaWith({ email: { ...emailTrait, ...marked({ verification: { via: "email" } }) } }));
  await patch(app, ann, "/state", "active");
  expect([await signsIn(app, ANN), await canRecover(app, ANN)]).toEqual([true, false]);
  expect(await conflictsShown(app)).toEqual([expect.stringContaining("nothing to sign in with")]);
  await changeSchema(app, plain);
  expect(await conflictsShown(app)).toEqual([]);
});

test("an account whose schema has left the config stays as it is, and is reported", async () => {
  const app = await startAccounts({ schema: both });
  const ann = await create(app, { email: ANN, backup: SPARE }, verifiedAs(SPARE));
  await changeSchema(app, both, {
    identity: { default_schema_id: "new", schemas: [{ id: "new", url: inline(plain) }] },
  });
  expect(await fetchIdentity(app, ann)).toEqual(ann);
  expect(await conflictsShown(app)).toEqual([expect.stringContaining("is not in identity.schemas")]);
});

test("another default country does not give an account a stranger's number", async () => {
  const schema = schemaWith({ phone: phoneTrait });
  const country = (default_country) => ({ countersign: { sms: { default_country } } });
  const app = await startAccounts({ schema, config: country("US") });
  const ann = await create(app, { phone: "202 555 0144" });
  await changeSchema(app, schema, country("DE"));
  expect(await fetchIdentity(app, ann)).toEqual(ann);
  expect(await conflictsShown(app)).toEqual([expect.stringContaining(PHONE)]);
});

test("a stopped catch-up goes on where it was, on several replicas, and then costs nothing", async () => {
  const app = await startAccounts({ schema: plain });
  await crowd(app, 180);
  writeSchema(app, both);
  await app.restart();
  await app.stop();
  expect(app.logs.filter((line) => line.includes("have caught up"))).toEqual([]);
  const [first, second] = await Promise.all([app.replica(), app.replica()]);
  await Promise.all([first.server.catchUp.run(), second.server.catchUp.run()]);
  expect([await addressCounts(first), await conflictsShown(first)]).toEqual([new Set([2]), []]);

  const { server } = await app.replica();
  const { statements } = await recordStatements(server.services.store)(() => server.catchUp.run());
  expect(statements.filter(({ sql }) => sql.includes('"identities"'))).toEqual([]);
  expect(app.logs.filter((line) => line.includes("catching up failed"))).toEqual([]);
});

test("replicas with the old and the new schema do not fight, and what the old one wrote catches up", async () => {
  const app = await startAccounts({ schema: plain });
  await crowd(app, 3);
  writeSchema(app, both);
  const next = await app.replica();
  for (let round = 0; round < 5; round++) {
    await next.server.catchUp.run();
    await app.server.catchUp.run();
    expect(await addressCounts(app)).toEqual(new Set([2]));
    app.advance(MINUTE);
  }
  await create(app, { email: ANN, backup: SPARE });
  await app.stop();
  await next.server.catchUp.run();
  expect(await addressCounts(next)).toEqual(new Set([2]));
});

test("when the last replica with the newer schema has gone, the schema of those that remain counts", async () => {
  const app = await startAccounts({ schema: both });
  await crowd(app, 3);
  writeSchema(app, plain);
  const canary = await app.replica();
  await canary.server.catchUp.run();
  expect(await addressCounts(app)).toEqual(new Set([1]));
  await canary.server.stop();
  app.advance(3 * MINUTE);
  await app.server.catchUp.run();
  expect(await addressCounts(app)).toEqual(new Set([2]));
});
