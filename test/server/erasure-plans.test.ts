import { expect, test } from "vitest";
import { sqlOn } from "../support/operations.ts";
import { onPostgres, scratchDatabase } from "../support/scratch.ts";
import { startTestServer } from "../support/server.ts";
import { fillTables, recordStatements, scansOf } from "../support/statements.ts";

const FILLER_ROWS = 6000;

/** The tables that `fillTables` leaves empty, which PostgreSQL would be right to scan. */
const MORE_FILLER = {
  operator_actions: "n, '', 'filler ' || n, 'filler ' || n, null, 9e15",
  unmarked_values: "'filler ' || n, 'filler ' || n, null, null, 0",
  credentials: "'filler ' || n, 'filler ' || n, 'oidc', 'filler ' || n, '{}', null, 0, null, 0, 0",
  delivery_reports: "'filler ' || n, '', '', '', 0",
  moved: "'filler ' || n, '', null, null, 0, 0, 0",
};

test("deleting an identity scans no table but the outbox, which holds only what waits", async () => {
  const dsn = await scratchDatabase();
  const app = await startTestServer({ config: { dsn: onPostgres ? `${dsn}&max_conns=1` : dsn } });
  const { store } = app.server.services;
  await app.native().signUp("ann@example.com");
  await app.native().signIn("Ann@Example.com", "a wrong password");
  await app.settle();
  const [{ id }] = (await app.admin("admin/identities")).body;
  if (onPostgres) {
    await fillTables(store.read, FILLER_ROWS);
    for (const [table, values] of Object.entries(MORE_FILLER)) {
      await sqlOn(app, `insert into ${table} select ${values} from generate_series(1, ${FILLER_ROWS}) as n`);
    }
    await sqlOn(app, "update flows set identity_id = null where id like 'filler %'");
    await store.read.execute("analyze", [], false);
  }

  const { statements } = await recordStatements(store)(async () => {
    expect((await app.admin(`admin/identities/${id}`, { method: "DELETE" })).status).toBe(204);
  });
  const scanning = [];
  for (const statement of statements) {
    for (const scan of await scansOf(store.read, statement)) scanning.push({ scan, sql: statement.sql });
  }
  expect(statements.filter(({ sql }) => sql.includes('from "flows"'))).toHaveLength(4);
  expect(scanning).toEqual([{ scan: expect.stringMatching(/ outbox$/), sql: expect.stringMatching(/^delete/) }]);
});

test("a flow enters the index once it holds an address, apart from those that hold others", async () => {
  const app = await startTestServer();
  const traces = async () =>
    (await sqlOn(app, "select trace from flows where trace is not null")).map((row) => row.trace);
  for (const kind of ["login", "registration", "verification", "recovery"]) await app.native().start(kind);
  expect(await traces()).toEqual([]);

  await app.native().ask("verification", "ann@example.com");
  await app.native().signIn("bob1@example.com", "a wrong password");
  await app.native().signIn("carol1", "a wrong password");
  await app.native().signIn("дарья@example.com", "a wrong password");
  await app.native().signIn("елена@example.com", "a wrong password");
  // These are stored, so a later release must look for the same.
  expect((await traces()).sort()).toEqual(["5PyAQB", "SZFeDX", "UBg3Ar", "Zmg2Qw", "fapEa4"]);
});
