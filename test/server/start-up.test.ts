import { once } from "node:events";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { freePort } from "../../bench/support/ports.ts";
import { runCommand, startCommand } from "../support/cli.ts";
import { httpClient } from "../support/client.ts";
import { person } from "../support/people.ts";
import { scratchFolder } from "../support/scratch.ts";
import { prepareServer, startTestServer } from "../support/server.ts";

const HIDDEN = "hush-4f9c2e71d0";

/** The one message with which a command must stop. */
async function refusalOf(args, options = {}) {
  const { status, stdout, stderr } = await runCommand(args, options);
  expect({ status, stdout }, stderr).toEqual({ status: 1, stdout: "" });
  expect(stderr).not.toMatch(/^\s+at |node:internal|Node\.js v/m);
  for (const secret of [HIDDEN, "a secret for tests"]) expect(stderr).not.toContain(secret);
  return stderr;
}

async function refusalToServe({ config = {}, env = {}, ...options }) {
  const { configFile } = await prepareServer({ config, ...options });
  return refusalOf(["serve", "-c", configFile], { env: { LOG_LEVEL: "info", ...env } });
}

describe("serve stops with one message for", () => {
  test("a config that is missing, does not parse, or has a mistyped key", async () => {
    const cwd = scratchFolder({
      "broken.yml": `dsn: postgres://me:${HIDDEN}@127.0.0.1/db\nsecrets: [${HIDDEN}\n  log: }`,
      "mistyped.yml": `secrets: { session: [${HIDDEN}] }\nurls: { verfy_ui: "https://app.example.com/" }`,
    });
    expect(await refusalOf(["serve", "-c", "absent.yml"], { cwd })).toContain("absent.yml");
    expect(await refusalOf(["serve", "-c", "broken.yml"], { cwd })).toMatch(/broken\.yml.*\d/);
    expect(await refusalOf(["serve", "-c", "mistyped.yml"], { cwd })).toMatch(/mistyped\.yml.*verfy_ui.*verify_ui/s);
  });

  test("an SMTP password that is not percent-encoded", async () => {
    const env = { COURIER_SMTP_CONNECTION_URI: `smtps://me:a/b#${HIDDEN}@127.0.0.1:465` };
    expect(await refusalToServe({ env })).toMatch(/COURIER_SMTP_CONNECTION_URI.*encode/is);
  });

  test.each([
    ["does not parse", '{ "properties": ', /identity\.schema\.json/],
    ["is no JSON Schema", { properties: { email: { type: "text" } } }, /identity\.schema\.json.*type/s],
  ])("a schema that %s", async (_, schema, message) => {
    expect(await refusalToServe({ layout: "v0.2", schema })).toMatch(message);
  });

  test("an activation that waits for a proof, with no trait to verify", async () => {
    const schema = { properties: { email: { type: "string" } } };
    const config = { countersign: { activation: "required" } };
    expect(await refusalToServe({ layout: "v0.2", schema, config })).toMatch(/ory\.sh\/kratos.*verification.*via/s);
  });

  test("a mistake in a template, by file, line and column", async () => {
    const message = await refusalToServe({
      files: { "verify/valid/email.body.gotmpl": "Hello,\nopen {{ .VerifyUrl }}" },
      config: ({ folder }) => ({ courier: { template_override_path: folder } }),
    });
    expect(message).toMatch(/verify\/valid\/email\.body\.gotmpl:2:\d+.*VerifyURL/s);
  });

  test.each(["public", "admin"])("the %s port being taken", async (name) => {
    const taken = createServer().listen(0, "127.0.0.1");
    await once(taken, "listening");
    onTestFinished(() => void taken.close());
    const { port } = taken.address();
    const message = await refusalToServe({ config: { serve: { [name]: { port } } } });
    expect(message).toContain(String(port));
    expect(message).toContain(`serve.${name}.port`);
  });

  test("a database that cannot be reached or opened", async () => {
    const port = await freePort();
    expect(await refusalToServe({ env: { DSN: `postgres://me:${HIDDEN}@127.0.0.1:${port}/db` } })).toContain(
      `:${port}`,
    );
    const file = join(scratchFolder({ "notes.sqlite": "Not a database. ".repeat(100) }), "notes.sqlite");
    expect(await refusalToServe({ env: { DSN: `sqlite://${file}` } })).toContain(file);
  });

  test("a database that is newer than the program, as does migrate", async () => {
    const app = await startTestServer({ config: { log: { level: "info" } } });
    await app.server.services.store.write((tx) =>
      tx.execute("insert into countersign_migrations values ('9999-later', 0)", [], false),
    );
    await app.stop();
    for (const command of [["serve"], ["migrate", "sql"]]) {
      expect(await refusalOf([...command, "-c", app.configFile])).toMatch(/newer.*9999-later/);
    }
  });
});

test("migrate sql takes its database from an argument, the environment or the config, and can be repeated", async () => {
  const { configFile, dsn } = await prepareServer();
  expect(await runCommand(["migrate", "sql", dsn, "--yes"])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^(Applied .*\n)+Up to date/),
  });
  const nothingToDo = { status: 0, stdout: expect.stringMatching(/^Up to date/) };
  expect(await runCommand(["migrate", "sql", "-e", "-y"], { env: { DSN: dsn } })).toMatchObject(nothingToDo);
  expect(await runCommand(["-c", configFile, "migrate", "sql", "-e"])).toMatchObject(nothingToDo);
  expect(await refusalOf(["migrate", "sql"])).toMatch(/dsn/i);
  expect(await refusalOf(["migrate", "sql", "status", "-c", configFile])).toMatch(/doctor/);
  expect(await refusalOf(["migrate", "sql", "down", "-c", configFile])).toMatch(/restore a backup/);
});

test("version prints the package's", async () => {
  const { version } = JSON.parse(readFileSync("package.json", "utf8"));
  expect(await runCommand(["version"])).toEqual({ status: 0, stdout: `v${version}\n`, stderr: "" });
});

test("serve --dev needs no config, says where to go, and loses nothing when it is killed or stopped", async () => {
  const cwd = scratchFolder();
  const env = { SERVE_PUBLIC_PORT: await freePort(), SERVE_ADMIN_PORT: await freePort() };
  const [publicUrl, adminUrl] = Object.values(env).map((port) => `http://127.0.0.1:${port}/`);
  async function serve() {
    const command = startCommand(["serve", "--dev"], { cwd, env });
    const { stdout, stderr } = await command.printed(/inbox/);
    expect(stdout).toContain(`${publicUrl}ui/registration`);
    expect(stdout).toContain(`${adminUrl}inbox`);
    expect(stderr).toBe("");
    return (signal) => command.child.kill(signal) && command.ended;
  }
  const ann = person(publicUrl, "browser");
  const admin = httpClient(adminUrl).request;

  let stop = await serve();
  await ann.signUp("ann@example.com");
  await stop("SIGKILL");

  stop = await serve();
  expect(await ann.addresses()).toEqual({ "ann@example.com": false });
  const link = await vi.waitFor(
    async () => {
      const [{ id }] = (await admin("admin/courier/messages")).body;
      return (await admin(`admin/courier/messages/${id}`)).body.body.match(/http\S+token=\w+/)[0];
    },
    { timeout: 30_000 },
  );
  expect((await stop("SIGTERM")).status).toBe(0);

  await serve();
  await ann.open(link);
  expect(await ann.addresses()).toEqual({ "ann@example.com": true });
  expect(readdirSync(cwd)).toEqual([".countersign"]);
  expect(statSync(join(cwd, ".countersign")).mode & 0o077).toBe(0);
});
