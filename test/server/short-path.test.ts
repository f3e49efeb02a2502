import { once } from "node:events";
import { connect } from "node:net";
import { Context } from "hono";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { DAY, HOUR } from "../../src/clock.ts";
import { StoreUnavailable } from "../../src/store/store.ts";
import { emailTrait } from "../support/identity-schemas.ts";
import { PASSWORD } from "../support/people.ts";
import { onPostgres } from "../support/scratch.ts";
import { startTestServer } from "../support/server.ts";
import { recordStatements } from "../support/statements.ts";

const ANN = "ann@example.com";
const APP = "https://app.example.com";
const COOKIE = "ory_kratos_session";
const ODD = 'a "quote", a \\, </script>, \u2028, \u0000, $& and ü 🙂';
const properties = { email: emailTrait, second: emailTrait };
const schema = { type: "object", properties: { traits: { type: "object", properties } } };

const connected = async (app) => {
  const socket = connect(Number(new URL(app.publicUrl).port), "127.0.0.1");
  await once(socket, "connect");
  return socket;
};

/** Sends a request as it is given, which `fetch` would not. `routed` says whether it came to the router. */
async function send(app, target, { method = "GET", version = "1.1", ...headers } = {}) {
  const router = vi.spyOn(Context.prototype, "res", "set");
  const all = { host: "id.example.com", connection: "close", "x-request-id": "probe", ...headers };
  const lines = Object.entries(all).flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}\r\n`));
  const socket = await connected(app);
  const logged = app.logs.length;
  socket.write(`${method} ${target} HTTP/${version}\r\n${lines.join("")}\r\n`);
  const [head, body] = Buffer.concat(await socket.toArray())
    .toString()
    .split("\r\n\r\n");
  const routed = router.mock.calls.length > 0;
  router.mockRestore();
  const [first, ...fields] = head.split("\r\n");
  const named = fields.map((field) => field.replace(/^[^:]+/, (name) => name.toLowerCase()));
  const logs = app.logs.slice(logged).map((line) => ({ ...JSON.parse(line), time: 0, ms: 0 }));
  return {
    routed,
    status: Number(first.split(" ")[1]),
    headers: named.filter((field) => !field.startsWith("date:")).sort(),
    body,
    logs: logs.filter(({ requestId }) => requestId),
  };
}

/** A doubled slash changes nothing but the way that a request takes. */
async function onBothPaths(app, target, headers) {
  const [short, plain] = [await send(app, target, headers), await send(app, `/${target}`, headers)];
  expect(short, JSON.stringify([target, headers])).toEqual({ ...plain, routed: false });
  expect([plain.routed, plain.logs.length]).toEqual([true, 1]);
  return short;
}

async function member(app, traits, more = {}) {
  const credentials = { password: { config: { password: PASSWORD } } };
  const made = await app.admin("admin/identities", { json: { schema_id: "default", traits, credentials, ...more } });
  expect(made.status, made.text).toBe(201);
  const { session, session_token: token } = (await app.native({ "user-agent": 'A "probe" \\' }).signIn(traits.email))
    .body;
  return { session, token };
}

describe.each(["current", "v0.2"])("in the %s dialect, both paths agree", (dialect) => {
  const start = (cors) =>
    startTestServer({ schema, config: { countersign: { dialect }, serve: { public: { cors } } } });

  test("on every way to show a session, or none", async () => {
    const app = await start();
    const expired = await member(app, { email: "old@example.com" });
    app.advance(DAY);
    const verifiable_addresses = [{ value: ANN, via: "email", verified: true, status: "completed" }];
    const { token } = await member(app, { email: ANN }, { verifiable_addresses });
    const shown = [
      [200, { cookie: `${COOKIE}=${token}` }],
      [200, { cookie: `a=b;\t${COOKIE} = "${token.replace("_", "%5F")}" ; x${COOKIE}=c` }],
      [200, { cookie: `${COOKIE}=${expired.token}; ${COOKIE}=; ${COOKIE}=${token}` }],
      [200, { "x-session-token": token, cookie: `${COOKIE}=stale`, version: "1.0" }],
      [200, { authorization: `bearer  ${token}`, cookie: `${COOKIE}=`, host: "[::1]:65535" }],
      [401, {}],
      [401, { accept: "text/html", "sec-fetch-mode": "navigate" }],
      [401, { "x-session-token": expired.token }],
      [401, { "x-session-token": "stale", cookie: `${COOKIE}=${token}` }],
      [401, { cookie: `x${COOKIE}=${token}; y=${COOKIE}` }],
      [401, { cookie: `${COOKIE}=%00%ed%a0%80`, authorization: `Bearer ${token}` }],
    ];
    for (const [status, headers] of shown) {
      for (const target of ["/sessions/whoami", "/sessions/whoami?tokenize_as=", "/sessions/gate?verified=email"]) {
        expect((await onBothPaths(app, target, headers)).status, JSON.stringify(headers)).toBe(status);
      }
    }
    const statusOf = async (target) => (await onBothPaths(app, target, { "x-session-token": token })).status;
    expect(await statusOf("/sessions/whoami?a&tokenize%5Fas=jwt")).toBe(dialect === "current" ? 400 : 200);
    expect(await statusOf("/sessions/gate?verified=email%2Csms")).toBe(403);
    expect(await statusOf("/sessions/gate?verified=%zz")).toBe(400);
  });

  test.each([[[APP, "https://*.example.org"]], [[APP, "*"]]])("on who may read the answer, of %j", async (origins) => {
    const app = await start({ enabled: true, allowed_origins: origins });
    const { token } = await member(app, { email: ANN });
    for (const origin of [undefined, APP.toUpperCase(), "https://a.example.org", "https://other.example", "null"]) {
      for (const target of ["/sessions/whoami", "/sessions/gate"]) {
        for (const shown of [token, undefined]) await onBothPaths(app, target, { origin, "x-session-token": shown });
      }
    }
    const { headers } = await send(app, "/sessions/whoami", { origin: APP });
    expect(headers).toEqual(expect.arrayContaining([`access-control-allow-origin: ${APP}`, "vary: Origin"]));
  });
});

test("stored JSON that is spliced in gives the session that a sign-in gave", async () => {
  const app = await startTestServer({ schema });
  const cases = [
    [{ second: "b@example.com" }, { external_id: 'crm "7"', metadata_admin: { secret: 1 } }],
    [{ [ODD]: [ODD, "\ud83d", 1e21, null, {}], traits: "}" }, { metadata_public: { [ODD]: ODD } }],
    ...[[], "null", 0, false, null].map((metadata_public) => [{}, { metadata_public }]),
  ];
  for (const [index, [traits, more]] of cases.entries()) {
    const { session, token } = await member(app, { email: `user${index}@example.com`, ...traits }, more);
    const { body } = await onBothPaths(app, "/sessions/whoami", { "x-session-token": token });
    expect(JSON.parse(body)).toEqual(session);
    expect(session.identity).toMatchObject({ traits, metadata_public: more.metadata_public ?? null });
  }
});

test("both paths renew the cookie of an extended session, and count in one series", async () => {
  const app = await startTestServer();
  const { session, token } = await member(app, { email: ANN });
  app.advance(HOUR);
  await app.admin(`admin/sessions/${session.id}/extend`, { method: "PATCH" });
  const { headers } = await onBothPaths(app, "/sessions/whoami", { cookie: `${COOKIE}=${token}` });
  expect(headers).toContainEqual(expect.stringContaining(`set-cookie: ${COOKIE}=${token}; Max-Age=86400`));
  expect((await app.admin("metrics/prometheus")).text).toMatch(
    /_count\{.*route="\/sessions\/whoami",status="200"\} 2\n/,
  );
});

test("other methods, odd queries and hosts that are no names are left to the plain path", async () => {
  const app = await startTestServer();
  for (const method of ["HEAD", "POST", "OPTIONS"]) {
    expect(await send(app, "/sessions/whoami", { method })).toMatchObject({ routed: true, status: 401 });
  }
  expect(await send(app, "/sessions/gate?verified=fax#")).toMatchObject({ routed: true, status: 400 });
  for (const host of [undefined, "", "a b", "a@b", "a/b", "a:65536"]) {
    expect((await send(app, "/sessions/whoami", { host, version: "1.0" })).status, host).toBe(400);
  }
});

test.each([
  [503, new StoreUnavailable("gone")],
  [500, new Error("broken")],
])("a fault is answered with %i as on the plain path, after one try", async (status, fault) => {
  const app = await startTestServer({ courier: false });
  const execute = vi.spyOn(app.server.services.store.read, "execute").mockRejectedValue(fault);
  onTestFinished(() => execute.mockRestore());
  for (const accept of ["application/json", "text/html"]) {
    const ask = async (target) => {
      const answer = await send(app, target, { accept, "x-session-token": "any" });
      return JSON.parse(JSON.stringify(answer).replace(/nonce(-|=\\")[\w+/=-]+/g, ""));
    };
    const short = await ask("/sessions/whoami");
    expect(short).toEqual(await ask("//sessions/whoami"));
    expect(short).toMatchObject({ status, headers: expect.arrayContaining([expect.stringContaining(accept)]) });
  }
  expect(execute.mock.calls.filter(([sql]) => sql.includes("token_digest"))).toHaveLength(4);
});

test("checks that arrive together share queries, and each gets its own session", async () => {
  const app = await startTestServer({ schema, courier: false });
  const members = [];
  for (const name of ["a", "b", "c"]) {
    members.push(await member(app, { email: `${name}@example.com`, second: `${name}@example.org` }));
  }
  const asking = Array.from({ length: 17 }, (_, index) => members[index % 4] ?? { token: "stale" });
  const during = recordStatements(app.server.services.store);
  const { statements } = await during(async () => {
    const socket = await connected(app);
    const request = ({ token }, index) =>
      `GET /sessions/whoami HTTP/1.1\r\nhost: a\r\nx-session-token: ${token}\r\n${index === 16 ? "connection: close\r\n" : ""}\r\n`;
    socket.write(asking.map(request).join(""));
    const answers = Buffer.concat(await socket.toArray())
      .toString()
      .split("HTTP/1.1 ")
      .slice(1);
    expect(answers.map((answer) => JSON.parse(answer.split("\r\n\r\n")[1]))).toEqual(
      asking.map(({ session }) => session ?? { error: expect.objectContaining({ code: 401 }) }),
    );
  });
  expect(statements.filter(({ sql }) => sql.includes("token_digest"))).toHaveLength(onPostgres ? 1 : 3);
});

/** Lets the next look-up of a session read, and then holds its rows back. */
function holdNextCheck(app) {
  const { read } = app.server.services.store;
  const { execute } = read;
  return new Promise((hasRead) => {
    read.execute = async (sql, ...rest) => {
      if (!sql.includes("token_digest")) return execute(sql, ...rest);
      read.execute = execute;
      const result = await execute(sql, ...rest);
      await new Promise(hasRead);
      return result;
    };
  });
}

test("a check neither joins nor waits for a query that was sent before it arrived", async () => {
  const app = await startTestServer();
  const { session, token } = await member(app, { email: ANN });
  const ann = app.native({ "x-session-token": token });
  const held = holdNextCheck(app);
  const early = ann.whoami();
  const release = await held;
  await app.admin(`admin/sessions/${session.id}`, { method: "DELETE" });
  expect((await ann.whoami()).status).toBe(401);
  release();
  expect((await early).status).toBe(200);
});

test("a server that stops answers the checks under way", async () => {
  const app = await startTestServer();
  const { token } = await member(app, { email: ANN });
  const held = holdNextCheck(app);
  const asked = app.native({ "x-session-token": token }).whoami();
  const release = await held;
  const stopped = app.stop();
  await expect(connected(app)).rejects.toThrow(/ECONNRE/);
  release();
  expect((await asked).status).toBe(200);
  await stopped;
});
