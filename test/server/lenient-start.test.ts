import { expect, test } from "vitest";
import { runCommand, startCommand } from "../support/cli.ts";
import { startHttpSink } from "../support/http-sink.ts";
import { emailAndPhoneSchema, schemaWith } from "../support/identity-schemas.ts";
import { person } from "../support/people.ts";
import { prepareServer, startTestServer } from "../support/server.ts";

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

test("courier.sms sends the body that it sent under Kratos", async () => {
  const provider = await startHttpSink();
  const request_config = {
    url: provider.url,
    method: "POST",
    header: { "Content-Type": "application/x-www-form-urlencoded" },
    body: `base64://${btoa("function(ctx) { From: ctx.from, To: ctx.to, Body: ctx.body }")}`,
  };
  const config = {
    courier: { sms: { enabled: true, from: "+12025550100", request_config } },
    countersign: { sms: { allowed_countries: ["US"] } },
  };
  const app = await startTestServer({ schema: emailAndPhoneSchema, config });
  await app.native().signUp({ email: "ann@example.com", phone: "+12025550143" });
  await app.settle();
  expect(provider.requests.map(({ body }) => Object.fromEntries(new URLSearchParams(body)))).toEqual([
    { From: "+12025550100", To: "+12025550143", Body: expect.stringMatching(/\d{6}/) },
  ]);
});
