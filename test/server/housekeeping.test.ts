import { expect, test, vi } from "vitest";
import { DAY, HOUR, MINUTE } from "../../src/clock.ts";
import { idsFrom } from "../../src/courier/message-ids.ts";
import { countOf, databaseBehindProxy, insertMany, sqlOn } from "../support/operations.ts";
import { messageIds } from "../support/people.ts";
import { onPostgres } from "../support/scratch.ts";
import { startTestServer } from "../support/server.ts";

const TABLES = [
  "flows",
  "flow_errors",
  "challenges",
  "budgets",
  "guess_streaks",
  "sessions",
  "address_events",
  "messages",
];
const often = { countersign: { retention: { sweep_interval: "100ms" } } };
const patiently = { timeout: 40_000, interval: 100 };

const logged = (app, message) => app.logs.map((line) => JSON.parse(line)).filter(({ msg }) => msg === message);

async function sweepAfter(app, time) {
  app.advance(time);
  await app.server.housekeeper.sweep();
}

async function tablesWithRows(app) {
  const counts = await Promise.all(TABLES.map((table) => countOf(app, table)));
  return TABLES.filter((_, index) => counts[index] > 0);
}

const addFlows = (app, count, expiresAt) =>
  insertMany(app, "flows", count, {
    id: "'old-' || n",
    kind: "'login'",
    state: "'open'",
    guesses: 0,
    facts: "'{}'",
    expires_at: expiresAt,
  });

test("10,000 flows and messages past their retention go unasked, in small batches, and live ones stay", async () => {
  const app = await startTestServer({ config: often });
  await addFlows(app, 10_000, app.now() + HOUR);
  await insertMany(app, "messages", 10_000, {
    id: `'${idsFrom(app.now())}-' || n`,
    lane: "'email'",
    recipient: "'old' || n || '@example.com'",
    template: "'verification_code_valid'",
    attempts: 1,
    created_at: app.now(),
    settled_at: app.now(),
  });
  app.advance(31 * DAY);
  const ann = app.browser();
  const [flow] = await ann.nextFlows(await ann.signUp("ann@example.com"));
  const { code } = await app.mail.take();

  const swept = (table) => logged(app, "swept").filter((line) => line.table === table);
  await vi.waitFor(() => {
    for (const table of ["flows", "messages"])
      expect(swept(table).map(({ rows }) => rows)).toEqual(Array(20).fill(500));
  }, patiently);
  expect(await countOf(app, "flows where id like 'old-%'")).toBe(0);
  expect(await sqlOn(app, "select recipient from messages")).toEqual([{ recipient: "ann@example.com" }]);
  expect(messageIds((await ann.enterCode(flow, code)).body)).toEqual([1080002]);
});

test("each kind of row stays for its stated time, and the identity for ever", async () => {
  const app = await startTestServer();
  const ann = app.native();
  const [flow] = await ann.nextFlows(await ann.signUp("ann@example.com"));
  await app.mail.take();
  await ann.enterCode(flow, "wrong");
  await app.browser().open("self-service/login/browser?return_to=https://elsewhere.example.org/");

  let left = TABLES;
  let age = 0;
  for (const [until, gone] of [
    [10 * MINUTE, ["budgets"]],
    [25 * HOUR, ["flows", "flow_errors"]],
    [7 * DAY + HOUR, ["challenges"]],
    [8 * DAY, ["sessions"]],
    [30 * DAY, ["guess_streaks", "address_events", "messages"]],
  ]) {
    await sweepAfter(app, until - MINUTE - age);
    expect(await tablesWithRows(app), `before ${gone} are due`).toEqual(left);
    await sweepAfter(app, 2 * MINUTE);
    age = until + MINUTE;
    left = left.filter((table) => !gone.includes(table));
    expect(await tablesWithRows(app)).toEqual(left);
  }
  expect((await app.browser().signIn("ann@example.com")).status).toBe(200);
});

