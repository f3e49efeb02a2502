import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { runSql } from "../../bench/support/postgres.ts";
import { HOUR } from "../../src/clock.ts";
import { account, rowsOf, startWithSms } from "../support/abuse.ts";
import { tablesHolding } from "../support/admin.ts";
import { runCommand } from "../support/cli.ts";
import { messageIds, nodeOf, PASSWORD } from "../support/people.ts";
import { onPostgres } from "../support/scratch.ts";
import { hooks, prepareServer, startTestServer } from "../support/server.ts";
import { v02Browser } from "../support/v02.ts";

const OLD = "the old secret, 3f9a61c2d8e0";
const NEW = "the new secret, b47e05d1c96a";
const secrets = (...list) => ({ secrets: { default: list } });
const profile = hooks("verify_new_address", "notify_previous_addresses");
const heldChanges = { selfservice: { flows: { settings: { after: { profile } } } } };

describe("a new secret at the front of the list ends", () => {
  const start = (config = {}) => startTestServer({ config: { ...config, ...secrets(OLD) } });
  const rotate = (app) => app.restart(secrets(NEW, OLD));

  test("no session, form, code or link", async () => {
    const app = await start();
    const [ann, bob, visitor] = [app.browser(), app.browser(), app.browser()];
    const [flow] = await ann.nextFlows(await ann.signUp("ann@example.com"));
    await bob.signUp("bob@example.com");
    const cat = await account(app, "cat@example.com");
    const form = await visitor.start("login");
    const asker = app.browser();
    await asker.ask("verification", "cat@example.com");
    const [{ code }, { link }, asked] = await Promise.all(
      ["ann", "bob", "cat"].map((name) => app.mail.take(`${name}@example.com`)),
    );
    await rotate(app);

    await ann.enterCode(flow, code);
    await app.browser().press(link);
    await asker.open(asked.link);
    for (const client of [ann, bob, cat.client]) expect(Object.values(await client.addresses())).toEqual([true]);
    const signIn = { method: "password", identifier: "ann@example.com", password: PASSWORD };
    expect((await visitor.submit(form, signIn)).status).toBe(200);
  });

  test("no held change, and no undo", async () => {
    const app = await start(heldChanges);
    const { client: ann } = await account(app, "ann@example.com", { verified: true });
    const [flow] = await ann.nextFlows(await ann.saveProfile("new@example.com"));
    const { code } = await app.mail.take();
    await rotate(app);
    await ann.enterCode(flow, code);
    expect(await ann.addresses()).toEqual({ "new@example.com": true });

    const { link } = await app.mail.take("ann@example.com");
    await app.restart(secrets("a third secret, 90c4e7a1", NEW));
    await app.browser().press(link, { password: "quiet-lantern-meadow-17" });
    expect((await app.native().signIn("ann@example.com", "quiet-lantern-meadow-17")).status).toBe(200);
  });

  test("no held sign-up, and no queued mail", async () => {
    const config = { ...secrets(OLD), countersign: { activation: "verify_first" } };
    const app = await startTestServer({ config, courier: false });
    const rae = app.browser();
    const [flow] = await rae.nextFlows(await rae.signUp("rae@example.com"));
    await app.restart(secrets(NEW, OLD), { courier: true });
    await rae.enterCode(flow, (await app.mail.take()).code);
    expect(await rae.addresses()).toEqual({ "rae@example.com": true });
  });
});

test("dropping the old secret ends what it made, and neither sessions nor what the new one made", async () => {
  const app = await startTestServer({ config: secrets(OLD) });
  const before = await account(app, "ann@example.com");
  await app.restart(secrets(NEW, OLD));
  const after = await account(app, "bob@example.com");
  await app.restart(secrets(NEW));

  expect(messageIds((await before.client.enterCode(before.flow, before.mail.code)).body)).toEqual([4070006]);
  await before.client.open(before.mail.link);
  expect(await before.client.addresses()).toEqual({ "ann@example.com": false });
  await after.client.enterCode(after.flow, after.mail.code);
  expect(await after.client.addresses()).toEqual({ "bob@example.com": true });
});

test.for([
  ["missing", []],
  ["a sample secret", ["PLEASE-CHANGE-ME-I-AM-VERY-INSECURE"]],
])("outside --dev, a secret that is %s stops the start", async ([fault, list]) => {
  const { configFile } = await prepareServer({ config: secrets(...list) });
  const { status, stderr } = await runCommand(["serve", "-c", configFile]);
  expect([status, stderr]).toEqual([1, expect.stringMatching(new RegExp(`secrets\\.default.* is ${fault}`))]);
  expect(stderr).not.toContain("VERY-INSECURE");
});

test("a message's sealed content is erased once it has been sent", async () => {
  const app = await startTestServer({ courier: false });
  await app.native().signUp("ann@example.com");
  const sealed = (await rowsOf(app, "outbox"))[0].sealed.toLowerCase();
  expect(await tablesHolding(app, sealed)).toEqual(["outbox"]);
  await app.restart({}, { courier: true });
  await app.mail.take();
  expect(await tablesHolding(app, sealed)).toEqual([]);
});

