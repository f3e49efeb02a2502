import { expect, test } from "vitest";
import { ADMIN_KEY, rawRequest, rawStatus } from "../support/operations.ts";
import { startTestServer } from "../support/server.ts";

const withKey = { countersign: { admin_keys: [ADMIN_KEY] } };
const keyed = { headers: { authorization: `Bearer ${ADMIN_KEY}` } };

/** Ways to write /first/rest. */
const spellings = (first, rest) => [
  `//${first}/${rest}`,
  `///${first}//${rest}`,
  `/${first}/${rest}/`,
  `/${first}/${rest}//`,
  `/./${first}/./${rest}/.`,
  `/../${first}/${rest}`,
  `/health//../${first}/${rest}`,
  `/health/alive/%2E%2e/.%2e//${first}/${rest}`,
  `/\\${first}/${rest}`,
];

test("a path is cleaned before it is routed, and its query is left alone", async () => {
  const app = await startTestServer();
  const query = "?note=https://app.example.com//a/../b/";
  for (const path of [...spellings("self-service", "login/api"), `${app.publicUrl}/self-service//login/api`]) {
    const { status, text } = await rawRequest(app.publicUrl, path + query);
    expect([status, JSON.parse(text).request_url], path).toEqual([
      200,
      `${app.publicUrl}self-service/login/api${query}`,
    ]);
  }
});

test("every spelling of an admin path needs the key, and links to the clean one", async () => {
  const app = await startTestServer({ config: withKey });
  for (const path of [...spellings("admin", "identities"), "//identities", ...spellings("admin", "courier/messages")]) {
    expect(await rawStatus(app.adminUrl, path), path).toBe(401);
    const { status, headers } = await rawRequest(app.adminUrl, path, keyed);
    expect([status, headers.link], path).toEqual([200, expect.stringMatching(/^<(\/[a-z]+)+\?/)]);
  }
  expect(await rawStatus(app.adminUrl, "//admin//health/ready/")).toBe(200);
  expect(await rawStatus(app.adminUrl, "/health/alive/..%2f..%2fadmin/identities")).toBe(401);
});

test("a redirect to the other port leads to the clean path", async () => {
  const app = await startTestServer();
  const leadsTo = async (url, path) => (await rawRequest(url, path)).headers.location;
  expect(await leadsTo(app.publicUrl, "//admin//identities?a=1")).toBe(`${app.adminUrl}admin/identities?a=1`);
  expect(await leadsTo(app.adminUrl, "//admin//self-service/login/api")).toBe(`${app.publicUrl}self-service/login/api`);
});

test("the console's redirects hold for the path that the browser has", async () => {
  const app = await startTestServer({ config: withKey });
  async function leadsTo(path, headers, browserAt = path) {
    const { location } = (await rawRequest(app.adminUrl, path, { headers })).headers;
    return new URL(location, `https://ops.example.com${browserAt}`).href;
  }
  const html = { accept: "text/html" };
  expect(await leadsTo("/console//", html)).toBe("https://ops.example.com/console/sign-in");
  expect(await leadsTo("//console", html, "/prefix/console")).toBe("https://ops.example.com/prefix/console/sign-in");
  expect(await leadsTo("/console/?address=a", keyed.headers)).toBe("https://ops.example.com/console?address=a");
});

test("no spelling of the gate lets a stranger through, not even as a preflight", async () => {
  const app = await startTestServer({ config: { serve: { public: { cors: { enabled: true } } } } });
  for (const path of spellings("sessions", "gate")) {
    for (const method of ["GET", "OPTIONS"]) expect(await rawStatus(app.publicUrl, path, { method }), path).toBe(401);
  }
});

test("deleting a session with an empty id ends none", async () => {
  const app = await startTestServer();
  const [phone, tablet] = [app.native(), app.native()];
  await phone.signUp("ann@example.com");
  await tablet.signIn("ann@example.com");
  expect((await phone.request("sessions/", { method: "DELETE" })).status).toBe(400);
  expect((await tablet.whoami()).status).toBe(200);
});
