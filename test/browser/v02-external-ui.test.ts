import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { HOUR, MINUTE } from "../../src/clock.ts";
import { launchChromium } from "../support/chromium.ts";
import { PASSWORD } from "../support/people.ts";
import { startExternalUi } from "../support/v02-ui.ts";

const ANN = "ann@example.com";

let browser: Awaited<ReturnType<typeof launchChromium>>;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser.close());

/** A page in a browser with no cookies yet. */
async function newDevice() {
  const context = await browser.newContext();
  onTestFinished(() => context.close());
  context.setDefaultTimeout(20_000);
  return context.newPage();
}

/** Fills a form in, presses Enter, and waits for the next page. */
async function send(page, fields) {
  for (const [name, value] of Object.entries(fields)) await page.fill(`input[name="${name}"]`, value);
  await Promise.all([page.waitForEvent("load"), page.keyboard.press("Enter")]);
}

const headingOf = (page) => page.locator("h1").textContent();

async function signedUp(options = {}) {
  const { app, url } = await startExternalUi(options);
  const page = await newDevice();
  await page.goto(`${url}registration`);
  await send(page, { "traits.email": ANN, password: PASSWORD });
  expect(await headingOf(page)).toBe(`${ANN} is unverified`);
  return { app, url, page, link: (await app.mail.take(ANN)).link };
}

test("behind the app's proxy, a person signs up, clicks the mail's link, signs out and signs in", async () => {
  const { url, page, link } = await signedUp();
  expect(link).toContain(`${url}.ory/kratos/public/self-service/browser/flows/verification/email/confirm/`);
  // A click in a mail comes from another site.
  await page.goto(`data:text/html,<a href="${link}">Verify</a>`);
  await page.getByRole("link").click();
  expect(await headingOf(page)).toBe(`${ANN} is verified`);

  await page.getByRole("link").click();
  await send(page, { identifier: ANN, password: "not the password" });
  expect(await page.getByRole("alert").count()).toBe(1);
  await send(page, { password: PASSWORD });
  expect(await headingOf(page)).toBe(`${ANN} is verified`);
});

test("a filter that loads the link verifies nothing, and one press on a phone does", async () => {
  const { url, page, link } = await signedUp();
  await (await newDevice()).goto(link, { waitUntil: "networkidle" });
  await page.reload();
  expect(await headingOf(page)).toBe(`${ANN} is unverified`);

  const phone = await newDevice();
  const missing = [];
  phone.on("response", (reply) => reply.status() >= 400 && !reply.url().endsWith(".ico") && missing.push(reply.url()));
  await phone.goto(link);
  await phone.getByRole("button").click();
  await phone.waitForURL(`${url}login?request=*`);
  expect(missing).toEqual([]);
  await page.reload();
  expect(await headingOf(page)).toBe(`${ANN} is verified`);
});

test("an expired link leads to the app's form, which sends one that works", async () => {
  const { app, page, link } = await signedUp();
  app.advance(25 * HOUR);
  await page.goto(link);
  expect(await page.getByRole("alert").textContent()).toContain("expired");
  await send(page, { to_verify: ANN });
  await page.goto((await app.mail.take(ANN)).link);
  await send(page, { identifier: ANN, password: PASSWORD });
  expect(await headingOf(page)).toBe(`${ANN} is verified`);
});

test.each([
  ["behind the proxy", true],
  ["across origins", false],
])("a client-side UI %s fetches its request, and another browser cannot", async (_, proxied) => {
  const { app, url, page } = await signedUp({ clientSide: true, proxied });
  await page.goto(`${url}verify`);
  const other = await newDevice();
  await other.goto(page.url());
  await other.getByText("Refused with 403").waitFor();

  await send(page, { to_verify: ANN });
  await page.goto((await app.mail.take(ANN)).link);
  expect(await headingOf(page)).toBe(`${ANN} is verified`);
});

test("a change of address passes through a new sign-in, and an error reaches the app's page", async () => {
  const { app, url, page } = await signedUp();
  app.advance(2 * MINUTE);
  await page.goto(`${url}settings`);
  await send(page, { "traits.email": "ann@example.org" });
  expect(page.url()).toContain(`${url}login?request=`);
  await send(page, { password: PASSWORD });
  expect(await headingOf(page)).toBe("Saved");
  await send(page, { "traits.name": "Ann" });
  expect(await headingOf(page)).toBe("Saved");
  await page.goto((await app.mail.take("ann@example.org")).link);
  expect(await headingOf(page)).toBe("ann@example.org is verified");

  await page.goto(`${url}.ory/kratos/public/self-service/browser/flows/verification/pigeon`);
  expect(JSON.parse(await page.locator("pre").textContent()).errors).toMatchObject([{ code: 400 }]);
});