/** SQLite's files whole, with their free pages and their log; or every row of PostgreSQL's. */
async function everythingStored({ dsn }) {
  if (!onPostgres) {
    const folder = dirname(dsn.slice("sqlite://".length));
    return readdirSync(folder).map((name) => readFileSync(join(folder, name), "latin1"));
  }
  const tables = await runSql(dsn, "select tablename from pg_tables where schemaname = 'public'");
  const everyRow = tables.map(({ tablename }) => `select t::text as row from "${tablename}" t`).join(" union all ");
  return (await runSql(dsn, everyRow)).map(({ row }) => row);
}

test("no code, token, password or secret of a full run is in the database or the debug log", async () => {
  const adminKey = "admin-key-6d1c8b0e47f2";
  const app = await startWithSms({ ...heldChanges, ...secrets(OLD), countersign: { admin_keys: [adminKey] } });
  const used = new Set([OLD, adminKey, PASSWORD]);
  const haystack = [];
  const clients = [];
  const use = (secret) => used.add(secret) && secret;
  const kept = (client) => clients.push(client) && client;
  /** Rows are deleted as the run goes on, so the database is searched at every step. */
  async function noteSecrets() {
    haystack.push(...(await everythingStored(app)));
    for (const { jar, headers } of clients) {
      for (const { value } of await jar.getCookies(app.publicUrl)) use(value);
      if (headers["x-session-token"]) use(headers["x-session-token"]);
    }
  }
  async function receive(reader, to) {
    await noteSecrets();
    const message = await reader.take(to);
    for (const secret of [message.code, message.link?.match(/\w{32}$/)[0]]) if (secret) use(secret);
    return message;
  }

  const ann = kept(app.browser());
  await ann.signUp("not an address", use("refused-with-the-form-1"));
  const flows = await ann.nextFlows(await ann.signUp({ email: "ann@example.com", phone: "+12025550143" }));
  const { code } = await receive(app.mail);
  const prefilled = await ann.landedOn(await ann.open(`self-service/verification?flow=${flows[0].id}&code=${code}`));
  expect(nodeOf(prefilled, "code").attributes.value).toBe(code);
  await noteSecrets();
  await ann.enterCode(flows[0], code);
  await ann.enterCode(flows[1], use("9081726"));
  await ann.enterCode(flows[1], (await receive(app.sms)).code);
  await ann.saveProfile({ email: "new@example.com", phone: "+12025550143" });
  await ann.open((await receive(app.mail)).link);
  expect(await ann.addresses()).toEqual({ "new@example.com": true, "+12025550143": true });
  const undo = await receive(app.mail, "ann@example.com");
  await app.sms.all();

  app.advance(2 * HOUR);
  expect((await ann.savePassword(use("parked-until-sign-in-2"))).status).toBe(403);
  await noteSecrets();
  await kept(app.browser()).press(undo.link, { password: use("chosen-in-the-undo-3") });
  const native = kept(app.native());
  await native.signIn("ann@example.com", use("a-wrong-password-4"));
  expect((await native.signIn("ann@example.com", "chosen-in-the-undo-3")).status).toBe(200);
  const unfinished = `{"method":"password","password":"${use("in-broken-json-5")}"`;
  const { action } = (await native.start("settings")).ui;
  await native.request(action, { body: unfinished, headers: { "content-type": "application/json" } });

  await Promise.all([app.mail.all(), app.sms.all()]);
  const recovering = kept(app.browser());
  await recovering.enterCode(await recovering.ask("recovery", "ann@example.com"), (await receive(app.mail)).code);
  expect((await recovering.savePassword(use("set-after-recovery-6"))).status).toBe(200);
  const { logout_url, logout_token } = (await recovering.request("self-service/logout/browser")).body;
  await noteSecrets();
  use(logout_token);
  await recovering.request(logout_url);

  const old = kept(v02Browser(app));
  await old.signUp("bob@example.com", use("on-the-old-routes-7"));
  await old.open((await receive(app.mail)).link);
  const headers = { authorization: `Bearer ${adminKey}` };
  const json = { to: "svc@example.com", deliver: false };
  const { body: service } = await app.admin("admin/verifications", { json, headers });
  use(service.link.match(/\w{32}$/)[0]);
  await app.admin(`admin/verifications/${service.id}/check`, { json: { code: use(service.code) }, headers });

  // Without a courier, so that the message is searched while it waits.
  const strict = { countersign: { activation: "verify_first" } };
  await app.restart(strict, { courier: false });
  const rae = kept(app.browser());
  await rae.signUp("rae@example.com", use("held-with-the-sign-up-8"));
  expect(await rowsOf(app, "outbox")).toHaveLength(1);
  await noteSecrets();
  await app.restart(strict);
  await rae.open((await receive(app.mail)).link);
  expect(await rae.addresses()).toEqual({ "rae@example.com": true });
  await noteSecrets();

  const stored = [...new Set(haystack)].join("\n");
  const logged = app.logs.join("");
  // Six digits also occur by chance, inside times and digests.
  const within = (text) => (secret) =>
    /^\d+$/.test(secret) ? new RegExp(`(?<![\\w-])${secret}(?![\\w-])`).test(text) : text.includes(secret);
  expect(used.size).toBeGreaterThan(35);
  expect(["rae@example.com", "$argon2id$"].every(within(stored))).toBe(true);
  expect(logged).toContain('"level":"debug"');
  expect([...used].filter(within(stored))).toEqual([]);
  expect([...used, "ann@example.com", "+12025550143"].filter(within(logged))).toEqual([]);
});
