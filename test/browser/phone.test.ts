import { describe, expect, test } from "vitest";
import { HOUR } from "../../src/clock.ts";
import { emailAndPhoneSchema } from "../support/identity-schemas.ts";
import { otherThan } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";
import { visitors } from "../support/visitors.ts";

const visitor = visitors();

async function newestCode(app, to) {
  await app.settle();
  const reply = await app.admin(`inbox?${new URLSearchParams({ to })}`, { headers: { accept: "application/json" } });
  return reply.body.messages[0].code;
}

test("someone with an email address and a phone is led through both", async () => {
  const app = await startTestServer({ dev: true, schema: emailAndPhoneSchema });
  const pia = await visitor(app);
  await pia.signUp("pia@example.com", { Phone: "202 555 0143" });
  expect(await pia.text()).toContain("with its country code");
  await pia.submit({ Phone: "+1 (202) 555-0143", Password: "tidal-marble-orchard-52" });
  await pia.enterCode(await newestCode(app, "pia@example.com"));
  expect(await pia.text()).toContain("There is one more to verify.");
  await pia.press("Continue");
  expect(await pia.text()).toMatch(/Check your phone.*\+12025550143.*Wrong number\?/s);
  await pia.enterCode(await newestCode(app, "+12025550143"));
  await pia.press("Continue");
  expect(await pia.page.locator("[data-verified=true]").count()).toBe(2);
});

describe.each(["current", "v0.2"])("under a %s config", (layout) => {
  test("a phone whose code has expired is verified from the welcome page, and the email is not", async () => {
    const app = await startTestServer({ layout, dev: true, schema: emailAndPhoneSchema });
    const pia = await visitor(app);
    await pia.signUp("pia@example.com", { Phone: "+12025550143" });
    app.advance(HOUR / 2);
    await pia.open("ui/welcome");
    await pia.press("Verify your phone number");
    expect(await pia.field("Email address or phone number").inputValue()).toBe("+12025550143");
    await pia.press("Continue");
    await pia.press("Send a new code");
    const code = await newestCode(app, "+12025550143");
    await pia.enterCode(otherThan(code));
    expect(await pia.text()).toContain("That code is not right.");
    await pia.enterCode(code);
    expect(await pia.text()).toContain("Phone number verified");
    await pia.press("Continue");
    expect(await pia.page.locator("[data-verified=true] .address").allInnerTexts()).toEqual(["+12025550143"]);
  });
});
