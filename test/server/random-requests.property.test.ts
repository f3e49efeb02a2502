import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { MINUTE } from "../../src/clock.ts";
import { createApp } from "../../src/http/app.ts";
import { nthClient, rowsOf, tally } from "../support/abuse.ts";
import { httpClient } from "../support/client.ts";
import { emailTrait, phoneTrait, schemaWith } from "../support/identity-schemas.ts";
import { bodyOptions, damage, encoded, spoiled } from "../support/odd-requests.ts";
import { nodeOf, PASSWORD } from "../support/people.ts";
import { hooks, merged, startTestServer } from "../support/server.ts";
import { startTwilio } from "../support/twilio.ts";
import { F, fieldOf, formOf, v02Browser } from "../support/v02.ts";

const runs = { numRuns: Number(process.env.FUZZ_RUNS ?? 600), seed: Number(process.env.FUZZ_SEED ?? 1) };

// The routes are read from the running server, so that a new one cannot be left out.
vi.mock("../../src/http/app.ts", { spy: true });

const schema = schemaWith(
  {
    email: emailTrait,
    phone: phoneTrait,
    age: { type: "integer" },
    tags: { type: "array", items: { type: "string" } },
    extra: { type: "object" },
  },
  ["email"],
);

const profile = hooks("verify_new_address", "notify_previous_addresses");
const SETUPS = {
  "today's config": { config: { selfservice: { flows: { settings: { after: { profile } } } } } },
  "a v0.2 config, under --dev": {
    layout: "v0.2",
    dev: true,
    config: { selfservice: { flows: { recovery: { enabled: true } } } },
  },
};

/** Each route, in turn. Those that take a body have more that can go wrong, and come more often. */
function routesOfLastServer() {
  const { calls, results } = createApp.mock;
  const apps = new Map(calls.map(([, port], index) => [port, results[index].value]));
  const routes = [...apps].flatMap(([port, { routes }]) =>
    routes.flatMap(({ method, path }) =>
      (method === "ALL" ? ["GET", "DELETE"] : [method]).map((each) => `${port} ${each} ${path}`),
    ),
  );
  return [...new Set(routes)].flatMap((route) => Array(/ P[A-Z]+ /.test(route) ? 4 : 1).fill(route.split(" ")));
}

/** Someone who is signed in. Requests that work end sessions and delete identities, so there is often a new one. */
async function memberOf(app, last, n) {
  if (last && (await last.client.whoami()).status === 200) return last;
  const client = app.browser();
  const email = `member${n}@example.com`;
  const { identity, session } = (await client.signUp(email)).body;
  const { link } = await app.mail.take(email);
  const verification = (await app.admin("admin/verifications", { json: { to: email, deliver: false } })).body;
  const [message] = (await app.admin("admin/courier/messages?page_size=1")).body;
  const ids = { identities: identity.id, sessions: session.id, verifications: verification.id, messages: message.id };
  return { client, email, token: link.match(/\w{32}$/)[0], ids };
}

const traitsFor = (n) => ({ email: `new${n}@example.com`, name: "N", age: 30, tags: ["a"], extra: { a: "b" } });

/** A live flow for a route of that kind, and a submission that it would take. */
async function flowRequest(app, path, kind, { member, n, dice }) {
  const old = path.includes(F);
  const visitor = !old && dice[0] % 3 === 0 ? app.native(nthClient(n)) : app.browser(nthClient(n));
  const client = kind === "settings" ? member.client : visitor;
  const oldBrowser = v02Browser(app);
  if (old)
    for (const cookie of await client.jar.getCookies(app.publicUrl))
      await oldBrowser.jar.setCookie(cookie, app.publicUrl);
  const flow = await (old ? oldBrowser : client).start(kind);
  const csrf_token = old ? fieldOf(formOf(flow), "csrf_token").value : nodeOf(flow, "csrf_token")?.attributes.value;
  const address = [member.email, `unknown${n}@example.com`, "+12025550143"][dice[1] % 3];
  const proving = { method: "code", [old ? "to_verify" : "email"]: address };
  if (!old && /verification|recovery/.test(kind) && dice[2] % 2) {
    await client.submit(flow, proving);
    Object.assign(proving, { email: "", code: "123456" });
  }
  const password = `${PASSWORD}-${n}`;
  const fields = {
    registration: { method: dice[1] % 4 ? "password" : "profile", traits: traitsFor(n), password },
    login: { method: "password", identifier: member.email, password: PASSWORD },
    settings: { method: dice[1] % 4 ? "profile" : "password", traits: traitsFor(n), password },
  };
  return {
    client: old ? oldBrowser : client,
    query: { flow: flow.id, id: flow.id, request: flow.id },
    body: { csrf_token, transient_payload: { a: "b" }, ...(fields[kind] ?? proving) },
  };
}

