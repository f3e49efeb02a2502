import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { freePort } from "../../bench/support/ports.ts";
import { runSql } from "../../bench/support/postgres.ts";
import { doctor as runDoctor } from "../../src/cli/doctor.ts";
import { runCommand } from "../support/cli.ts";
import { emailAndPhoneSchema, schemaWith } from "../support/identity-schemas.ts";
import { sqlOn } from "../support/operations.ts";
import { reply, startRelay } from "../support/relay.ts";
import { onPostgres, scratchFolder } from "../support/scratch.ts";
import { prepareServer, startTestServer } from "../support/server.ts";
import { startTwilio } from "../support/twilio.ts";

/** `lines` holds each subject's last line, as "<verdict> <detail>". The tests of `init` run it as a process. */
async function doctor({ configFile }, { send = undefined, over = [], baseUrl = "https://id.example.com/" } = {}) {
  vi.stubEnv("SERVE_PUBLIC_BASE_URL", baseUrl);
  const printed = vi.spyOn(console, "log").mockImplementation(() => {});
  await runDoctor({ config: [configFile, ...over] }, send);
  const [status, stdout] = [process.exitCode ?? 0, printed.mock.calls.join("\n")];
  process.exitCode = undefined;
  printed.mockRestore();
  vi.unstubAllEnvs();
  const found = [...stdout.matchAll(/^(ok|warning|FAILED|skipped) +(\w+(?: \w+)?) +(.*)/gm)];
  const lines = Object.fromEntries(found.map(([, verdict, subject, detail]) => [subject, `${verdict} ${detail}`]));
  return { status, stdout, lines };
}

test("a sound setup passes, with nothing sent and the database untouched", async () => {
  const setup = await prepareServer();
  const { status, lines } = await doctor(setup);
  expect(status).toBe(0);
  expect(lines).toMatchObject({
    schemas: 'ok "default" verifies email',
    database: expect.stringMatching(/^ok .*migrations pending.*0001-identities/),
    mail: expect.stringMatching(/^ok /),
    sender: expect.stringMatching(/^skipped .*not at a public domain/),
    sms: expect.stringMatching(/^skipped /),
  });
  expect(setup.mailbox.messages).toEqual([]);
  if (onPostgres) expect(await runSql(setup.dsn, "select 1 from pg_tables where schemaname = 'public'")).toEqual([]);
  else expect(existsSync(setup.dsn.replace("sqlite://", ""))).toBe(false);
});

