import { expect, test } from "vitest";
import { lookup } from "../../src/store/lookup.ts";
import { onPostgres, scratchDatabase } from "../support/scratch.ts";
import { startTestServer } from "../support/server.ts";
import { recordStatements, scansOf } from "../support/statements.ts";

const ANN = "ann@example.com";
const byValue = lookup((q, value) => q.selectFrom("addresses").select("value").where("value", "=", value));

test("a key that cannot be stored finds nothing, and does not fail those beside it", async () => {
  const app = await startTestServer();
  await app.native().signUp(ANN);
  const keys = ["\0", ANN, "\ud83d", '"\\🙂', "", ANN];
  const found = await Promise.all(keys.map((key) => byValue(app.server.services.store.read, key)));
  expect(found).toMatchObject(keys.map((key) => (key === ANN ? [{ value: ANN }] : [])));
});

test("the shared query of session checks uses indexes, though it is planned on a new database", async () => {
  const dsn = await scratchDatabase();
  const app = await startTestServer({ config: { dsn: onPostgres ? `${dsn}&max_conns=1` : dsn }, courier: false });
  const { store } = app.server.services;
  const cookie = "ory_kratos_session=one; ory_kratos_session=two";
  const { statements } = await recordStatements(store)(() => app.native({ cookie }).whoami());
  const checks = statements.filter(({ sql }) => sql.includes("token_digest"));
  expect(checks).toHaveLength(1);
  expect(await scansOf(store.read, checks[0])).toEqual([]);
});
