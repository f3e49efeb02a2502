import { expect, test } from "vitest";
import { emailAndPhoneSchema } from "../support/identity-schemas.ts";
import { startTestServer } from "../support/server.ts";

const AS_JSON = { headers: { accept: "application/json" } };

async function startWithMessages() {
  const app = await startTestServer({
    dev: true,
    schema: emailAndPhoneSchema,
    config: { courier: { smtp: undefined } },
  });
  const ann = app.browser();
  const [flow] = await ann.nextFlows(await ann.signUp("ann+shop@example.com"));
  app.advance(1000);
  await app.browser().signUp({ phone: "+1 202 555 0143" });
  await app.settle();
  return { app, ann, flow };
}

test("the JSON lists mails and text messages, newest first, with a code that works", async () => {
  const { app, ann, flow } = await startWithMessages();
  const [sms, mail] = (await app.admin("inbox", AS_JSON)).body.messages;
  expect(sms).toMatchObject({ via: "sms", to: "+12025550143", html: "", text: expect.stringContaining(sms.code) });
  expect(mail).toMatchObject({ via: "email", template: "verification_code_valid" });
  expect(mail.text).toContain(mail.link);
  await ann.enterCode(flow, mail.code);
  expect(await ann.addresses()).toEqual({ "ann+shop@example.com": true });
});

test.each([
  ["ANN%2Bshop@Example.com", ["ann+shop@example.com"]],
  ["ann+shop@example.com", ["ann+shop@example.com"]],
  ["+12025550143", ["+12025550143"]],
  ["%2B1%20(202)%20555-0143", ["+12025550143"]],
  ["ann@example.com", []],
])("?to=%s finds %j", async (to, found) => {
  const { app } = await startWithMessages();
  expect((await app.admin(`inbox?to=${to}`, AS_JSON)).body.messages.map((message) => message.to)).toEqual(found);
});

test("a mail's HTML is served in a sandbox, and bad input is refused", async () => {
  const { app } = await startWithMessages();
  const [sms, mail] = (await app.admin("inbox", AS_JSON)).body.messages;
  const framed = await app.admin(`inbox/${mail.id}`);
  expect(framed.text).toContain(mail.html);
  expect(framed.headers.get("content-security-policy")).toMatch(/^sandbox .*default-src 'none'/);
  expect(framed.headers.get("content-security-policy")).not.toMatch(/allow-scripts|allow-same-origin/);
  expect((await app.admin(`inbox/${sms.id}`)).status).toBe(404);
  expect((await app.admin("inbox?to=%00", AS_JSON)).status).toBe(400);
  expect((await app.browser().request("inbox")).status).toBe(404);
});

test("outside development there is no inbox", async () => {
  const app = await startTestServer();
  expect((await app.admin("inbox", AS_JSON)).status).toBe(404);
});
