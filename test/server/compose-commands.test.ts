import { join } from "node:path";
import { expect, test } from "vitest";
import { freePort } from "../../bench/support/ports.ts";
import { runCommand, startCommand } from "../support/cli.ts";
import { scratchFolder } from "../support/scratch.ts";
import { prepareServer } from "../support/server.ts";

// Linux answers on all of 127.0.0.0/8, so this address tells a port that is open to all from one on 127.0.0.1.
test.runIf(process.platform === "linux")(
  "in a container, --dev opens the public port and says what the admin port needs",
  async () => {
    const env = { container: "podman", SERVE_PUBLIC_PORT: await freePort(), SERVE_ADMIN_PORT: await freePort() };
    const args = "serve all --dev=true --watch-courier --sqa-opt-out --disable-telemetry=true".split(" ");
    const { stdout } = await startCommand(args, { cwd: scratchFolder(), env }).printed(/Inbox/);
    expect(stdout).toMatch(/admin port.*SERVE_ADMIN_HOST=0\.0\.0\.0.*admin_keys/s);
    expect((await fetch(`http://127.0.0.2:${env.SERVE_PUBLIC_PORT}/health/alive`)).status).toBe(200);
    await expect(fetch(`http://127.0.0.2:${env.SERVE_ADMIN_PORT}/health/alive`)).rejects.toThrow();
  },
);

test("Kratos's spellings of migrate sql and courier watch work", async () => {
  const { configFile, dsn } = await prepareServer();
  const second = join(scratchFolder({ "log.yml": "log: { level: info }" }), "log.yml");
  const done = { status: 0, stdout: expect.stringContaining("Up to date") };
  expect(await runCommand(["migrate", "sql", "up", "--yes=true", dsn])).toMatchObject(done);
  expect(await runCommand([`-c=${configFile},${second}`, "migrate", "-e", "sql", "up", "-y"])).toMatchObject(done);
  const watch = ["courier", "watch", `--config=${configFile}`, "--dev=false", "--expose-metrics-port", "4434"];
  await expect(startCommand(watch).printed(/delivering/)).resolves.toMatchObject({
    stderr: expect.stringContaining("--expose-metrics-port is ignored"),
  });
});

test("a switch that is off, has a wrong value or is unknown does not start a dev server", async () => {
  for (const [flag, message] of [
    ["--dev=false", /dsn/i],
    ["--dev=maybe", /--dev takes true or false/],
    ["--sqa-opt-in", /unknown option/],
  ]) {
    expect(await runCommand(["serve", flag], { cwd: scratchFolder() })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(message),
    });
  }
});
