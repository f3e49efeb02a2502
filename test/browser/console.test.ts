import { join } from "node:path";
import { AxeBuilder } from "@axe-core/playwright";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { DAY, MINUTE, SECOND } from "../../src/clock.ts";
import { launchChromium } from "../support/chromium.ts";
import { httpClient } from "../support/client.ts";
import { answering, startHooked } from "../support/hooks.ts";
import { startHttpSink } from "../support/http-sink.ts";
import { secretsIn } from "../support/mailbox.ts";
import { ADMIN_KEY } from "../support/operations.ts";
import { PASSWORD } from "../support/people.ts";
import { reply, startRelay } from "../support/relay.ts";
import { startTestServer } from "../support/server.ts";

let browser: Awaited<ReturnType<typeof launchChromium>>;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser.close());

const REFUSALS = { "gone@example.org": "550 5.1.1 No such user", "slow@example.net": "451 4.7.1 Greylisted" };

async function start() {
  const recipient = (address) => REFUSALS[address] && Promise.reject(reply(REFUSALS[address]));
  const relay = await startRelay({ hooks: { recipient } });
  const config = { courier: { smtp: { connection_uri: relay.uri } }, countersign: { admin_keys: [ADMIN_KEY] } };
  return Object.assign(await startTestServer({ config }), { relay });
}

/** A page that has signed in to the console. `foreign` gathers requests to other origins, and what the policy blocks. */
async function enter(app, options = {}) {
  const context = await browser.newContext({ viewport: { width: 1180, height: 800 }, ...options });
  onTestFinished(() => context.close());
  const page = await context.newPage();
  const foreign = [];
  page.on("request", (request) => request.url().startsWith(app.adminUrl) || foreign.push(request.url()));
  page.on("console", (message) => message.text().includes("Content Security Policy") && foreign.push(message.text()));
  await page.goto(`${app.adminUrl}console`);
  await page.getByLabel("Admin key").fill(ADMIN_KEY);
  await page.getByRole("button", { name: "Sign in" }).click();
  await page.getByRole("heading", { name: "The queue now" }).waitFor();
  return { page, foreign };
}

async function lookUp(page, typed) {
  await page.getByRole("searchbox").fill(typed);
  await page.getByRole("button", { name: "Look up" }).click();
  await page.getByRole("heading", { name: typed.toLowerCase() }).waitFor();
}

async function useForDays(app, days) {
  const { request } = httpClient(app.adminUrl, { headers: { authorization: `Bearer ${ADMIN_KEY}` } });
  for (let day = 0; day < days; day++) {
    app.advance(DAY);
    for (let index = 0; index < 3 + ((day * 5) % 4); index++) {
      const { id } = (await request("admin/verifications", { json: { to: `user${index}@example.com` } })).body;
      await app.settle();
      app.advance(12 * SECOND * 2 ** ((day + index) % 5));
      const { code } = secretsIn((await app.relay.received.at(-1).parse()).text);
      if (index !== 2) await request(`admin/verifications/${id}/check`, { json: { code } });
    }
  }
}

test("an operator signs in, finds a bounce, lifts it and resends, with no script", async () => {
  const app = await start();
  await app.browser().signUp("gone@example.org");
  await app.settle();
  app.relay.hooks.recipient = undefined;
  const { page, foreign } = await enter(app, { javaScriptEnabled: false });
  await lookUp(page, "Gone@Example.org");
  await page.getByRole("button", { name: "Lift the suppression" }).click();
  await page.getByRole("button", { name: "Send a new link" }).click();
  await page.getByText("A new link is queued").waitFor();
  await app.settle();
  expect(app.relay.received.map(({ to }) => to)).toEqual(["gone@example.org"]);
  expect(foreign).toEqual([]);

  expect(await page.context().cookies(`${app.publicUrl}ui/welcome`)).toEqual([]);
  await page.getByRole("button", { name: "Sign out" }).click();
  await page.getByLabel("Admin key").waitFor();
  expect(await page.context().cookies()).toEqual([]);
});

test("a form on another port of the same host presses no button, though the cookie goes with it", async () => {
  const app = await start();
  await app.browser().signUp("gone@example.org");
  await app.settle();
  const body = `<form method="post" action="${app.adminUrl}console/lift"><button name="address" value="gone@example.org">Go</button></form>`;
  const neighbour = await startHttpSink(() => ({ status: 200, headers: { "content-type": "text/html" }, body }));
  const { page } = await enter(app);
  await page.goto(neighbour.url);
  const [response] = await Promise.all([page.waitForResponse(/console\/lift/), page.getByRole("button").click()]);
  expect(response.status()).toBe(403);
  await page.goto(`${app.adminUrl}console?address=gone@example.org`);
  expect(await page.getByRole("button", { name: "Lift the suppression" }).count()).toBe(1);
});

