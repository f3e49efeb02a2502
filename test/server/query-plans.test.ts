import { expect, onTestFinished, test, vi } from "vitest";
import { MINUTE } from "../../src/clock.ts";
import { onPostgres, scratchDatabase } from "../support/scratch.ts";
import { startTestServer } from "../support/server.ts";
import { analyzeEmpty, fillTables, recordStatements, rowsRead, scansOf } from "../support/statements.ts";

/** Up to about 2,000 rows, PostgreSQL 15 finds a scan of the outbox cheaper than ten look-ups, even in a new plan. */
const FILLER_ROWS = 6000;
/** With a client address, the budgets per client are paid too. */
const CLIENT = { "x-forwarded-for": "198.51.100.7" };

async function startRecorded() {
  const dsn = await scratchDatabase();
  const app = await startTestServer({ config: { dsn: onPostgres ? `${dsn}&max_conns=1` : dsn } });
  const { store } = app.server.services;
  const during = recordStatements(store);

  /** Walks every hot path with new addresses. Each includes starting its flow and sending its mail. */
  async function walk(email) {
    const owner = app.native(CLIENT);
    const verifyBy = async (address, prove) => {
      const person = app.native(CLIENT);
      const flow = await person.ask("verification", address);
      await prove(await app.mail.take(address), person, flow);
    };
    const byCode = async ({ code }, person, flow) =>
      expect((await person.enterCode(flow, code)).body.state).toBe("passed_challenge");
    const byLink = async ({ link }) => expect((await app.browser(CLIENT).press(link)).status).toBe(303);
    const second = `second-${email}`;
    const signUp = await during(() => owner.signUp(email).then(() => app.mail.take(email)));
    const code = await during(() => verifyBy(email, byCode));
    await app.native(CLIENT).signUp(second);
    await app.mail.take(second);
    const link = await during(() => verifyBy(second, byLink));
    const sessionCheck = await during(async () => expect((await owner.whoami()).status).toBe(200));
    const signIn = await during(async () => expect((await app.native(CLIENT).signIn(email)).status).toBe(200));
    return { signUp, code, link, sessionCheck, signIn };
  }

  /** Deletes from each table that a foreign key refers to. */
  const cascade = (n) =>
    during(async () => {
      for (const [offset, table] of ["holds", "addresses", "identities"].entries()) {
        const sql = `delete from ${table} where id = ${onPostgres ? "$1" : "?"}`;
        await store.write((tx) => tx.execute(sql, [`filler ${3 * n + offset}`], true));
      }
    });
  return { store, walk, cascade };
}

test("each hot path costs a known number of statements and commits", async () => {
  const { walk } = await startRecorded();
  const costs = Object.entries(await walk("ann@example.com")).map(([path, { cost }]) => [path, cost]);
  // PostgreSQL locks an identity, and checks what it has presumed: an identity that it read without a lock, and a lease.
  // On SQLite, marking an address as sent takes two statements.
  const [lock, recheck, lease, mark] = onPostgres ? [1, 1, 1, 1] : [0, 0, 0, 2];
  expect(Object.fromEntries(costs)).toEqual({
    // The first mail of a minute also clears its relay's fault.
    signUp: { statements: 25 + lease + mark, commits: 5 },
    code: { statements: 32 + lock + recheck + lease + mark, commits: 6 },
    link: { statements: 32 + lock + recheck + lease + mark, commits: 5 },
    sessionCheck: { statements: 1, commits: 0 },
    signIn: { statements: 14 + lock, commits: 3 },
  });
});

test("no hot statement and no foreign key is planned as a scan", async () => {
  const { store, walk, cascade } = await startRecorded();
  // PostgreSQL is right to scan a table of one page. SQLite plans without looking.
  if (onPostgres) await fillTables(store.read, FILLER_ROWS).then(() => store.read.execute("analyze", [], false));
  const recorded = [...Object.values(await walk("ann@example.com")), await cascade(1)];
  const distinct = new Map(recorded.flatMap(({ statements }) => statements).map((each) => [each.sql, each]));
  const scanning = [];
  for (const statement of distinct.values()) {
    for (const scan of await scansOf(store.read, statement)) scanning.push({ scan, sql: statement.sql });
  }
  expect(scanning).toEqual([]);
  expect(await scansOf(store.read, { sql: "select * from flows where kind = 'login'", parameters: [] })).toHaveLength(
    1,
  );
});

// PostgreSQL's EXPLAIN shows neither the plans that a connection has kept nor those of foreign keys. Its counters do.
if (onPostgres) {
  test("plans that were made for empty tables do not outlast a burst", async () => {
    const { store, walk, cascade } = await startRecorded();
    await analyzeEmpty(store.read);
    // A plan is kept from its sixth use on.
    for (let n = 1; n <= 6; n++) await walk(`user${n}@example.com`).then(() => cascade(n));
    await fillTables(store.read, FILLER_ROWS);
    const now = performance.now.bind(performance);
    const later = vi.spyOn(performance, "now").mockImplementation(() => now() + MINUTE);
    onTestFinished(() => later.mockRestore());

    const before = await rowsRead(store.read);
    await walk("ann@example.com");
    await cascade(1);
    const read = [...(await rowsRead(store.read))].map(([table, count]) => [table, count - before.get(table)]);
    expect(Object.fromEntries(read).flows).toBeGreaterThan(0);
    expect(read.filter(([, count]) => count >= FILLER_ROWS)).toEqual([]);
  });
}
