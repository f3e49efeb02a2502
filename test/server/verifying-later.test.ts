import { expect, test } from "vitest";
import { PHONE, startAccounts } from "../support/accounts.ts";
import { emailAndPhoneSchema } from "../support/identity-schemas.ts";
import { openWindow } from "../support/windows.ts";

const ANN = "ann@example.com";
const [HOME, MEMBERS] = ["https://app.example.com/", "https://app.example.com/members"];

const linkOf = (page, words) => page.links.find(({ text }) => text === words)?.url.href;

async function sentToVerify() {
  const app = await startAccounts({
    config: { selfservice: { default_browser_return_url: HOME, allowed_return_urls: [HOME] } },
  });
  const ann = app.browser();
  const [flow] = await ann.nextFlows(await ann.signUp(ANN, undefined, { return_to: MEMBERS }));
  const pageFor = (person, query) => openWindow(person.request, `${app.publicUrl}ui/verification?${query}`);
  return {
    app,
    ann,
    pageFor,
    first: await pageFor(ann, `flow=${flow.id}`),
    asked: await pageFor(ann, `return_to=${MEMBERS}`),
  };
}

test("putting it off does not lead back to the page that demands it", async () => {
  const { first, asked } = await sentToVerify();
  const pages = [first, asked, await asked.press("Continue")];
  expect(pages.map((page) => linkOf(page, "Do this later"))).toEqual([MEMBERS, HOME, HOME]);
});

test("whoever comes back with the first mail's code can type it, in the browser that asked", async () => {
  const { app, ann, asked, pageFor } = await sentToVerify();
  const other = app.browser();
  await other.signIn(ANN);
  expect(linkOf(await pageFor(other, ""), "I already have a code")).toBeUndefined();
  const { code } = await app.mail.take();
  const passed = await (await asked.follow("I already have a code")).press("Continue", { code });
  expect([await ann.addresses(), linkOf(passed, "Continue")]).toEqual([{ [ANN]: true }, MEMBERS]);
});

test("a sign-up that waits for a second address says that there is no account yet", async () => {
  const app = await startAccounts({ activation: "verify_first", schema: emailAndPhoneSchema });
  const ann = app.browser();
  const [flow] = await ann.nextFlows(await ann.signUp({ email: ANN, phone: PHONE }));
  await ann.enterCode(flow, (await app.mail.take()).code);
  const page = await openWindow(ann.request, `${app.publicUrl}ui/verification?flow=${flow.id}`);
  expect(page.text).toContain("Your account is created after that.");
});