test("an operator creates, finds, edits, verifies and deletes an identity, with no script", async () => {
  const app = await start();
  const { page, foreign } = await enter(app, { javaScriptEnabled: false });
  const follow = (name) => page.getByRole("link", { name, exact: true }).click();
  const press = (name) => page.getByRole("button", { name, exact: true }).click();
  const sees = (words) => page.getByText(words).first().waitFor();
  await follow("Identities");
  await follow("New identity");
  await page.getByLabel("Email (required)").fill("ann@");
  await page.getByLabel("Password").fill(PASSWORD);
  await page.getByLabel("Admin metadata").fill('\n{ "note": "one\\ntwo" }');
  await press("Create");
  expect(await page.getByLabel("Email (required)").getAttribute("aria-invalid")).toBe("true");
  await page.getByLabel("Email (required)").fill("ann@example.com");
  await page.getByLabel("Password").fill(PASSWORD);
  await press("Create");
  await sees("The identity is created");

  await follow("Identities");
  await page.getByRole("searchbox").fill("AN");
  await page.getByLabel("Unverified only").check();
  await press("Search");
  await follow("ann@example.com");
  await follow("Edit");
  await page.getByLabel("Name").fill("Ann Lee");
  await press("Save");
  await sees("in the console: traits");
  await follow("Mark verified");
  await press("Mark verified");
  await sees("The address is marked verified");
  const ann = app.native();
  expect((await ann.signIn("ann@example.com")).body.session.identity.traits.name).toBe("Ann Lee");
  expect(await ann.addresses()).toEqual({ "ann@example.com": true });

  await follow("Delete");
  await follow("Cancel");
  expect((await ann.whoami()).status).toBe(200);
  await follow("Delete");
  await press("Delete for good");
  await sees("There is no identity yet.");
  expect([(await ann.whoami()).status, foreign]).toEqual([401, []]);
});

// SCREENSHOTS names a folder in which to keep a picture of each page.
test.each([
  ["light", 1180],
  ["dark", 375],
])(
  "the pages are accessible and fit the window, %s and %i pixels wide",
  async (colorScheme, width) => {
    const app = await start();
    await useForDays(app, 6);
    await app.browser().signUp("slow@example.net");
    const visitor = app.browser();
    const signedUp = await visitor.signUp({ email: "gone@example.org", name: "Gwendolyn Okonkwo-Lindqvist" });
    const [flow] = await visitor.nextFlows(signedUp);
    await app.native({ "user-agent": "okhttp/4.9.0", "x-forwarded-for": "2001:db8::1" }).signIn("gone@example.org");
    const traits = { email: "a.rather.long.address.that.has.to.wrap@subdomain.example.com" };
    const json = { traits, state: "inactive", verifiable_addresses: [{ value: traits.email, verified: true }] };
    await app.admin("admin/identities", { json, headers: { authorization: `Bearer ${ADMIN_KEY}` } });
    await app.settle();
    app.advance(3 * MINUTE);
    await visitor.enterCode(flow, "wrong");

    const { page, foreign } = await enter(app, { colorScheme, viewport: { width, height: 800 } });
    const identity = `console/identities/${signedUp.body.identity.id}`;
    const paths = {
      overview: "console",
      address: "console?address=gone@example.org",
      list: "console/identities",
      search: "console/identities?q=g",
      identity: `${identity}?result=saved`,
      "new-refused": "console/identities/new",
      edit: `${identity}/edit`,
      "edit-json": `${identity}/edit?as=json`,
      verify: `${identity}/verify?address=gone@example.org`,
      password: `${identity}/password`,
      "sign-out": `${identity}/sign-out`,
      deactivate: `${identity}/deactivate`,
      delete: `${identity}/delete`,
      "sign-in": "console/sign-in",
    };
    for (const [name, path] of Object.entries(paths)) {
      await page.goto(app.adminUrl + path);
      if (name === "new-refused") {
        await page.getByRole("button", { name: "Create" }).click();
        await page.getByRole("alert").waitFor();
      }
      const folder = process.env.SCREENSHOTS;
      if (folder) await page.screenshot({ path: join(folder, `console-${name}-${colorScheme}.png`), fullPage: true });
      expect(await page.evaluate("document.documentElement.scrollWidth"), name).toBe(width);
      const { violations } = await new AxeBuilder({ page }).setLegacyMode().analyze();
      expect(violations.map(({ id, nodes }) => `${name}: ${id} ${nodes[0].html}`)).toEqual([]);
    }
    expect(foreign).toEqual([]);
  },
  180_000,
);

test.each(["light", "dark"])(
  "an operator finds a hook's failing call, on a phone in %s colours",
  async (colorScheme) => {
    const config = { countersign: { admin_keys: [ADMIN_KEY] } };
    const { app, sink } = await startHooked({ "registration.after.password": {} }, { config });
    await app.native().signUp("ann@example.com");
    sink.answer = answering(500);
    await app.native().signUp("bob@example.com");
    const { page } = await enter(app, { colorScheme, viewport: { width: 360, height: 700 } });
    await page.getByRole("alert").getByText("HTTP 500").waitFor();
    await page.getByRole("link", { name: "Calls" }).click();
    await page.getByText("Delivered").waitFor();
    expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(360);
    await page.getByRole("link", { name: "Waiting" }).click();
    await page.waitForURL(/status=queued/);
    await page.getByRole("link", { name: "Identity", exact: true }).click();
    await page.getByRole("heading", { name: "bob@example.com" }).waitFor();
  },
);
