import pg from "pg";
import { expect, inject, onTestFinished, test } from "vitest";
import { createDatabase, runSql } from "../../bench/support/postgres.ts";
import { runCommand } from "../support/cli.ts";
import { startPgBouncer } from "../support/pgbouncer.ts";
import { startTestServer } from "../support/server.ts";

const POOL_SIZE = 3;

async function startPooled(parameters = "") {
  const { dsn, drop } = await createDatabase(inject("postgresUrl"));
  onTestFinished(drop);
  const pooler = await startPgBouncer(dsn, POOL_SIZE);
  return { pooler, direct: dsn, app: await startTestServer({ config: { dsn: pooler.dsn + parameters } }) };
}

/** What the pooler's other clients find on each of its connections. */
async function leftBehind(dsn) {
  const clients = Array.from({ length: POOL_SIZE }, () => new pg.Client(dsn));
  for (const client of clients) await client.connect().then(() => client.query("begin"));
  const state = `select name from pg_settings where source = 'session' and setting <> reset_val
    union all select name from pg_prepared_statements
    union all select pg_listening_channels()
    union all select locktype from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()`;
  const found = await Promise.all(clients.map(async (client) => (await client.query(state)).rows));
  await Promise.all(clients.map((client) => client.end()));
  return found.flat().map(({ name }) => name);
}

test.each([
  ["in the default schema", "", "public"],
  ["with a search_path", "&search_path=accounts", "accounts"],
])("behind PgBouncer in transaction mode, %s, all works and nothing leaks", async (_, parameters, schema) => {
  const { app, pooler, direct } = await startPooled(parameters);
  const emails = Array.from({ length: 24 }, (_, n) => `user${n}@example.com`);
  await Promise.all(
    emails.map(async (email, n) => {
      const person = app.browser({ "x-forwarded-for": `198.51.100.${n}` });
      const [flow] = await person.nextFlows(await person.signUp(email));
      expect((await person.enterCode(flow, (await app.mail.take(email)).code)).status).toBe(200);
      expect((await person.savePassword("another-long-password-73")).status).toBe(200);
      expect(await person.addresses()).toEqual({ [email]: true });
      expect((await app.native().signUp(email)).status).toBe(400);
    }),
  );
  expect(await runSql(direct, `select from ${schema}.identities`)).toHaveLength(emails.length);
  expect(app.logs.filter((line) => /"level":"(error|warn)"/.test(line) && /database/.test(line))).toEqual([]);

  const exported = await runCommand(["identities", "export", "-c", app.configFile]);
  for (const email of emails) expect(exported.stdout).toContain(email);
  expect((await runCommand(["doctor", "-c", app.configFile])).stdout).toMatch(/ok.*PostgreSQL/i);
  expect(await leftBehind(pooler.dsn)).toEqual([]);
  expect(pooler.log()).not.toMatch(/WARNING|ERROR/);

  await runSql(pooler.dsn, "set statement_timeout = 1234");
  expect(await leftBehind(pooler.dsn)).toEqual(["statement_timeout"]);
});
