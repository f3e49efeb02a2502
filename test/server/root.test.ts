import { expect, test } from "vitest";
import { startTestServer } from "../support/server.ts";

/** Where a browser's window comes to rest on the server, or leaves it. */
async function endOf(app, browser, url = "") {
  for (let hops = 0; hops < 10; hops++) {
    const { location, status } = await browser.open(url);
    if (!location) return { url: String(url), status };
    if (!location.href.startsWith(app.publicUrl)) return { url: location.href };
    url = location;
  }
  throw new Error("The redirects do not end.");
}

test.each(["current", "v0.2"])("/ leads a stranger to sign in (%s)", async (layout) => {
  const app = await startTestServer({ layout });
  expect(await endOf(app, app.browser())).toEqual({ url: expect.stringContaining("ui/login?"), status: 200 });
});

test("/ leads the signed-in to the welcome page, also where it is the default return URL", async () => {
  const app = await startTestServer({ config: { selfservice: { default_browser_return_url: "/" } } });
  const ann = app.browser();
  await ann.signUp("ann@example.com");
  for (const start of ["", "ui/login"]) {
    expect(await endOf(app, ann, start)).toEqual({ url: `${app.publicUrl}ui/welcome`, status: 200 });
  }
});

test("/ leads to a sign-in page of one's own, and does not loop if that is / itself", async () => {
  const login = (ui_url) => ({ selfservice: { flows: { login: { ui_url } } } });
  const app = await startTestServer({ config: login("https://app.example.com/login") });
  expect((await endOf(app, app.browser())).url).toContain("https://app.example.com/login?flow=");
  await app.restart(login("/"));
  expect((await endOf(app, app.browser())).status).toBe(404);
});

test("/ keeps the base URL's path", async () => {
  const app = await startTestServer({ config: { serve: { public: { base_url: "https://example.com/auth" } } } });
  expect((await app.browser().open("")).location.href).toBe("https://example.com/auth/ui/login");
});

test("/ is not found by whoever asks for no page", async () => {
  const { request, open } = (await startTestServer()).browser();
  const replies = [await request(""), await request("", { headers: { accept: "*/*" } }), await open("", { form: {} })];
  expect(replies.map(({ status }) => status)).toEqual([404, 404, 404]);
});
