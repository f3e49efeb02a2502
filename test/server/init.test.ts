import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { parse } from "yaml";
import { freePort } from "../../bench/support/ports.ts";
import { starterTemplates } from "../../src/courier/templates/sources.ts";
import { runCommand, startCommand } from "../support/cli.ts";
import { httpClient } from "../support/client.ts";
import { startMailbox } from "../support/mailbox.ts";
import { person } from "../support/people.ts";
import { scratchDatabase, scratchFolder } from "../support/scratch.ts";

const read = (...path) => readFileSync(join(...path), "utf8");

test("init writes a private config with secrets of its own, and says what to do next", async () => {
  const cwd = scratchFolder();
  const [here] = await Promise.all([runCommand(["init"], { cwd }), runCommand(["init", "new/my id"], { cwd })]);
  expect(here).toMatchObject({ status: 0, stdout: expect.stringContaining("countersign doctor -c countersign.yml") });
  expect(statSync(join(cwd, "countersign.yml")).mode & 0o777).toBe(0o600);

  const configs = [".", "new/my id"].map((folder) => parse(read(cwd, folder, "countersign.yml")));
  const secrets = configs.flatMap((config) => [...config.secrets.default, ...config.countersign.admin_keys]);
  expect(new Set(secrets.filter((secret) => /^[\da-f]{64}$/.test(secret))).size).toBe(4);
  for (const secret of secrets) expect(here.stdout + here.stderr).not.toContain(secret);
  for (const [name, text] of Object.entries(starterTemplates())) expect(read(cwd, "templates", name)).toBe(text);
});

test("init writes nothing where one of its files exists, or where it cannot write", async () => {
  const cwd = scratchFolder({ "identity.schema.json": "mine" });
  const [taken, impossible] = await Promise.all([
    runCommand(["init"], { cwd }),
    runCommand(["init", "identity.schema.json/below"], { cwd }),
  ]);
  expect(taken).toMatchObject({ status: 1, stderr: expect.stringContaining("identity.schema.json exists already") });
  expect(impossible).toMatchObject({ status: 1, stderr: expect.stringMatching(/^Cannot write into .*\n$/) });
  expect(readdirSync(cwd)).toEqual(["identity.schema.json"]);
  expect(read(cwd, "identity.schema.json")).toBe("mine");
});

test("what init writes passes doctor and serves, once three values are given", async () => {
  const cwd = scratchFolder();
  await runCommand(["init", "id"], { cwd });
  const config = ["-c", "id/countersign.yml"];
  expect(await runCommand(["doctor", ...config], { cwd })).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/base_url is not set.*dsn is missing.*connection_uri is missing.*3 faults/s),
  });

  const mailbox = await startMailbox();
  const ports = [await freePort(), await freePort()];
  const env = {
    DSN: await scratchDatabase(),
    SERVE_PUBLIC_BASE_URL: `http://127.0.0.1:${ports[0]}/`,
    COURIER_SMTP_CONNECTION_URI: mailbox.uri,
    SERVE_PUBLIC_HOST: "127.0.0.1",
    SERVE_PUBLIC_PORT: ports[0],
    SERVE_ADMIN_PORT: ports[1],
  };
  const checked = await runCommand(["doctor", ...config], { cwd, env });
  expect([checked.status, checked.stdout]).toEqual([0, expect.not.stringContaining("warning")]);

  await startCommand(["serve", ...config], { cwd, env }).printed(/serving/);
  const ann = person(env.SERVE_PUBLIC_BASE_URL, "api");
  expect((await ann.signUp("ann@example.com", "12345678")).text).toContain("too common");
  const [flow] = await ann.nextFlows(await ann.signUp("ann@example.com"));
  await vi.waitFor(() => expect(mailbox.messages).toHaveLength(1), { timeout: 20_000 });
  await ann.enterCode(flow, mailbox.messages[0].code);
  expect(await ann.addresses()).toEqual({ "ann@example.com": true });

  const [key] = parse(read(cwd, "id/countersign.yml")).countersign.admin_keys;
  const { request } = httpClient(`http://127.0.0.1:${ports[1]}/`);
  expect((await request("version")).status).toBe(401);
  expect((await request("version", { headers: { authorization: `Bearer ${key}` } })).status).toBe(200);
});
