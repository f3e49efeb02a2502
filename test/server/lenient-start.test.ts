import { expect, test } from "vitest";
import { runCommand, startCommand } from "../support/cli.ts";
import { schemaWith } from "../support/identity-schemas.ts";
import { person } from "../support/people.ts";
import { prepareServer } from "../support/server.ts";

const IDLE = { ciphers: { algorithm: "xchacha20-poly1305" }, log: { leak_sensitive_values: true } };
const unmarked = schemaWith({
  email: { type: "string", format: "email", "ory.sh/kratos": { credentials: { password: { identifier: true } } } },
});

async function serve({ configFile }, flags = [], env = {}) {
  const command = startCommand(["serve", "-c", configFile, ...flags], { env });
  const { stderr } = await command.printed(/"serving"|is running/);
  return stderr.match(/.+/g)?.map((line) => JSON.parse(line)) ?? [];
}

test("verification with nothing to verify warns, and people sign up and in, also with 1KB for each hash", async () => {
  const setup = await prepareServer({ schema: unmarked, config: { hashers: { argon2: { memory: "1KB" } } } });
  expect(await serve(setup, ["--dev"])).toContainEqual(
    expect.objectContaining({ level: "warn", msg: expect.stringMatching(/verification flow is on, but nobody/) }),
  );
  const ann = person(setup.publicUrl, "api");
  expect((await ann.signUp("ann@example.com")).status).toBe(200);
  expect((await person(setup.publicUrl, "api").signIn("ann@example.com")).status).toBe(200);
  const asked = await ann.submit(await ann.start("verification"), { method: "code", email: "ann@example.com" });
  expect([asked.status, asked.body.state]).toEqual([200, "sent_email"]);
});

test("keys that change nothing get one line at the level info, from serve and from doctor", async () => {
  const setup = await prepareServer({ quick: true, config: IDLE });
  const aboutThem = (lines) => lines.filter(({ msg }) => /ciphers|leak_sensitive/.test(msg));
  const { stdout } = await runCommand(["doctor", "-c", setup.configFile]);
  expect(stdout.match(/.*(ciphers|leak_sensitive).*/g)).toEqual([expect.stringMatching(/^note +config .*no effect/)]);
  expect(aboutThem(await serve(setup))).toMatchObject([{ level: "info" }]);

  const quiet = await prepareServer({ quick: true, config: IDLE });
  expect(aboutThem(await serve(quiet, ["--dev"], { LOG_LEVEL: "warning" }))).toEqual([]);
});
