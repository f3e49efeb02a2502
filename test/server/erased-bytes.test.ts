import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import Database from "better-sqlite3";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { startAccounts } from "../support/accounts.ts";
import { verifiedAs } from "../support/admin.ts";
import { changeSchema, create } from "../support/catch-up.ts";
import { emailTrait, phoneTrait, schemaWith } from "../support/identity-schemas.ts";
import { countOf, sqlOn } from "../support/operations.ts";
import { fileOf, firstReleaseDatabase } from "../support/restrictions.ts";
import { marked } from "../support/schemas.ts";
import { onPostgres } from "../support/scratch.ts";
import { startTestServer } from "../support/server.ts";

function bytesOf(dsn) {
  const folder = dirname(fileOf(dsn));
  return readdirSync(folder)
    .map((name) => readFileSync(join(folder, name), "latin1").toLowerCase())
    .join();
}

const holds = (dsn, text) => bytesOf(dsn).includes(text);

async function erase(app, email) {
  const [{ id }] = (await app.admin(`admin/identities?credentials_identifier=${email}`)).body;
  expect((await app.admin(`admin/identities/${id}`, { method: "DELETE" })).status).toBe(204);
}

const text = { type: "string" };

/** Rows that name an address and no identity. */
async function leaveTraces(app, address) {
  await sqlOn(app, `insert into suppressions values ('${address}', 'bounced', 0, 9e15)`);
  await sqlOn(app, `insert into guess_streaks values ('${address}', 1, 9e15)`);
}

async function expectNoTrace(app, address) {
  for (const table of ["unmarked_values", "conflicts", "suppressions", "guess_streaks"]) {
    expect(await countOf(app, table), table).toBe(0);
  }
  if (!onPostgres) expect(holds(app.dsn, address)).toBe(false);
}

describe("deleting an identity also erases", () => {
  test("an address that has lost its mark", async () => {
    const app = await startAccounts({ schema: schemaWith({ email: emailTrait, backup: emailTrait }) });
    await create(app, { email: "ann@example.com", backup: "rosalind@example.com" }, verifiedAs("rosalind@example.com"));
    await leaveTraces(app, "rosalind@example.com");
    await changeSchema(app, schemaWith({ email: emailTrait, backup: text }));
    await app.browser().signIn("rosalind@example.com");
    expect(await countOf(app, "unmarked_values")).toBe(1);
    await erase(app, "ann@example.com");
    await expectNoTrace(app, "rosalind");
  });

  test("an address that only signs in", async () => {
    const login = { ...text, ...marked({ credentials: { password: { identifier: true } } }) };
    const app = await startAccounts({ schema: schemaWith({ login, email: emailTrait }) });
    await create(app, { login: "rosalind@example.com" });
    await app.browser().ask("recovery", "rosalind@example.com");
    await app.settle();
    await leaveTraces(app, "rosalind@example.com");
    await erase(app, "rosalind@example.com");
    await expectNoTrace(app, "rosalind");
  });

  test.each([
    ["rosalind@example.com", "rosalind@example.com "],
    ["rosalind@example.com", "\u200e ROSALIND@Example.com\t"],
    ["rosalind@example.com", "Ros <rosalind@example.com>"],
    ["üser@bücher.example", "Üser@Bücher.example"],
    ["üser@bücher.example", "U\u0308SER@xn--bcher-kva.example"],
    ["οδος@example.com", "ΟΔΟΣ@example.com"],
    ["+12025550144", "tel:+１２０２５５５０１４４"],
    ["+12025550144", " +1 (202) 555-0144"],
  ])("the flows into which %s was typed as %j, and no others", async (address, typed) => {
    const app = await startAccounts({ schema: schemaWith({ email: emailTrait, phone: phoneTrait }) });
    const trait = address.includes("@") ? "email" : "phone";
    const { id } = await create(app, { [trait]: address });
    await app.native().signIn(typed, "a wrong password");
    await app.native().signUp({ [trait]: typed });
    await app.native().submit(await app.native().start("recovery"), { method: "code", email: typed });
    await app.native().signIn("jo.rosalind@example.com", "a wrong password");
    await app.settle();
    expect(await countOf(app, "flows")).toBe(4);
    await app.admin(`admin/identities/${id}`, { method: "DELETE" });
    expect(await sqlOn(app, "select facts from flows")).toEqual([{ facts: expect.stringContaining("jo.rosalind") }]);
  });

  test.each([
    ["behind another", { email: "jo@example.com", backup: "Rosalind@example.com" }],
    ["behind two others", { email: "jo@example.com", phone: "+12025550144", backup: "Rosalind@example.com" }],
  ])("a refused sign-up that has its address %s", async (_, traits) => {
    const app = await startAccounts({ schema: schemaWith({ email: emailTrait, phone: phoneTrait, backup: text }) });
    await create(app, { email: "rosalind@example.com" });
    await create(app, { email: "jo@example.com" });
    await app.native().signUp(traits);
    await app.native().signUp({ ...traits, backup: "rosalind@example.org" });
    await erase(app, "rosalind@example.com");
    expect(await sqlOn(app, "select facts from flows")).toEqual([{ facts: expect.stringContaining("example.org") }]);
  });

  test("the flows that an earlier release stored", async () => {
    const dsn = await firstReleaseDatabase();
    const app = await startTestServer({ config: { dsn } });
    const facts = ['{"proof":{"address":{"value":"ann@example.com"}}}', '{"identifier":"ANN@example.com"}'];
    const rows = facts.map((json, n) => `('old ${n}', 'login', 'open', 0, '${json}', 9e15)`);
    await sqlOn(app, `insert into flows (id, kind, state, guesses, facts, expires_at) values ${rows}`);
    await erase(app, "ann@example.com");
    expect(await sqlOn(app, "select id from flows where lower(facts) like '%ann@%'")).toEqual([]);
  });

  test("a sign-in with its user name, behind a thousand others", async () => {
    const login = { ...text, ...marked({ credentials: { password: { identifier: true } } }) };
    const app = await startAccounts({ schema: schemaWith({ login, email: emailTrait }) });
    await create(app, { login: "zoë" });
    await app.native().signIn(" ZOË ", "a wrong password");
    const rows = Array.from(
      { length: 1001 },
      (_, n) => `('00000000-${n}', 'login', 'open', 0, '{"identifier":"zoe"}', 9e15)`,
    );
    await sqlOn(app, `insert into flows (id, kind, state, guesses, facts, expires_at) values ${rows}`);
    await erase(app, "zoë");
    expect(await countOf(app, "flows")).toBe(1001);
  });

  test("a number's other spelling", async () => {
    const config = { countersign: { sms: { allowed_countries: ["AR"] } } };
    const app = await startAccounts({ config, schema: schemaWith({ email: emailTrait, phone: phoneTrait }) });
    await create(app, { email: "ann@example.com", phone: "+5491123456789" });
    await leaveTraces(app, "+541123456789");
    await erase(app, "ann@example.com");
    await expectNoTrace(app, "1123456789");
  });

  test("its conflicts, and nothing of the identity that has the address", async () => {
    const app = await startAccounts({ schema: schemaWith({ email: emailTrait, backup: text }) });
    await create(app, { email: "rosalind@example.com", backup: "kept@example.com" });
    await create(app, { email: "kept@example.com" });
    await leaveTraces(app, "kept@example.com");
    await changeSchema(app, schemaWith({ email: emailTrait, backup: emailTrait }));
    expect(await countOf(app, "conflicts")).toBe(1);
    await erase(app, "rosalind@example.com");
    expect([await countOf(app, "conflicts"), await countOf(app, "suppressions")]).toEqual([0, 1]);
    await erase(app, "kept@example.com");
    await expectNoTrace(app, "kept@");
  });
});

