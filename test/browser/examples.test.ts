import { expect, test } from "vitest";
import { exampleVisitors } from "../support/example-visitors.ts";
import { PASSWORD } from "../support/people.ts";

const EMAIL = "ann@example.com";
const NEW_PASSWORD = "quiet-copper-lantern-77";

const visit = exampleVisitors();

test("the server-side app shows its home page only to a verified session", async () => {
  const { app, url, page, faults, submit, follow, sees } = await visit("server-side");
  await page.goto(url);
  expect(page.url()).toContain(`${url}login?flow=`);

  await follow("Sign up");
  await submit({ "traits.email": EMAIL, password: "short" }, "password");
  await page.getByRole("alert").waitFor();
  await submit({ password: PASSWORD }, "password");
  await page.waitForURL(`${url}verification?flow=*`);
  const asking = page.url();
  await page.goto(url);
  expect(page.url()).toContain(`${url}verification?flow=`);

  await page.goto(asking);
  await submit({ code: (await app.mail.take(EMAIL)).code }, "code");
  await follow("Continue");
  await sees(`Signed in as ${EMAIL}`);

  await follow("Settings");
  await submit({ password: NEW_PASSWORD }, "password");
  await page.getByRole("status").waitFor();
  await follow("Home");
  await follow("Sign out");
  await submit({ identifier: EMAIL, password: NEW_PASSWORD }, "password");
  await sees(`Signed in as ${EMAIL}`);

  await page.goto(`${url}verification?flow=gone`);
  expect(page.url()).toMatch(/verification\?flow=[\da-f-]{36}$/);
  expect(faults).toEqual([]);
});

test("Ory Elements on another origin signs up, verifies, signs out and signs in", async () => {
  const { app, url, page, faults, submit, follow, sees } = await visit("single-page");
  await page.goto(url);
  await follow("Sign up");
  await submit({ "traits.email": EMAIL, password: PASSWORD }, "password");
  await page.waitForURL(`${url}verification?flow=*`);

  const { code } = await app.mail.take(EMAIL);
  await submit({ code: code === "000000" ? "111111" : "000000" }, "code");
  await page.getByTestId("ory/message/4070006").waitFor();
  await page.locator("button[name=email]").click();
  await page.getByTestId("ory/message/4070006").waitFor({ state: "detached" });
  await submit({ code: (await app.mail.take(EMAIL)).code }, "code");
  await follow("Continue");
  await sees(`${EMAIL} is verified`);

  await follow("Sign out");
  await follow("Sign in");
  await submit({ identifier: EMAIL, password: "not the password" }, "password");
  await page.getByTestId("ory/message/4000006").waitFor();
  await submit({ password: PASSWORD }, "password");
  await sees(`${EMAIL} is verified`);
  expect(faults).toEqual([]);
});

test("Ory Elements recovers an account and sets a new password", async () => {
  const { app, url, page, faults, submit } = await visit("single-page");
  await app.native().signUp(EMAIL);
  await app.mail.take();

  await page.goto(`${url}recovery`);
  await submit({ email: EMAIL }, "code");
  await page.locator("input[name=code]").waitFor();
  await submit({ code: (await app.mail.take(EMAIL)).code }, "code");
  await page.waitForURL(`${url}settings?flow=*`);
  await submit({ password: NEW_PASSWORD }, "password");
  await page.getByTestId("ory/message/1050001").first().waitFor();

  expect((await app.native().signIn(EMAIL, NEW_PASSWORD)).status).toBe(200);
  expect(faults).toEqual([]);
});
