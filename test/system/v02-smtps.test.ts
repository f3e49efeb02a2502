import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { startCommand } from "../support/cli.ts";
import { startRelay } from "../support/relay.ts";
import { scratchFolder } from "../support/scratch.ts";
import { prepareServer } from "../support/server.ts";
import { v02Browser } from "../support/v02.ts";

test("smtps delivers with certificate checks on, to a relay whose certificate is trusted", async () => {
  const cwd = scratchFolder();
  const request = "req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=localhost";
  execFileSync("openssl", [...request.split(" "), "-addext", "subjectAltName=DNS:localhost"], { cwd, stdio: "pipe" });
  const [key, cert] = ["key", "cert"].map((name) => readFileSync(join(cwd, name)));
  const relay = await startRelay({ secure: true, key, cert });
  const app = await prepareServer({
    layout: "v0.2",
    config: { courier: { smtp: { connection_uri: `smtps://localhost:${relay.port}/` } } },
  });
  const env = { NODE_EXTRA_CA_CERTS: join(cwd, "cert") };
  await startCommand(["serve", "--dev", "-c", app.configFile], { cwd, env }).printed(/Sign up/);

  await v02Browser(app).signUp("ann@example.com");
  const delivered = [{ to: "ann@example.com", secure: true, servername: "localhost" }];
  await vi.waitFor(() => expect(relay.received).toMatchObject(delivered), { timeout: 30_000 });
});
