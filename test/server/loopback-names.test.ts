import { once } from "node:events";
import { createServer, get } from "node:http";
import { networkInterfaces } from "node:os";
import { text } from "node:stream/consumers";
import { describe, expect, onTestFinished, test } from "vitest";
import { freePort } from "../../bench/support/ports.ts";
import { httpClient } from "../support/client.ts";
import { emailAndPhoneSchema } from "../support/identity-schemas.ts";
import { person } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";
import { F, formOf, v02Browser } from "../support/v02.ts";
import { openWindow } from "../support/windows.ts";

const startDev = (options = {}) => startTestServer({ dev: true, ...options });
const named = (url, name = "localhost") => url.replace("127.0.0.1", name);
const hasIpv6 = Object.values(networkInterfaces()).some((list) => list.some(({ address }) => address === "::1"));

/** Connects to the server's own address, whatever `headers` say: fetch lets nobody set Host. */
async function ask(url, headers) {
  const [response] = await once(get(url, { headers, agent: false }), "response");
  return { status: response.statusCode, headers: response.headers, text: await text(response) };
}
const startLogin = (app, headers, query = "") => ask(`${app.publicUrl}self-service/login/browser${query}`, headers);
const withReturn = (url) => `?return_to=${encodeURIComponent(url)}`;
const returnStatus = async (app, url) =>
  (await app.native().request(`self-service/login/api${withReturn(url)}`)).status;
const corsOf = async (app, origin) => {
  const { headers } = await ask(`${app.publicUrl}sessions/whoami`, { origin });
  return [headers["access-control-allow-origin"], headers["access-control-allow-credentials"]];
};