test("a sweep hands no sends back", async () => {
  const app = await startTestServer();
  const ask = async () => (await app.admin("admin/verifications", { json: { to: "ben@example.com" } })).status;
  for (let sent = 0; sent < 5; sent++) await ask();
  await sweepAfter(app, 11 * MINUTE);
  expect([await ask(), await ask()]).toEqual([201, 429]);
});

test("long after their flows are gone, an expired link says so and a spent one shows success", async () => {
  const app = await startTestServer();
  await app.browser().signUp("late@example.com");
  const expired = await app.mail.take();
  await app.browser().signUp("prompt@example.com");
  const spent = await app.mail.take();
  await app.browser().press(spent.link);

  await sweepAfter(app, 7 * DAY);
  expect(await countOf(app, "flows")).toBe(0);
  const visitor = app.browser();
  expect(messageIds(await visitor.landedOn(await visitor.open(expired.link)))).toEqual([4070005]);
  expect((await visitor.landedOn(await visitor.open(spent.link))).state).toBe("passed_challenge");

  await sweepAfter(app, 2 * HOUR);
  expect(messageIds(await visitor.landedOn(await visitor.open(expired.link)))).toEqual([4070001]);
});

test("a sign-up that nobody confirmed is erased once it expires, and its link answers as before", async () => {
  const app = await startTestServer({ config: { countersign: { activation: "verify_first" } } });
  const rae = app.browser();
  await rae.signUp("rae@example.com");
  const { link } = await app.mail.take();
  await sweepAfter(app, 59 * MINUTE);
  expect(await countOf(app, "holds")).toBe(1);

  app.advance(2 * MINUTE);
  const before = await rae.open(link);
  await sweepAfter(app, 0);
  expect(await countOf(app, "holds")).toBe(0);
  const after = await rae.open(link);
  expect([after.status, after.text]).toEqual([before.status, before.text]);
  expect(await countOf(app, "identities")).toBe(0);
});

test("requests are answered while a backlog is being deleted", async () => {
  const app = await startTestServer();
  await app.native().start("login");
  await addFlows(app, 50_000, app.now() - 2 * DAY);
  const sweeping = app.server.housekeeper.sweep();
  await app.native().start("login");
  expect(await countOf(app, "flows where id like 'old-%'")).toBeGreaterThan(0);
  await sweeping;
  expect(await countOf(app, "flows")).toBe(2);
});

test("replicas that sweep together delete each row once", async () => {
  const app = await startTestServer();
  const servers = [app.server, ...(onPostgres ? [(await app.replica()).server, (await app.replica()).server] : [])];
  await addFlows(app, 5000, app.now() - 2 * DAY);
  await Promise.all([...servers, app.server].map(({ housekeeper }) => housekeeper.sweep()));
  expect(await countOf(app, "flows")).toBe(0);
  expect(logged(app, "swept").reduce((sum, { rows }) => sum + rows, 0)).toBe(5000);
  expect(logged(app, "housekeeping failed")).toEqual([]);
});

test("a table that cannot be swept is logged, and the others are swept all the same", async () => {
  const app = await startTestServer();
  await addFlows(app, 3, app.now() - 2 * DAY);
  await sqlOn(app, "alter table holds rename to aside");
  await app.server.housekeeper.sweep();
  expect(logged(app, "housekeeping failed").map(({ table }) => table)).toEqual(["holds"]);
  expect(await countOf(app, "flows")).toBe(0);
});

if (onPostgres) {
  test("housekeeping goes on after a database outage", async () => {
    const database = await databaseBehindProxy();
    const app = await startTestServer({ config: { ...often, dsn: database.dsn } });
    await addFlows(app, 10, app.now());
    database.cut();
    app.advance(2 * DAY);
    await vi.waitFor(() => expect(logged(app, "housekeeping waits for the database")).not.toEqual([]), patiently);
    database.mend();
    await vi.waitFor(async () => expect(await countOf(app, "flows")).toBe(0), patiently);
  });
}
