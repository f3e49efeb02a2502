import { AxeBuilder } from "@axe-core/playwright";
import { expect, test } from "vitest";
import { ANN, staffSchema, startInviting } from "../support/invitations.ts";
import { PASSWORD } from "../support/people.ts";
import { visitors } from "../support/visitors.ts";

const visitor = visitors();

async function expectUsable(page) {
  expect((await new AxeBuilder({ page }).analyze()).violations.map(({ id }) => id)).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth)).toBe(true);
}

test.each([1180, 360])(
  "at %i pixels, an invitation goes from the console through the inbox to a signed-in person",
  async (width) => {
    const config = { selfservice: { flows: { registration: { enabled: false } } } };
    const app = await startInviting({
      dev: true,
      activation: "required",
      schema: staffSchema(["email", "name"]),
      config,
    });
    await app.accept(await app.invite({ traits: { email: "bob@example.com", name: "Bob" } }, { deliver: false }));
    const viewport = { width, height: 800 };
    const operator = await visitor(app, { viewport });
    await operator.open(`${app.adminUrl}console`);
    await operator.press("Invitations");
    await operator.press("Invite someone");
    await expectUsable(operator.page);
    await operator.submit({ "Email (needed to accept)": ANN });
    expect(await operator.text()).toContain("The invitation is on its way");
    await expectUsable(operator.page);
    await operator.press("Invitations");
    await expectUsable(operator.page);
    await app.settle();
    await operator.press("Inbox");
    const button = operator.page.frameLocator("iframe").getByRole("link", { name: "Accept the invitation" });

    const ann = await visitor(app, { viewport });
    await ann.open(await button.getAttribute("href"));
    await expectUsable(ann.page);
    await ann.submit({ Name: "Ann", Password: PASSWORD });
    expect(new URL(ann.page.url()).pathname).toBe("/ui/welcome");
    const { identity } = await (await ann.open("sessions/whoami")).json();
    expect(identity).toMatchObject({ traits: { email: ANN, name: "Ann" }, verifiable_addresses: [{ verified: true }] });

    await operator.open(`${app.adminUrl}console/invitations`);
    await operator.press("Accepted");
    expect(await operator.text()).toContain(ANN);
  },
);
