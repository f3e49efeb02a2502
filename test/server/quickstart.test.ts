import { expect, onTestFinished, test } from "vitest";
import { freePort } from "../../bench/support/ports.ts";
import { loadConfig } from "../../src/config/load.ts";
import { startServer } from "../../src/server.ts";
import { fromRoot } from "../support/cli.ts";
import { httpClient } from "../support/client.ts";
import { startMailbox } from "../support/mailbox.ts";
import { person } from "../support/people.ts";
import { scratchDatabase } from "../support/scratch.ts";
import { engine, readStored, restore } from "../support/stored.ts";

const BY_NAME = [fromRoot("assets/quickstart/countersign.yml")];

/** The bundled config itself, with the surroundings that a test needs. */
async function startBundled({ files = [], dev = true, env = {}, now = Date.now } = {}) {
  const surroundings = {
    DSN: env.DSN ?? (await scratchDatabase()),
    SECRETS_DEFAULT: "a secret for tests only 0d41c9",
    SERVE_PUBLIC_HOST: "127.0.0.1",
    SERVE_PUBLIC_PORT: String(await freePort()),
    SERVE_ADMIN_PORT: String(await freePort()),
    LOG_LEVEL: "silent",
  };
  const { config } = await loadConfig({ files, dev, env: { ...surroundings, ...env } });
  const server = await startServer(config, { now });
  onTestFinished(() => server.stop());
  async function inbox() {
    await server.dispatcher.idle();
    const { request } = httpClient(config.admin.baseUrl, { headers: { accept: "application/json" } });
    return (await request("inbox")).body.messages;
  }
  return {
    browser: () => person(config.public.baseUrl, "browser"),
    native: (headers = {}) => person(config.public.baseUrl, "api", headers),
    inbox,
  };
}

test.each([
  ["implied", []],
  ["named", BY_NAME],
])("the quickstart, %s, verifies a phone number through the inbox, and asks for none", async (_, files) => {
  const app = await startBundled({ files });
  const [ann, bob] = [app.native(), app.native()];
  expect(await ann.nextFlows(await ann.signUp({ email: "ann@example.com", phone: "" }))).toHaveLength(1);
  expect((await app.inbox()).map(({ to }) => to)).toEqual(["ann@example.com"]);

  const flows = await bob.nextFlows(await bob.signUp({ email: "bob@example.com", phone: "+1 202 555 0143" }));
  await bob.enterCode(flows[1], (await app.inbox()).find(({ via }) => via === "sms").code);
  expect(await bob.addresses()).toEqual({ "bob@example.com": false, "+12025550143": true });
});

test("the phone number does not stand between the address and the password", async () => {
  const ann = (await startBundled()).browser();
  const { text } = await ann.open(`ui/registration?flow=${(await ann.start("registration")).id}`);
  expect(text).toMatch(/name="traits\.email".*name="password".*name="traits\.phone"/s);
});

test("outside --dev, the quickstart needs no SMS provider", async () => {
  const env = { COURIER_SMTP_CONNECTION_URI: (await startMailbox()).uri };
  const app = await startBundled({ files: BY_NAME, dev: false, env });
  expect((await app.native().signUp("ann@example.com")).status).toBe(200);
});

test("an account of 0.1.0's quickstart is still verified, and can add a phone number", async () => {
  const { time, secret, password } = JSON.parse(readStored(`0.1.0-${engine}.json`));
  const env = { DSN: await restore(readStored(`0.1.0-${engine}.sql`)), SECRETS_DEFAULT: secret };
  const app = await startBundled({ env, now: () => time + 60_000 });
  const ann = app.native();
  await ann.signIn("ann@example.com", password);
  const [flow] = await ann.nextFlows(await ann.saveProfile({ email: "ann@example.com", phone: "+12025550143" }));
  await ann.enterCode(flow, (await app.inbox()).find(({ via }) => via === "sms").code);
  expect(await ann.addresses()).toEqual({ "ann@example.com": true, "+12025550143": true });
});
