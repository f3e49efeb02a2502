import type { Browser } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { launchChromium } from "./chromium.ts";
import { PASSWORD } from "./people.ts";

const MOST_TAB_STOPS = 40;

/**
 * Starts one Chromium for the test file. The function that it returns gives a person with a browser profile of their
 * own, who has a keyboard and no mouse. Their test fails on a script error, a breach of the content security policy, or
 * a request to anywhere but the server and `origins`.
 */
export function visitors() {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser.close());

  return async (app, { origins = [], ...options } = {}) => {
    const context = await browser.newContext({ baseURL: app.publicUrl, locale: "en-US", ...options });
    const allowed = [app.publicUrl, app.adminUrl, "data:", ...origins];
    const faults = [];
    context.on(
      "request",
      (request) => allowed.some((url) => request.url().startsWith(url)) || faults.push(request.url()),
    );
    context.on("weberror", (error) => faults.push(error.error().message));
    context.on("console", (line) => /Content.Security.Policy/i.test(line.text()) && faults.push(line.text()));
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    return atKeyboard(await context.newPage(), options.javaScriptEnabled !== false);
  };
}

export function atKeyboard(page, scripted = true) {
  async function tabTo(target) {
    for (let stops = 0; !(await target.evaluate((element) => element === document.activeElement)); stops++) {
      expect(stops, `Tab does not reach ${target}`).toBeLessThan(MOST_TAB_STOPS);
      await page.keyboard.press("Tab");
    }
  }
  const leadsOn = (action) => Promise.all([page.waitForEvent("load"), action()]);
  const self = {
    page,
    tabTo,
    open: (url) => page.goto(url),
    state: () => page.locator("body").getAttribute("data-state"),
    text: () => page.locator("body").innerText(),
    field: (label) => page.getByLabel(label, { exact: true }),
    async type(label, text) {
      await tabTo(self.field(label));
      await page.keyboard.press("ControlOrMeta+A");
      await page.keyboard.insertText(text);
    },
    /** Presses a button or follows a link, and waits for the page that it leads to. */
    async press(name) {
      const exactly = { name, exact: true };
      await tabTo(page.getByRole("button", exactly).or(page.getByRole("link", exactly)));
      await leadsOn(() => page.keyboard.press("Enter"));
    },
    async submit(values) {
      for (const [label, text] of Object.entries(values)) await self.type(label, text);
      await leadsOn(() => page.keyboard.press("Enter"));
    },
    /** With script, the code submits itself. */
    enterCode: (code, label = "Code") =>
      scripted ? leadsOn(() => self.type(label, code)) : self.submit({ [label]: code }),
    async unfold(summary) {
      await tabTo(page.locator("summary", { hasText: summary }));
      await page.keyboard.press("Enter");
    },
    async signUp(email, more = {}) {
      await self.open("ui/registration");
      await self.submit({ Email: email, ...more, Password: PASSWORD });
    },
  };
  return self;
}
