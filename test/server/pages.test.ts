import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import { DAY } from "../../src/clock.ts";
import { httpClient } from "../support/client.ts";
import { phoneTrait, schemaWith } from "../support/identity-schemas.ts";
import { csrfOf, PASSWORD } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";

const APP = "https://app.example.com/";
const returning = { config: { selfservice: { allowed_return_urls: [APP] } } };

/** Follows redirects, as far as a browser would. */
async function visit(client, url, options = {}, hops = 0) {
  expect(hops).toBeLessThan(10);
  const reply = await client.request(url, { ...options, headers: { accept: "text/html" } });
  if (reply.location) return visit(client, reply.location, {}, hops + 1);
  const state = reply.text.match(/<body data-state="(\w+)"/)?.[1];
  return { ...reply, state, url: new URL(url, "http://relative.invalid") };
}

function submit(client, page, fields) {
  const action = page.text.match(/<form [^>]*action="([^"]+)"/)[1];
  const csrf_token = csrfOf(page);
  return visit(client, action, { form: { csrf_token, ...fields } });
}

describe.each([
  ["current", "flow"],
  ["v0.2", "request"],
])("under a %s config", (layout, parameter) => {
  test("a page without a flow of its own begins one in that dialect", async () => {
    const app = await startTestServer({ layout });
    const foreign = (await visit(app.browser(), "ui/login")).url.searchParams.get(parameter);
    const native = (await app.native().start("login")).id;
    for (const id of ["", "nonsense", randomUUID(), foreign, native]) {
      const page = await visit(app.browser(), `ui/login?${parameter}=${id}`);
      expect(page.state).toBe("sign_in");
      expect([null, id]).not.toContain(page.url.searchParams.get(parameter));
    }
  });

  test.each(["registration", "login", "verification", "settings"])(
    "without cookies, /ui/%s ends on a page that says so",
    async (kind) => {
      const app = await startTestServer({ layout });
      const page = await visit(httpClient(app.publicUrl, { cookies: false }), `ui/${kind}`);
      expect([page.status, page.state]).toEqual([400, "cookies_off"]);
    },
  );

  test("a refused return URL is explained, and is not linked to", async () => {
    const app = await startTestServer({ layout });
    const page = await visit(app.browser(), "ui/login?return_to=https://elsewhere.example/");
    expect(page.text).toContain("a site that we do not know");
    expect(page.text).not.toContain("elsewhere.example");
  });

  test("a schema with only a phone number can be verified from the bare page", async () => {
    const app = await startTestServer({ layout, dev: true, schema: schemaWith({ phone: phoneTrait }) });
    expect((await visit(app.browser(), "ui/verification")).text).toMatch(/Phone number.*type="tel"/s);
  });
});

test("a flow that has expired, or is another browser's, hands its return URL on", async () => {
  const app = await startTestServer(returning);
  const ann = app.browser();
  const first = await visit(ann, `ui/registration?return_to=${APP}cart`);
  app.advance(DAY);
  for (const browser of [ann, app.browser()]) {
    const page = await visit(browser, first.url);
    expect(page.url.href).not.toBe(first.url.href);
    const flow = await browser.fetchFlow("registration", page.url.searchParams.get("flow"));
    expect(flow.return_to).toBe(`${APP}cart`);
    expect(page.text).toContain(`ui/login?return_to=${encodeURIComponent(`${APP}cart`)}`);
  }
});

test("nobody sees what was typed into another's flow, nor another's settings", async () => {
  const app = await startTestServer();
  const [ann, bob] = [app.browser(), app.browser()];
  const typed = await submit(ann, await visit(ann, "ui/login"), { method: "password", identifier: "ann@example.com" });
  expect(typed.text).toContain("ann@example.com");
  await ann.signUp("ann@example.com");
  const settings = await visit(ann, "ui/settings");
  await bob.signUp("bob@example.com");
  for (const browser of [bob, app.browser()]) {
    for (const { url } of [typed, settings]) expect((await visit(browser, url)).text).not.toContain("ann@example.com");
  }
});

test("what a person types stays text, and a password is never sent back", async () => {
  const app = await startTestServer();
  const eve = app.browser();
  const markup = `"></textarea><img src=x>`;
  const traits = { "traits.email": markup, "traits.name": `a\n${markup}`, "traits.locale": markup };
  const page = await submit(eve, await visit(eve, "ui/registration"), {
    method: "password",
    password: PASSWORD,
    ...traits,
  });
  expect(page.text).toContain("&lt;img src=x&gt;");
  expect(page.text).toContain(">a\n&quot;");
  expect(page.text).not.toContain("<img src=x>");
  expect(page.text).not.toContain(PASSWORD);
});

test("only the browser that signed up learns from its page that the link was opened", async () => {
  const app = await startTestServer();
  const [cat, stranger] = [app.browser(), app.browser()];
  const [own] = await cat.nextFlows(await cat.signUp("cat@example.com"));
  const { link } = await app.mail.take();
  const probe = await stranger.ask("verification", "cat@example.com");
  const poll = (browser, { id }) => browser.request(`ui/verification?flow=${id}`);
  expect((await poll(cat, own)).body).toEqual({ passed: false });

  await app.browser().press(link);
  expect((await poll(cat, own)).body).toEqual({ passed: true });
  expect((await poll(stranger, probe)).body).toEqual({ passed: false });
  expect((await poll(stranger, own)).status).toBe(404);
});

test("every page, a link's too, has a strict policy that admits the brand's logo", async () => {
  const brand = { logo_url: "https://cdn.example.com/a/logo.png?v=1;2" };
  const app = await startTestServer({ config: { countersign: { brand } } });
  await app.browser().signUp("ann@example.com");
  const { link } = await app.mail.take();
  for (const url of [link, ...["registration", "recovery", "welcome", "error?id=x"].map((page) => `ui/${page}`)]) {
    const { headers } = await visit(app.browser(), url);
    expect(
      headers
        .get("content-security-policy")
        .replace(/'sha256-[^']+'/g, "HASH")
        .split("; "),
    ).toEqual([
      "default-src 'none'",
      "style-src HASH HASH",
      "script-src HASH",
      "connect-src 'self'",
      "img-src data: https://cdn.example.com",
      "base-uri 'none'",
      "frame-ancestors 'none'",
    ]);
    expect(headers.get("referrer-policy")).toBe("no-referrer");
    expect(headers.get("cache-control")).toContain("no-store");
  }
  expect((await visit(app.browser(), link)).text.match(/<button/g)).toHaveLength(1);
});

test("pages offer no way into a flow that is switched off", async () => {
  const flows = { registration: { enabled: false }, recovery: { enabled: false } };
  const app = await startTestServer({ config: { selfservice: { flows } } });
  for (const page of ["login", "welcome"]) {
    expect((await visit(app.browser(), `ui/${page}`)).text).not.toMatch(/ui\/(registration|recovery)/);
  }
  expect((await visit(app.browser(), "ui/registration")).text).toContain("This is not available");
});
