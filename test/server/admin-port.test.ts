import { expect, test } from "vitest";
import { loadConfig } from "../../src/config/load.ts";
import { ADMIN_KEY, countOf, rawStatus } from "../support/operations.ts";
import { prepareServer, startTestServer } from "../support/server.ts";

const SECOND_KEY = "key-of-the-billing-app-77d0";
const withKeys = { countersign: { admin_keys: [ADMIN_KEY, SECOND_KEY] } };
const bearer = (key) => ({ headers: { authorization: `Bearer ${key}` } });

const ADMIN_DATA = [
  "/admin/identities",
  "/identities",
  "/admin/sessions",
  "/admin/courier/messages",
  "/admin/courier/suppressions",
  "/metrics/prometheus",
  "/admin/metrics/prometheus",
  "/openapi.json",
  "/console",
  "/console?address=ann@example.com",
];

const verify = (app, headers) =>
  rawStatus(app.adminUrl, "/admin/verifications", { method: "POST", headers, body: '{"to":"ann@example.com"}' });

test("with keys, each of them opens the admin port, and nothing else does", async () => {
  const app = await startTestServer({ config: withKeys });
  const session = app.native();
  await session.signUp("ann@example.com");
  for (const path of ADMIN_DATA) {
    const statuses = [ADMIN_KEY, SECOND_KEY].map(async (key) => (await app.admin(path, bearer(key))).status);
    expect(await Promise.all(statuses), path).toEqual([200, 200]);
    const refused = await app.admin(path);
    expect([refused.status, refused.headers.get("www-authenticate")], path).toEqual([401, "Bearer"]);
  }
  const near = [ADMIN_KEY.slice(0, -1), `${ADMIN_KEY}x`, ADMIN_KEY.toUpperCase(), "", `${ADMIN_KEY},${SECOND_KEY}`];
  for (const key of [...near, session.headers["x-session-token"]]) {
    expect((await app.admin("admin/identities", bearer(key))).status).toBe(401);
  }
  expect(await verify(app, {})).toBe(401);
  expect(app.logs.join("")).not.toContain(ADMIN_KEY);
});

test("health checks and v0.2's fetches need no key", async () => {
  const app = await startTestServer({ layout: "v0.2", config: withKeys });
  for (const path of ["health/alive", "health/ready", "admin/health/ready"]) {
    expect((await app.admin(path)).status).toBe(200);
  }
  const browser = app.browser();
  const request = (await browser.open("self-service/browser/flows/login")).location.searchParams.get("request");
  expect((await app.admin(`self-service/browser/flows/requests/login?request=${request}`)).body.id).toBe(request);
  const failed = await browser.open("self-service/browser/flows/login?return_to=https://elsewhere.example.org/");
  expect((await app.admin(`self-service/errors${failed.location.search}`)).status).toBe(200);
  for (const path of ["identities", "version"]) expect((await app.admin(path)).status).toBe(401);
});

test("a path that only begins like one that needs no key is refused", async () => {
  const app = await startTestServer({ config: withKeys });
  for (const path of [
    "/health/alive/../../admin/identities",
    "/health/alive/%2e%2e/%2e%2e/admin/identities",
    "/console/sign-in/../../admin/identities",
    "/console/sign-in/..",
    "/admin/identities?/health/alive",
    "/%61dmin/identities",
    "//admin/identities",
  ]) {
    expect([400, 401], path).toContain(await rawStatus(app.adminUrl, path));
  }
});

test("without keys, a loopback port answers only to its own names", async () => {
  const app = await startTestServer({ config: { serve: { admin: { base_url: "http://admin.example.com/" } } } });
  const under = (host) => rawStatus(app.adminUrl, "/admin/identities", { headers: { host } });
  for (const host of ["127.0.0.1:1", "localhost:1", "LOCALHOST", "[::1]:1", "admin.example.com"]) {
    expect(await under(host), host).toBe(200);
  }
  for (const host of ["other.example.org", "localhost.example.org", "127.0.0.1.example.org"]) {
    expect(await under(host), host).toBe(403);
  }
});

test("without keys, what another site makes a browser send is refused, but for following a link", async () => {
  const app = await startTestServer();
  for (const headers of [
    { "sec-fetch-site": "cross-site", origin: "https://other.example.org" },
    { "sec-fetch-site": "cross-site", "sec-fetch-dest": "document", origin: "null" },
    { "sec-fetch-site": "same-site", origin: new URL(app.publicUrl).origin },
    { origin: "https://other.example.org" },
    { origin: "null" },
  ]) {
    expect(await verify(app, headers), JSON.stringify(headers)).toBe(403);
  }
  expect(await countOf(app, "flows")).toBe(0);
  const own = [{}, { origin: new URL(app.adminUrl).origin }, { "sec-fetch-site": "same-origin", origin: "null" }];
  for (const headers of own) expect(await verify(app, headers)).toBe(201);

  const loadedAs = (destination) =>
    rawStatus(app.adminUrl, "/console", { headers: { "sec-fetch-site": "cross-site", "sec-fetch-dest": destination } });
  expect([await loadedAs("document"), await loadedAs("iframe"), await loadedAs("script")]).toEqual([200, 403, 403]);
});

test("an admin port that leaves loopback without a key is warned of", async () => {
  async function load(config) {
    const { configFile } = await prepareServer({ config });
    const loaded = await loadConfig({ files: [configFile], env: {}, dev: false });
    return [loaded.config.admin.host, loaded.warnings.filter((warning) => warning.includes("admin_keys")).length];
  }
  const open = { serve: { admin: { host: "0.0.0.0" } } };
  expect(await load({})).toEqual(["127.0.0.1", 0]);
  expect(await load(open)).toEqual(["0.0.0.0", 1]);
  expect(await load({ ...open, ...withKeys })).toEqual(["0.0.0.0", 0]);
});

test.each(["current", "v0.2"])("the public port serves no admin data, even to a key (%s)", async (layout) => {
  const app = await startTestServer({ layout, dev: true, config: withKeys });
  await app.native().signUp("ann@example.com");
  for (const path of [...ADMIN_DATA, "/inbox", "/console/sign-in", "/courier/messages"]) {
    const { status, text, location } = await app.browser().request(path, bearer(ADMIN_KEY));
    if (status === 307) expect(location.href.startsWith(app.adminUrl)).toBe(true);
    else expect(status, path).toBe(404);
    expect(text).not.toContain("ann@example.com");
  }
});
