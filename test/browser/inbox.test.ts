import { expect, test } from "vitest";
import { emailAndPhoneSchema } from "../support/identity-schemas.ts";
import { startTestServer } from "../support/server.ts";
import { visitors } from "../support/visitors.ts";

const visitor = visitors();

test("mails and text messages appear as they arrive, and their code can be copied", async () => {
  const app = await startTestServer({ dev: true, schema: emailAndPhoneSchema });
  const { page } = await visitor(app, { permissions: ["clipboard-read", "clipboard-write"] });
  await page.goto(`${app.adminUrl}inbox`);
  await app.browser().signUp("ann@example.com");
  const { code } = await app.mail.take();
  await page.getByRole("button", { name: "Copy" }).click();
  await page.getByRole("button", { name: "Copied" }).waitFor();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(code);

  await app.browser().signUp({ phone: "+12025550143" });
  await page.getByText("is your verification code").waitFor();
  expect(await page.locator("article h2").allInnerTexts()).toEqual(["Text message", expect.stringContaining("code")]);
  expect(await page.locator("body").innerText()).not.toContain("Nothing yet");
});

test("a script in a mail does not run, in its frame or on its own", async () => {
  const html = `<p id="mark">untouched</p><script>mark.textContent = "ran"</script>`;
  const app = await startTestServer({
    dev: true,
    files: { "templates/verification_code/valid/email.body.gotmpl": html },
    config: ({ folder }) => ({ courier: { template_override_path: `${folder}/templates` } }),
  });
  await app.browser().signUp("ann@example.com");
  await app.settle();
  const { page } = await visitor(app);
  await page.goto(`${app.adminUrl}inbox`);
  expect(await page.frameLocator("iframe").locator("#mark").innerText()).toBe("untouched");
  await page.goto(page.frames()[1].url());
  expect(await page.locator("#mark").innerText()).toBe("untouched");
});