describe("under --dev with no base URL", () => {
  test.each(["localhost", "127.0.0.1", ...(hasIpv6 ? ["[::1]"] : [])])(
    "a browser on %s is shown no other name, and its link knows it",
    async (name) => {
      const app = await startDev({ config: { serve: { public: { host: undefined } } } });
      const base = named(app.publicUrl, name);
      const ann = person(base, "browser");
      const signedUp = await ann.signUp("ann@example.com");
      const [flow] = await ann.nextFlows(signedUp);
      const { link } = await app.mail.take();
      const passed = await ann.open(link);
      const page = await ann.open(passed.location);
      const signOut = await ann.request("self-service/logout/browser");

      expect(await ann.addresses()).toEqual({ "ann@example.com": true });
      const shown = [signedUp.text, JSON.stringify(flow), link, passed.location, page.text, signOut.text].join(" ");
      expect(new Set(shown.match(/http:\/\/(?!www\.w3\.org)[^/]+\//g))).toEqual(new Set([base]));
    },
  );

  test.each(["app.localhost:4433", "localhost:8080", "localhost", "[::1]:9"])(
    "the host %s is followed",
    async (host) => {
      const { headers } = await startLogin(await startDev(), { host });
      expect(headers.location).toContain(`http://${host}/ui/login?flow=`);
    },
  );

  test("a host that is not loopback, or is only forwarded, gets into nothing", async () => {
    const app = await startDev();
    const hosts = ["example.com", "localhost.example.com", "127.0.0.1.example.com", "10.0.0.7:4433", "a'b.localhost"];
    for (const host of hosts) {
      const { headers } = await startLogin(app, { host, "x-forwarded-host": host });
      expect(headers.location).toContain(`${app.publicUrl}ui/login?flow=`);
    }
    expect((await startLogin(app, { "x-forwarded-host": "localhost:1" })).headers.location).toContain(app.publicUrl);
  });

  test("a flow keeps its browser's name when an app's server passes it on under another", async () => {
    const app = await startDev();
    const base = named(app.publicUrl);
    const ann = person(base, "browser");
    const { id } = await ann.start("registration");
    const server = person(app.publicUrl, "browser", { cookie: await ann.jar.getCookieString(base) });
    const flow = await server.fetchFlow("registration", id);
    expect(flow.ui.action).toBe(`${base}self-service/registration?flow=${id}`);

    const fields = { method: "password", traits: { email: "ann@example.com" }, password: "quiet-copper-lantern-77" };
    await server.submit({ ui: { ...flow.ui, action: flow.ui.action.replace(base, app.publicUrl) } }, fields);
    expect((await app.mail.take()).link).toContain(base);
  });

  test("so does a v0.2 request that is fetched on the admin port", async () => {
    const app = await startDev({ layout: "v0.2" });
    const base = named(app.publicUrl);
    const ann = v02Browser({ ...app, publicUrl: base });
    const begun = await ann.begin("registration");
    expect(begun.location.href).toContain(`${base}ui/registration?request=`);
    expect(formOf(await ann.landedOn(begun, "registration", "admin")).action).toContain(`${base}${F}/registration`);
  });

  test("the two ports link to each other under the name, and an SMS names it", async () => {
    const app = await startDev({ schema: emailAndPhoneSchema });
    const inbox = httpClient(named(app.adminUrl)).request;
    expect((await inbox("inbox")).text).toContain(`href="${named(app.publicUrl)}ui/registration"`);

    const ann = person(named(app.publicUrl), "browser");
    const [flow] = await ann.nextFlows(await ann.signUp({ phone: "+12025550143" }));
    expect((await ann.open(`ui/verification?flow=${flow.id}`)).text).toContain(
      `href="${named(app.adminUrl)}inbox?to=%2B12025550143"`,
    );
    await app.settle();
    const [sms] = (await inbox("inbox", { headers: { accept: "application/json" } })).body.messages;
    expect(sms.text).toContain(`@localhost #${sms.code}`);
  });

  test("any loopback URL may be returned to, and no other", async () => {
    const app = await startDev();
    const statuses = (urls) => Promise.all(urls.map((url) => returnStatus(app, url)));
    const near = ["http://localhost:3000/a?b=c", "https://app.localhost/", "http://127.0.0.1:1", "http://[::1]:3000"];
    expect(await statuses(near)).toEqual([200, 200, 200, 200]);
    const far = [
      "http://localhost.example.com",
      "http://localhost@example.com",
      "javascript://localhost/%0a1",
      "//a.b",
    ];
    expect(await statuses(far)).toEqual([400, 400, 400, 400]);
  });

  test("a browser moves to the name of the app that it is to return to, unless the flow has a page elsewhere", async () => {
    const app = await startDev();
    const query = withReturn("http://localhost:3000/account");
    const destination = async (headers) => (await startLogin(app, headers, query)).headers.location;
    expect(await destination({ accept: "text/html" })).toBe(
      `${named(app.publicUrl)}self-service/login/browser${query}`,
    );
    expect(await destination({ accept: "*/*" })).toContain(`${app.publicUrl}ui/login?flow=`);
    expect(await destination({ accept: "text/html", host: "example.com" })).toContain(`${app.publicUrl}ui/login?flow=`);

    await app.restart({ selfservice: { flows: { settings: { ui_url: "http://127.0.0.1:4455/settings" } } } });
    expect(await destination({ accept: "text/html" })).toContain(named(app.publicUrl));
    await app.restart({ selfservice: { flows: { login: { ui_url: "http://127.0.0.1:4455/login" } } } });
    expect(await destination({ accept: "text/html" })).toContain("http://127.0.0.1:4455/login?flow=");
  });

  test.each([
    ["127.0.0.1", "localhost"],
    ["localhost", "127.0.0.1"],
  ])("a browser on %s signs out by a URL that its app asked for on %s", async (own, other) => {
    const app = await startDev();
    const base = named(app.publicUrl, own);
    const ann = person(base, "browser");
    await ann.signUp("ann@example.com");
    const server = person(named(app.publicUrl, other), "browser", { cookie: await ann.jar.getCookieString(base) });
    const { logout_url } = (await server.request("self-service/logout/browser")).body;
    await openWindow(ann.request, logout_url);
    expect((await server.whoami()).status).toBe(401);
    expect((await openWindow(ann.request, logout_url)).text).toContain("You are not signed in any more");
  });

  test.runIf(hasIpv6)("it does not start while another program has its port under ::1", async () => {
    const port = await freePort();
    const other = createServer().listen(port, "::1");
    onTestFinished(() => void other.close());
    await once(other, "listening");
    const starting = startDev({ config: { serve: { public: { host: undefined, port } } } });
    await expect(starting).rejects.toThrow(`::1:${port}: another program uses that port`);
  });

  test("an app on any loopback port may ask with cookies, unless the config speaks of CORS", async () => {
    const app = await startDev();
    expect(await corsOf(app, "http://localhost:5173")).toEqual(["http://localhost:5173", "true"]);
    for (const origin of ["https://example.com", "null"])
      expect(await corsOf(app, origin)).toEqual([undefined, undefined]);
    for (const cors of [{ enabled: false }, { enabled: true, allowed_origins: ["http://localhost:1"] }]) {
      await app.restart({ serve: { public: { cors } } });
      expect(await corsOf(app, "http://localhost:5173")).toEqual([undefined, undefined]);
    }
  });
});

test.each([
  ["outside --dev", {}],
  ["with a base URL", { dev: true, config: ({ publicUrl }) => ({ serve: { public: { base_url: publicUrl } } }) }],
])("%s, loopback is followed nowhere and admitted to nothing", async (_, options) => {
  const app = await startTestServer(options);
  expect((await startLogin(app, { host: "localhost:8080" })).headers.location).toContain(`${app.publicUrl}ui/login?`);
  const returning = await startLogin(app, { accept: "text/html" }, withReturn("http://localhost:3000/"));
  expect(returning.headers.location).toContain(`${app.publicUrl}ui/error?`);
  expect(await corsOf(app, "http://localhost:5173")).toEqual([undefined, undefined]);

  await person(named(app.publicUrl), "api").signUp("ann@example.com");
  expect((await app.mail.take()).link).toContain(app.publicUrl);
});
