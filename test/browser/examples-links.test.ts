import { expect, test } from "vitest";
import { NEW_PASSWORD } from "../support/accounts.ts";
import { askCode, signUpByCode } from "../support/codes.ts";
import { exampleVisitors } from "../support/example-visitors.ts";

const EMAIL = "ann@example.com";
const files = ["examples/single-page/codes.yml", "examples/single-page/links.yml"];

const visit = exampleVisitors();

test("a verification link opens the app, which verifies only on a press", async () => {
  const { app, url, page, faults, press, sees } = await visit("single-page", { files });
  const ann = app.browser();
  await ann.signUp(EMAIL);
  const { link } = await app.mail.take();
  expect(link).toMatch(`${url}open?token=`);

  await page.goto(link);
  await sees("Verify your email address");
  await sees(EMAIL);
  expect(await ann.addresses()).toEqual({ [EMAIL]: false });
  await press("Confirm");
  await page.waitForURL(url);
  expect(await ann.addresses()).toEqual({ [EMAIL]: true });

  await page.goto(link);
  await sees("This link has been used");
  await page.goto(`${link}x`);
  await sees("This link no longer works.");
  expect(await page.getByRole("button").count()).toBe(0);
  expect(faults).toEqual([]);
});

test("a recovery link asks for a new password, says what is wrong with it, and signs in", async () => {
  const { app, page, faults, press, sees } = await visit("single-page", { files });
  await app.native().signUp(EMAIL);
  await app.mail.take();
  await app.browser().ask("recovery", EMAIL);
  const { link } = await app.mail.take();

  await page.goto(link);
  await page.getByLabel("New password").fill("short");
  await press("Save password");
  await sees("Choose a longer password");
  await page.getByLabel("New password").fill(NEW_PASSWORD);
  await press("Save password");
  await sees(`${EMAIL} is verified`);
  expect((await app.native().signIn(EMAIL, NEW_PASSWORD)).status).toBe(200);

  await page.goto(link);
  await sees("This link no longer works.");
  expect(faults).toEqual([]);
});

test("a sign-in link signs in the browser that asked, and offers another a code of its own, once", async () => {
  const { app, url, faults, another, ...asker } = await visit("single-page", { files });
  await signUpByCode({ take: app.mail.take }, app.native(), { email: EMAIL });
  const other = await another();
  const isIn = async ({ page }) => (await page.request.get(`${app.publicUrl}sessions/whoami`)).ok();
  async function askForLink() {
    await asker.page.goto(`${url}login`);
    await asker.submit({ identifier: EMAIL }, "code");
    await asker.page.locator("input[name=code]").waitFor();
    return (await app.mail.take()).link;
  }

  const first = await askForLink();
  await other.page.goto(first);
  await other.sees("This link signs in only the browser that asked for it.");
  await asker.page.goto(first);
  await asker.sees("Sign in to Countersign");
  expect(await isIn(asker)).toBe(false);
  await asker.press("Sign in");
  await asker.follow("Sign out");
  await asker.sees("Sign up");

  const second = await askForLink();
  await other.page.goto(second);
  await other.press("Send a code for this browser");
  await other.page.waitForURL(`${url}login?flow=*`);
  const waiting = other.page.url();
  await other.page.goto(second);
  await other.sees("Finish where you started");
  expect([await other.page.getByRole("button").count(), await isIn(other)]).toEqual([0, false]);
  await other.page.goto(waiting);
  await other.submit({ code: (await app.mail.take()).code }, "code");
  await other.sees(`${EMAIL} is verified`);
  expect(await isIn(asker)).toBe(false);
  expect(faults).toEqual([]);
});

test("a sign-up link in another browser asks for the traits afresh", async () => {
  const { app, page, faults, press, sees } = await visit("single-page", { files });
  await askCode(app.browser(), "registration", { traits: { email: EMAIL, name: "A stranger" } });
  await page.goto((await app.mail.take()).link);
  expect(await page.getByLabel("Email").isEditable()).toBe(false);
  expect(await page.getByLabel("Name").inputValue()).toBe("");
  await page.getByLabel("Name").fill("Ann");
  await press("Create account");
  await sees(`${EMAIL} is verified`);
  expect((await app.admin("admin/identities")).body.map(({ traits }) => traits)).toEqual([
    { email: EMAIL, name: "Ann" },
  ]);
  expect(faults).toEqual([]);
});