test("a database that is current, newer, or another program's is called so", async () => {
  const app = await startTestServer();
  expect((await doctor(app)).lines.database).toMatch(/^ok .* is up to date/);
  await sqlOn(app, "insert into countersign_migrations values ('9999-future', 0)");
  expect((await doctor(app)).lines.database).toMatch(/^FAILED .*9999-future\. Upgrade/);
  await sqlOn(app, "drop table countersign_migrations");
  expect((await doctor(app)).lines.database).toMatch(/^FAILED .*another program's tables.*identities/);
});

test("one run names every fault, and no secret", async () => {
  const relay = await startRelay({ login: { user: "app", password: "right" }, allowInsecureAuth: true });
  const twilio = await startTwilio();
  const closedPort = await freePort();
  const setup = await prepareServer({
    schema: schemaWith({ email: { type: "string", format: "email" } }),
    files: {
      "templates/verification_code/valid/email.subject.gotmpl": "{{ .VerificationCode ",
      "locales/de.yml": "no_such_text: Hallo",
    },
    config: ({ folder }) => ({
      dsn: `postgres://app:hunter2-database@127.0.0.1:${closedPort}/app`,
      courier: {
        template_override_path: join(folder, "templates"),
        smtp: { connection_uri: relay.uri.replace("//", "//app:hunter2-relay@") },
      },
      countersign: {
        activation: "required",
        locales: { folder: join(folder, "locales") },
        sms: { twilio: { ...twilio.settings, auth_token: "hunter2-twilio" }, allowed_countries: ["US"] },
      },
    }),
  });
  const { status, stdout, lines } = await doctor(setup);
  expect(status).toBe(1);
  expect(lines).toMatchObject({
    schemas: expect.stringMatching(/^FAILED .*no trait to verify/),
    languages: expect.stringMatching(/^FAILED .*de\.yml/),
    templates: expect.stringMatching(/^FAILED .*email\.subject\.gotmpl/),
    database: expect.stringMatching(/^FAILED .*ECONNREFUSED.*"dsn"/),
    mail: expect.stringMatching(/^FAILED .*535/),
    sms: expect.stringMatching(/^FAILED .*401/),
  });
  expect(stdout).toContain("6 faults");
  expect(stdout).not.toContain("hunter2");
});

test("a config that does not load is the one fault, with the nearest key", async () => {
  const { status, lines } = await doctor(await prepareServer({ config: { countersign: { activaton: "required" } } }));
  expect(status).toBe(1);
  expect(lines).toEqual({
    config: expect.stringMatching(/^FAILED .*activation/),
    "the rest": expect.stringMatching(/^skipped/),
  });
});

test("no base URL is a fault, though the server starts with a warning", async () => {
  const app = await startTestServer();
  expect(app.warnings).toContainEqual(expect.stringContaining("serve.public.base_url is not set"));
  const { status, stdout, lines } = await doctor(app, { baseUrl: "" });
  expect([status, stdout]).toEqual([1, expect.stringContaining("1 fault")]);
  expect(lines).toMatchObject({
    config: expect.stringMatching(/^FAILED .*base_url is not set.*127\.0\.0\.1.*SERVE_PUBLIC_BASE_URL/),
    database: expect.stringMatching(/^ok/),
  });
});

test("a malformed value does not hide the missing ones, and each counts", async () => {
  const config = join(
    scratchFolder({ "countersign.yml": "selfservice: { flows: { recovery: { enabled: true } } }" }),
    "countersign.yml",
  );
  const keys = ["dsn", "secrets", "identity.schemas", "base_url|BASE_URL", "connection_uri|CONNECTION_URI"];
  for (const env of [
    { COURIER_SMTP_CONNECTION_URI: "smtp://localhost" },
    { SERVE_PUBLIC_BASE_URL: "id.example.com" },
  ]) {
    const { stdout } = await runCommand(["doctor", "-c", config], { env });
    for (const key of keys) expect(stdout).toMatch(new RegExp(`^FAILED +config .*(${key})`, "m"));
    expect(stdout).toContain("5 faults to mend");
  }
});

test("one run names every missing value and placeholder once, and checks what does not need them", async () => {
  const unfilled = (name) => `\${${name}}`;
  const setup = await prepareServer({
    config: {
      dsn: unfilled("DATABASE_URL"),
      secrets: undefined,
      courier: { smtp: { connection_uri: "" } },
      selfservice: { default_browser_return_url: unfilled("APP_URL") },
      countersign: {
        admin_keys: ["please-change-me-before-use"],
        webhooks: [{ url: "https://app.example.com/", secret: unfilled("WEBHOOK_SECRET") }],
      },
    },
  });
  const { status, stdout, lines } = await doctor(setup, { baseUrl: "", send: "ops@example.com" });
  expect(status).toBe(1);
  expect([...stdout.matchAll(/^FAILED +config +(?:\S+: )?(\S+)/gm)].map(([, key]) => key).sort()).toEqual([
    "countersign.admin_keys.0",
    "countersign.webhooks.0.secret",
    "courier.smtp.connection_uri",
    "dsn",
    "secrets.default",
    "selfservice.default_browser_return_url",
    "serve.public.base_url",
  ]);
  expect(lines).toMatchObject({
    schemas: expect.stringMatching(/^ok/),
    database: "skipped It needs dsn.",
    "test message": "skipped It needs courier.smtp.connection_uri.",
  });
});

test("a file that is no SQLite database, or cannot be made, is a fault", async () => {
  const setup = await prepareServer({ files: { "notes.txt": "These are not the rows of any table.\n".repeat(10) } });
  async function at(path) {
    const over = join(scratchFolder({ "over.json": { dsn: `sqlite://${join(setup.folder, path)}` } }), "over.json");
    return (await doctor(setup, { over: [over] })).lines.database;
  }
  expect(await at("notes.txt")).toMatch(/^FAILED .*not a database/);
  expect(await at("notes.txt/below.sqlite")).toMatch(/^FAILED .*ENOTDIR/);
});

test("--send delivers a test message by mail or SMS, and refuses what is no address", async () => {
  const twilio = await startTwilio();
  const sms = { twilio: twilio.settings, allowed_countries: ["US"] };
  const setup = await prepareServer({ schema: emailAndPhoneSchema, config: { countersign: { sms } } });
  const statuses = [];
  for (const to of ["Ops@Example.com", "+1 202 555 0143", "ops"])
    statuses.push((await doctor(setup, { send: to })).status);
  expect(statuses).toEqual([0, 0, 1]);
  expect(setup.mailbox.messages.map(({ to }) => to)).toEqual(["ops@example.com"]);
  expect(twilio.messages.map(({ To }) => To)).toEqual(["+12025550143"]);
});

test("a template that nothing would read is a warning", async () => {
  const setup = await prepareServer({
    files: { "templates/verification-code/valid/email.subject.gotmpl": "Hello" },
    config: ({ folder }) => ({ courier: { template_override_path: join(folder, "templates") } }),
  });
  expect((await doctor(setup)).lines.templates).toMatch(/^warning .*verification-code.* not used/);
});

test("a test message that the relay refuses has the reply, and what to check", async () => {
  const relay = await startRelay({ hooks: { recipient: () => Promise.reject(reply("554 5.7.1 Relay denied")) } });
  const setup = await prepareServer({ config: { courier: { smtp: { connection_uri: relay.uri } } } });
  expect((await doctor(setup, { send: "ops@example.com" })).stdout).toMatch(/Relay denied\n +Check .*from_address/);
});

if (onPostgres) {
  test("a PostgreSQL database that takes no writes is a fault", async () => {
    const setup = await prepareServer();
    await runSql(
      setup.dsn,
      `alter database ${new URL(setup.dsn).pathname.slice(1)} set default_transaction_read_only = on`,
    );
    expect((await doctor(setup)).lines.database).toMatch(/^FAILED .*read-only/);
  });
}
