import { expect, test } from "vitest";
import { HOUR } from "../../src/clock.ts";
import { NO_PASSWORDS } from "../support/codes.ts";
import { exampleVisitors } from "../support/example-visitors.ts";
import { otherThan, PASSWORD } from "../support/people.ts";
import { merged } from "../support/server.ts";

const EMAIL = "ann@example.com";
const IN_STEPS = {
  selfservice: { flows: { registration: { style: "profile_first" }, login: { style: "identifier_first" } } },
};

const visit = exampleVisitors();

async function withCodes(config) {
  const visitor = await visit("single-page", { files: ["examples/single-page/codes.yml"], config });
  const { app, page, submit, sees } = visitor;
  async function mailedCode() {
    await page.locator("input[name=code]").waitFor();
    return (await app.mail.take(EMAIL)).code;
  }
  async function enterCode(code) {
    await submit({ code }, "code");
    await sees(`${EMAIL} is verified`);
  }
  async function mistypeAndAskAgain(messageId) {
    await submit({ code: otherThan(await mailedCode()) }, "code");
    const refusal = page.getByTestId(`ory/message/${messageId}`);
    await refusal.waitFor();
    await page.click("button[name=resend]");
    await refusal.waitFor({ state: "detached" });
  }
  const session = async () => (await page.request.get(`${app.publicUrl}sessions/whoami`)).json();
  return { ...visitor, mailedCode, enterCode, mistypeAndAskAgain, session };
}

test.each([
  ["in one step, beside passwords", false, true],
  ["in one step, without passwords", false, false],
  ["in two steps, beside passwords", true, true],
  ["in two steps, without passwords", true, false],
])("Ory Elements signs up, in and in again by code: %s", async (_, inSteps, passwords) => {
  const ann = await withCodes(merged(inSteps ? IN_STEPS : {}, passwords ? {} : NO_PASSWORDS));
  const { app, url, page, submit, follow } = ann;
  await page.goto(url);
  await follow("Sign up");
  await submit({ "traits.email": EMAIL, "traits.name": "Ann" }, inSteps ? "profile" : undefined);
  const byCode = page.getByRole("button", { name: inSteps ? "Email code" : "Send sign up code" });
  await byCode.waitFor();
  expect((await page.getByText("Password", { exact: true }).count()) > 0).toBe(passwords);
  await byCode.click();
  await ann.mistypeAndAskAgain(4040003);
  await ann.enterCode(await ann.mailedCode());
  expect((await ann.session()).identity.traits).toEqual({ email: EMAIL, name: "Ann" });

  await follow("Sign out");
  await follow("Sign in");
  await submit({ identifier: EMAIL }, inSteps ? "identifier_first" : "code");
  await ann.mistypeAndAskAgain(4010008);
  const code = await ann.mailedCode();
  await page.reload();
  await ann.enterCode(code);

  app.advance(HOUR);
  await page.goto(`${url}login?refresh=true`);
  await submit({}, "code");
  await ann.enterCode(await ann.mailedCode());
  expect(Date.parse((await ann.session()).authenticated_at)).toBe(app.now());
  expect(ann.faults).toEqual([]);
});

test("after the identifier, Ory Elements lets someone with a password choose between it and a code", async () => {
  const ann = await withCodes(IN_STEPS);
  const { app, url, page, submit, press, follow } = ann;
  const native = app.native();
  const [verification] = await native.nextFlows(await native.signUp(EMAIL));
  await native.enterCode(verification, (await app.mail.take()).code);

  await page.goto(`${url}login`);
  await submit({ identifier: "nobody@example.com" }, "identifier_first");
  await page.getByTestId("ory/message/4000037").waitFor();
  await submit({ identifier: EMAIL }, "identifier_first");
  await page.getByTestId("ory/form/auth-picker/password").click();
  await submit({ password: PASSWORD }, "password");
  await follow("Sign out");

  await follow("Sign in");
  await submit({ identifier: EMAIL }, "identifier_first");
  await press("code");
  await ann.enterCode(await ann.mailedCode());
  expect((await ann.session()).authentication_methods).toMatchObject([{ method: "code" }]);
  expect(ann.faults).toEqual([]);
});

test("Ory Elements has room for a longer code", async () => {
  const ann = await withCodes({ countersign: { code_length: 8 } });
  const { url, page, submit, follow } = ann;
  await page.goto(`${url}registration`);
  await submit({ "traits.email": EMAIL }, "code");
  await ann.enterCode(await ann.mailedCode());
  await follow("Sign out");
  await follow("Sign in");
  await submit({ identifier: EMAIL }, "code");
  const code = await ann.mailedCode();
  await ann.enterCode(code);
  expect([code.length, ann.faults]).toEqual([8, []]);
});