describe.skipIf(onPostgres)("a deleted identity's address is in none of SQLite's files", () => {
  test("while the server runs and after it stops, though flows and mail have held it", async () => {
    const app = await startTestServer();
    await app.native().signUp("Rosalind@example.com");
    await app.native().signUp("kept@example.com");
    await app.browser().signIn("rosalind@example.com", "a wrong password");
    await app.settle();
    await erase(app, "rosalind@example.com");
    expect([holds(app.dsn, "rosalind"), holds(app.dsn, "kept@")]).toEqual([false, true]);
    await app.stop();
    expect(holds(app.dsn, "rosalind")).toBe(false);
  });

  test("nor in the free pages that an earlier release left", async () => {
    const dsn = await firstReleaseDatabase();
    const rows = `insert into flow_errors values ('x', null, '${"rosalind@example.com".repeat(50_000)}', 0)`;
    new Database(fileOf(dsn)).exec(`${rows}; delete from flow_errors`).close();
    expect(holds(dsn, "rosalind")).toBe(true);
    await startTestServer({ config: { dsn } });
    expect([holds(dsn, "rosalind"), holds(dsn, "ann@example.com")]).toEqual([false, true]);
  });

  test("once a backup that was reading has ended", async () => {
    const app = await startTestServer();
    await app.native().signUp("rosalind@example.com");
    await app.settle();
    const backup = new Database(fileOf(app.dsn));
    onTestFinished(() => backup.close());
    backup.exec("begin; select * from identities");
    await erase(app, "rosalind@example.com");
    expect(holds(app.dsn, "rosalind")).toBe(true);
    backup.exec("commit");
    await vi.waitFor(() => expect(holds(app.dsn, "rosalind")).toBe(false), { timeout: 20_000 });
  });

  test("nor where an index entry left a copy as it moved to another page", async () => {
    const app = await startTestServer();
    const address = (n) => `${createHash("sha256").update(`${n}`).digest("hex").slice(0, 12)}@example.com`;
    const json = JSON.stringify(Array.from({ length: 20_000 }, (_, n) => address(n)));
    await sqlOn(app, `insert into suppressions select value, '', 0, 9e15 from json_each('${json}')`);
    await sqlOn(app, "delete from suppressions where rowid % 4 > 0");
    await app.restart();
    const live = new Set((await sqlOn(app, "select address from suppressions")).map((row) => row.address));
    const stray = bytesOf(app.dsn)
      .match(/[0-9a-f]{12}@example\.com/g)
      .find((found) => !live.has(found) && json.includes(found));
    expect(stray).toBeDefined();

    await app.native().signUp(stray);
    await app.settle();
    await erase(app, stray);
    expect(holds(app.dsn, stray)).toBe(false);
    expect(await sqlOn(app, "pragma integrity_check")).toEqual([{ integrity_check: "ok" }]);
  });
});
