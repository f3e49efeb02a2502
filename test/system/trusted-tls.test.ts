import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startCommand } from "../support/cli.ts";
import { httpClient } from "../support/client.ts";
import { peekLog, queue, until } from "../support/delivery.ts";
import { startRelay } from "../support/relay.ts";
import { scratchFolder } from "../support/scratch.ts";
import { prepareServer } from "../support/server.ts";

/** Node reads NODE_EXTRA_CA_CERTS only as it starts, so the server is a process of its own. */
async function sendOne({ name, scheme, host, query = "", layout = "current" }) {
  const cwd = scratchFolder();
  const request = `req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=${name}`;
  execFileSync("openssl", [...request.split(" "), "-addext", `subjectAltName=DNS:${name}`], { cwd, stdio: "pipe" });
  const [key, cert] = ["key", "cert"].map((file) => readFileSync(join(cwd, file)));
  const relay = await startRelay({ secure: scheme === "smtps", key, cert });
  const smtp = { connection_uri: `${scheme}://${host}:${relay.port}/${query}` };
  const { configFile, adminUrl } = await prepareServer({ layout, config: { courier: { smtp } } });
  const env = { NODE_EXTRA_CA_CERTS: join(cwd, "cert") };
  await startCommand(["serve", "--dev", "-c", configFile], { cwd, env }).printed(/Sign up/);

  const app = { admin: httpClient(adminUrl).request };
  await queue(app, "ann@example.com");
  const attempt = async () => (await peekLog(app))[0].dispatches?.[0];
  await until(attempt).toBeDefined();
  return { received: relay.received, reply: (await attempt()).reply };
}

test.each([
  { name: "localhost", scheme: "smtps", host: "localhost", layout: "v0.2" },
  { name: "mx.test", scheme: "smtps", host: "127.0.0.1", query: "?server_name=mx.test" },
  { name: "mx.test", scheme: "smtp", host: "127.0.0.1", query: "?server_name=mx.test" },
])("$scheme delivers to $host, whose trusted certificate is for $name", async (relay) => {
  const { received } = await sendOne(relay);
  expect(received).toMatchObject([{ to: "ann@example.com", secure: true, servername: relay.name }]);
});

test("a trusted certificate for another name gets no mail, and the log names server_name", async () => {
  const { received, reply } = await sendOne({ name: "mx.test", scheme: "smtp", host: "localhost" });
  expect(received).toEqual([]);
  expect(reply).toMatch(/mx\.test.*add server_name=/);
});