function adminBody(method, path, { member, n }) {
  const traits = traitsFor(n);
  const identity = {
    schema_id: "default",
    state: "active",
    traits,
    external_id: `external-${n}`,
    metadata_public: { a: "b" },
    metadata_admin: { a: "b" },
    credentials: { password: { config: { password: PASSWORD } } },
    verifiable_addresses: [
      { value: traits.email, via: "email", verified: true, status: "completed", verified_at: "2024-01-02T03:04:05Z" },
    ],
  };
  const { identities: identity_id } = member.ids;
  if (path.startsWith("/identities")) return { traits_schema_id: "default", traits };
  if (path.endsWith("/identities")) return method === "PATCH" ? { identities: [{ create: identity }] } : identity;
  if (method === "PATCH") return [{ op: "replace", path: "/traits/email", value: traits.email, from: "/traits" }];
  if (path.includes("/identities/")) return identity;
  if (path.endsWith("/check")) return { code: "123456" };
  if (path.endsWith("/verifications")) return { to: member.email, identity_id, locale: "en", return_to: "/ui/welcome" };
  if (path.includes("/recovery/")) return { identity_id, expires_in: "1h" };
  return path.includes("/courier/") ? { to: `gone${n}@example.com`, reason: "gone" } : { address: member.email };
}

function filledIn(path, { member, segment }) {
  const known = { ...member.ids, confirm: member.token, verification: "email", strategies: "profile" };
  const valid = { ...known, schemas: "default", credentials: "password", suppressions: member.email };
  return path.replace(/([^/]*)\/(?::\w+\??(?:\{[^}]*\})?|\*)/g, (_, parent) => {
    const odd = parent === "verification" ? undefined : segment;
    return `${parent}/${odd ?? valid[parent] ?? "x"}`;
  });
}

async function send(app, [port, method, path], drawn) {
  const { member, n, dice, header, cookie } = drawn;
  const kind = path.match(/registration|login|settings|verification(?!s)|recovery/)?.[0];
  const flowing = kind && (port === "public" || path.includes(F));
  const { client, query, body } = flowing
    ? await flowRequest(app, path, kind, drawn)
    : { client: dice[0] % 4 ? member.client : app.browser(), query: {}, body: adminBody(method, path, drawn) };
  if (kind && dice[3] % 6 === 0) query[dice[4] % 2 ? "token" : "code"] = member.token;
  const pairs = [...drawn.parameters, ...Object.entries(query)].map((pair) => pair.map(encoded).join("="));
  if (drawn.escape) pairs.unshift(`${drawn.parameters[0] ? encoded(drawn.parameters[0][0]) : "flow"}=${drawn.escape}`);

  const options = method === "GET" ? {} : bodyOptions(spoiled(body, drawn), drawn.encoding);
  const cookies = [cookie?.join("="), await client.jar.getCookieString(app.publicUrl)].filter(Boolean).join("; ");
  const headers = {
    ...nthClient(n),
    accept: dice[5] % 2 ? "text/html" : "application/json",
    ...(cookies && { cookie: cookies }),
    ...options.headers,
    ...(header && { [header[0]]: header[1] }),
  };
  const url = `${filledIn(path, drawn)}?${pairs.join("&")}`.replace(/^\/+/, "./");
  const { request } = httpClient(app[`${port}Url`], { cookies: false });
  return request(url, { ...options, method, headers });
}

const limits = { timeout: 120_000 + 200 * runs.numRuns };

test.for(Object.keys(SETUPS))("no request to any route gives a 500, with %s", limits, async (name) => {
  const sms = { twilio: (await startTwilio()).settings, allowed_countries: ["US"] };
  const config = { countersign: { sms }, hashers: { argon2: { memory: "1MB", iterations: 1 } } };
  const app = await startTestServer(merged({ schema, config }, SETUPS[name]));
  const routes = routesOfLastServer();
  const numRuns = Math.max(runs.numRuns, routes.length);
  const faults = {};
  const answers = [];
  let member: unknown;

  // Nothing is shrunk: each request changes the server, so a smaller one would not meet the same state.
  for (const [n, drawn] of fc.sample(damage, { ...runs, numRuns }).entries()) {
    const route = routes[n % routes.length];
    member = await memberOf(app, member, n);
    const { status } = await send(app, route, { ...drawn, member, n });
    const errors = app.logs.splice(0).filter((line) => line.includes('"level":"error"'));
    if (status >= 500 || errors.length > 0)
      faults[route.join(" ")] ??= { status, errors, drawn: fc.stringify(drawn).slice(0, 900) };
    answers.push(Math.floor(status / 100));
    app.advance(MINUTE / 6);
  }
  await app.settle();
  expect(faults).toEqual({});
  expect(app.logs.filter((line) => line.includes('"level":"error"'))).toEqual([]);

  expect(routes.length).toBeGreaterThan(100);
  expect(tally(answers)[2]).toBeGreaterThan(numRuns / 10);
  expect((await rowsOf(app, "address_events")).some(({ address }) => /^(new|unknown)\d/.test(address))).toBe(true);
});
