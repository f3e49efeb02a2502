import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { freePort } from "../../bench/support/ports.ts";
import { fromRoot, startProgram } from "../support/cli.ts";
import { withPorts } from "../support/examples.ts";
import { PASSWORD } from "../support/people.ts";
import { merged, startTestServer } from "../support/server.ts";
import { visitors } from "../support/visitors.ts";

const visitor = visitors();
const read = (path) => readFileSync(fromRoot(path), "utf8");
const MINUTES = 60_000;

/** The server that `npm start` runs, with the examples' webhook and hook, and the example by the command in its README. */
async function startBoth(name) {
  const port = await freePort();
  const { selfservice } = parse(read("assets/quickstart/countersign.yml"));
  const layers = ["examples/webhooks.yml", ...(name === "express" ? ["examples/express/hooks.yml"] : [])].map((path) =>
    parse(withPorts(path, { 3000: port }).replace("file://", `file://${fromRoot("examples/express/")}`)),
  );
  const app = await startTestServer({
    dev: true,
    schema: read("assets/quickstart/identity.schema.json"),
    config: layers.reduce(merged, { selfservice }),
  });
  const { NODE_ENV: _, ...shell } = process.env;
  const env = { ...shell, PORT: port, AUTH_URL: `http://localhost:${new URL(app.publicUrl).port}` };
  const example = startProgram("npm", ["run", `example:${name}`], { cwd: fromRoot(""), env, group: true });
  await example.printed(/Open http|Ready in/);
  return { app, example, port };
}

async function signUpVerifyAndSignOut({ app, example, port }, host) {
  const url = `http://${host}:${port}/`;
  // As HTML, "&lt" would show as "<".
  const email = `ann&lt@${host === "localhost" ? "example.com" : "example.org"}`;
  const ann = await visitor(app, { origins: ["http://localhost:", "http://127.0.0.1:"] });
  const { page } = ann;
  const follow = (name) => page.getByRole("link", { name, exact: true }).click();
  async function arrivesAt(path, text) {
    await page.locator("h1, body > p").getByText(text, { exact: true }).waitFor();
    expect(page.url()).toBe(url + path);
  }
  const isOnPage = (kind) => page.waitForURL(`http://${host}:*/ui/${kind}?flow=*`);

  await ann.open(url);
  await arrivesAt("", "Anyone can read this");
  await follow("Members");
  await isOnPage("login");
  await page.locator('a[href*="ui/registration"]').click();
  await isOnPage("registration");
  await ann.submit({ Email: email, Password: PASSWORD });
  const { link } = await app.mail.take(email);
  // A redirect to the sign-in that the browser has kept would go round without end.
  await page.goBack();
  await isOnPage("verification");

  await ann.open(`${url}account`);
  await arrivesAt("account", `Signed in as ${email}`);
  await follow("Members");
  await isOnPage("verification");
  await ann.open(link);
  await ann.press("Continue");
  await arrivesAt("members", "Your email address is verified");
  await example.printed(new RegExp(`Event: .*address\\.verified.*${email}`));

  await follow("Account");
  await follow("Sign out");
  await arrivesAt("", "Anyone can read this");
  await follow("Account");
  await isOnPage("login");
  await ann.submit({ Email: email, Password: PASSWORD });
  await arrivesAt("account", `Signed in as ${email}`);
}

test.each([
  ["express", 503],
  ["next", 500],
])(
  "the %s example guards its pages under both loopback names, and gets signed events",
  { timeout: 10 * MINUTES },
  async (name, outage) => {
    const running = await startBoth(name);
    for (const host of ["localhost", "127.0.0.1"]) await signUpVerifyAndSignOut(running, host);

    const at = (path, options = {}) =>
      fetch(`http://127.0.0.1:${running.port}/${path}`, { redirect: "manual", ...options });
    const headers = {
      "webhook-id": "made-up",
      "webhook-timestamp": String(Math.floor(Date.now() / 1000)),
      "webhook-signature": "v1,bWFkZSB1cA==",
    };
    expect((await at("webhook", { method: "POST", headers, body: "{}" })).status).toBe(400);
    expect((await at("webhook", { method: "POST" })).status).toBe(400);

    await running.app.stop();
    expect([(await at("")).status, (await at("account")).status]).toEqual([200, outage]);
  },
);

test("the express example has its row for a user as soon as the sign-up is answered", {
  timeout: 10 * MINUTES,
}, async () => {
  const { app, port } = await startBoth("express");
  const ann = app.browser();
  expect((await ann.signUp("ann@example.com")).status).toBe(200);
  expect((await ann.open(`http://127.0.0.1:${port}/plan`)).text).toBe("<p>ann@example.com is on the free plan</p>");
  expect((await fetch(`http://127.0.0.1:${port}/hooks/signed-up`, { method: "POST" })).status).toBe(401);
});
