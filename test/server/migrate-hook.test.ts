import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runCommand } from "../support/cli.ts";
import { answering, jsonnet } from "../support/hooks.ts";
import { startHttpSink } from "../support/http-sink.ts";
import { messageIds, PASSWORD } from "../support/people.ts";
import { merged, startTestServer } from "../support/server.ts";

const ANN = "Ann@Example.com";
const credentials = { password: { config: { use_password_migration_hook: true } } };
const switchedTo = (migrate_hook) => ({ selfservice: { methods: { password: { config: { migrate_hook } } } } });

async function start({ hook = {}, config = {} } = {}) {
  const sink = await startHttpSink(({ body }) =>
    body.includes(PASSWORD) ? answering(200, { status: "password_match" })() : { status: 403 },
  );
  const app = await startTestServer({
    config: merged(switchedTo({ enabled: true, config: { url: sink.url, ...hook } }), config),
  });
  const { id } = (await app.admin("admin/identities", { json: { traits: { email: ANN }, credentials } })).body;
  const stored = async () =>
    (await app.admin(`admin/identities/${id}?include_credential=password`)).body.credentials.password.config;
  return { app, sink, id, stored };
}

test("the app is asked under the identifier as it was imported, until a password matches", async () => {
  const { app, sink, stored } = await start();
  expect(await stored()).toEqual({ use_password_migration_hook: true });
  for (const [name, password] of [
    ["nobody@example.com", PASSWORD],
    [ANN, "wrong"],
    [ANN, "$migrate$"],
  ])
    expect(messageIds((await app.native().signIn(name, password)).body)).toEqual([4000006]);
  for (const name of ["ANN@example.com", ANN]) expect((await app.native().signIn(name)).status).toBe(200);
  expect(sink.requests.map(({ body }) => JSON.parse(body))).toEqual(
    ["wrong", "$migrate$", PASSWORD].map((password) => ({ identifier: ANN, password })),
  );
  expect((await stored()).hashed_password).toMatch(/^\$argon2id\$/);
  expect(app.logs.join()).not.toContain(PASSWORD);
});

test.each([
  [answering(200, { status: "no_match" }), 400],
  [answering(200), 400],
  [answering(204), 502],
  [answering(500, { status: "password_match" }), 502],
  [() => "drop", 502],
])("no other answer than a match signs in (%#)", async (answer, status) => {
  const { app, sink, stored } = await start();
  sink.answer = answer;
  expect([(await app.native().signIn(ANN)).status, await stored()]).toEqual([status, credentials.password.config]);
});

test("the sign-in budgets bound how often the app is asked", async () => {
  const limits = { sign_ins_per_identifier: { burst: 3, every: "1h" } };
  const { app, sink } = await start({ config: { countersign: { limits } } });
  for (let tries = 0; tries < 3; tries++) await app.native().signIn(ANN, "wrong");
  expect([(await app.native().signIn(ANN)).status, sink.requests.length]).toEqual([429, 3]);
});

test("a Jsonnet body gets the identity beside the identifier and the password", async () => {
  const body = jsonnet("function(ctx) { id: ctx.identity.id, user: ctx.identifier, secret: ctx.password }");
  const { app, sink, id } = await start({ hook: { body } });
  expect((await app.native().signIn(ANN)).status).toBe(200);
  expect(JSON.parse(sink.requests[0].body)).toEqual({ id, user: ANN, secret: PASSWORD });
});

test("the old password opens a link that asks for one, and after a recovery it opens nothing", async () => {
  const { app, sink } = await start({ config: { countersign: { activation: "required" } } });
  await app.native().ask("verification", ANN);
  const { link } = await app.mail.take();
  expect((await app.browser().press(link, { password: "wrong" })).location).toBeUndefined();
  expect((await app.browser().press(link, { password: PASSWORD })).status).toBe(303);
  await app.native().ask("recovery", ANN);
  await app.browser().press((await app.mail.take()).link, { password: "amber-Quarry-93-finch" });
  expect([(await app.native().signIn(ANN)).status, sink.requests.length]).toEqual([400, 2]);
});

test("with the hook off, such an identity cannot sign in, and the log says why", async () => {
  const { app, sink } = await start();
  await app.restart(switchedTo({ enabled: false }));
  expect([(await app.native().signIn(ANN)).status, sink.requests]).toEqual([400, []]);
  expect(app.logs.join()).toContain("migrate_hook is off");
});

test.each(["json", "csv"])("the mark comes back from an export as %s", async (format) => {
  const { app, id, stored } = await start();
  const file = join(app.folder, `people.${format}`);
  writeFileSync(file, (await runCommand(["identities", "export", "--format", format, "-c", app.configFile])).stdout);
  await app.admin(`admin/identities/${id}`, { method: "DELETE" });
  expect((await runCommand(["identities", "import", file, "-c", app.configFile])).status).toBe(0);
  expect(await stored()).toEqual(credentials.password.config);
});

test("after a recovery by code, the app is not asked about another identifier", async () => {
  const { app, sink } = await start();
  const eve = app.browser();
  await eve.enterCode(await eve.ask("recovery", ANN), (await app.mail.take()).code);
  expect((await eve.saveProfile("victim@example.com")).status).toBe(200);
  expect([(await app.native().signIn("victim@example.com")).status, sink.requests]).toEqual([400, []]);
});

test("a body's error cannot put the password into the log", async () => {
  const { app } = await start({ hook: { body: jsonnet("function(ctx) error ctx.password") } });
  expect((await app.native().signIn(ANN)).status).toBe(502);
  expect(app.logs.join()).toMatch(/migrate_hook failed: .*:1:15/);
  expect(app.logs.join()).not.toContain(PASSWORD);
});
