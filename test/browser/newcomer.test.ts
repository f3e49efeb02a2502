import { expect, test } from "vitest";
import { startTestServer } from "../support/server.ts";
import { atKeyboard, visitors } from "../support/visitors.ts";

const visitor = visitors();

test.each(["current", "v0.2"])(
  "a newcomer signs up, clicks the mail's link in the inbox, and is verified, also after a restart (%s)",
  async (layout) => {
    const app = await startTestServer({ layout, dev: true, config: { courier: { smtp: undefined } } });
    const ann = await visitor(app);
    await ann.signUp("ann@example.com");
    expect(await ann.text()).toContain("ann@example.com");
    await app.settle();

    await ann.open(`${app.adminUrl}inbox`);
    const [tab] = await Promise.all([
      ann.page.context().waitForEvent("page"),
      ann.page.frameLocator("iframe").getByRole("link", { name: "Verify email address" }).click(),
    ]);
    await tab.waitForSelector("[data-state=passed]");
    await app.restart();
    await atKeyboard(tab).press("Continue");
    expect(await tab.locator("[data-verified=true]").innerText()).toMatch(/ann@example.com\s+Verified/);
  },
);
