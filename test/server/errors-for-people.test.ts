import { expect, test } from "vitest";
import { databaseBehindProxy, sqlOn } from "../support/operations.ts";
import { startTestServer } from "../support/server.ts";
import { F } from "../support/v02.ts";

const REFUSED = "?return_to=https://elsewhere.example.org/";
const WINDOW = { accept: "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8" };
const NAVIGATION = { ...WINDOW, "upgrade-insecure-requests": "1" };

function expectPage({ status, headers, text }, wanted, words) {
  expect([status, headers.get("content-type")]).toEqual([wanted, expect.stringMatching(/^text\/html/)]);
  expect(text).toContain(words);
}

test("a v0.2 UI can read and fetch an error of today's routes, as can a client that reads ?id=", async () => {
  const app = await startTestServer({ layout: "v0.2" });
  const ann = app.browser();
  const { location } = await ann.open(`self-service/login/browser${REFUSED}`);
  const id = location.searchParams.get("error");
  const error = expect.objectContaining({ code: 400, id: "self_service_flow_return_to_forbidden" });
  for (const request of [app.admin, ann.request]) {
    const fetched = async (query) => (await request(`self-service/errors${query}`)).body;
    expect(await fetched(`?error=${id}`)).toEqual({ id, errors: [error] });
    expect(await fetched(`?id=${location.searchParams.get("id")}`)).toMatchObject({ id, error });
    expect(await fetched(location.search)).toMatchObject({ id, error, errors: [error] });
  }
});

test("today's UI can read and fetch an error of v0.2's routes", async () => {
  const app = await startTestServer();
  const { searchParams } = (await app.browser().open(`${F}/login${REFUSED}`)).location;
  expect(searchParams.get("error")).toBe(searchParams.get("id"));
  expect((await app.native().request(`self-service/errors?id=${searchParams.get("id")}`)).body.error.code).toBe(400);
});

test.runIf(process.env.TEST_DATABASE === "postgres")(
  "without a database, a browser gets a page in its language",
  async () => {
    const database = await databaseBehindProxy();
    const app = await startTestServer({ config: { dsn: database.dsn } });
    const ann = app.browser({ "accept-language": "de" });
    await ann.signUp("ann@example.com");
    database.cut();
    for (const path of [
      "ui/welcome",
      "ui/error",
      "self-service/login/browser",
      `${F}/login`,
      "self-service/recovery?token=x",
    ]) {
      const reply = await ann.request(path, { headers: WINDOW });
      expectPage(reply, 503, "Das ist gerade nicht verfügbar.");
      expect(reply.headers.get("retry-after")).toBe("2");
    }
    expectPage(await app.admin("console", { headers: WINDOW }), 503, "Try again");
    expect((await ann.request("self-service/login/browser")).body.error.code).toBe(503);
    expect((await app.admin("admin/identities", { headers: WINDOW })).body.error.code).toBe(503);
  },
);

test("a fault of ours is a page that names the request", async () => {
  const app = await startTestServer();
  await sqlOn(app, "alter table flows rename to gone");
  const reply = await app.browser(WINDOW).request("self-service/login/browser");
  expectPage(reply, 500, reply.headers.get("x-request-id"));
});

test("a wrong path, a wrong method, too much and too often are pages for a browser, and JSON for others", async () => {
  const limits = { flows_per_client: { burst: 1, every: "10m" }, body_bytes: "2KB" };
  const app = await startTestServer({ config: { countersign: { limits } } });
  const ann = app.browser({ "x-forwarded-for": "203.0.113.7" });
  const { action } = (await ann.start("login")).ui;
  for (const [path, options, status, words] of [
    ["ui/nothing", {}, 404, "There is no page at this address."],
    [`${F}/login/strategies/password`, {}, 405, "There is no page at this address."],
    [action, { form: { identifier: "a".repeat(3000) } }, 413, "What you sent is too large."],
    ["self-service/login/browser", {}, 429, "Try again in 10 minutes."],
    [`self-service/login/browser${REFUSED}`, {}, 400, "a site that we do not know"],
  ]) {
    expectPage(await ann.request(path, { ...options, headers: NAVIGATION }), status, words);
    expect((await ann.request(path, options)).body.error.code).toBe(status);
  }
  expect((await ann.request("ui/nothing", { headers: { accept: "*/*" } })).body.error.code).toBe(404);
  expect((await ann.request("ui/nothing", { headers: WINDOW })).body.error.code).toBe(404);
  expectPage(await ann.request("self-service/login/browser", { headers: WINDOW }), 429, "Try again");
  expect((await ann.request("sessions/whoami", { headers: NAVIGATION })).body.error.code).toBe(401);
});
