import { text } from "node:stream/consumers";
import { describe, expect, test, vi } from "vitest";
import { hashingSlots } from "../../src/identities/passwords/queue.ts";
import { account, openSocket, rowsOf, sendRaw, statuses, tally, times, withLimits } from "../support/abuse.ts";
import { messageIds, PASSWORD } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";
import { formOf, v02Browser } from "../support/v02.ts";

const JSON_TYPE = { "content-type": "application/json" };
const signUp = (traits = {}) => ({
  method: "password",
  password: PASSWORD,
  traits: { email: "ann@example.com", ...traits },
});
const nested = (depth) => `${'{"a":'.repeat(depth)}1${"}".repeat(depth)}`;
const padded = (fields, bytes) => JSON.stringify(fields).padEnd(bytes);

async function registering(limits = {}) {
  const app = await startTestServer(withLimits(limits));
  const client = app.native();
  const { action } = (await client.start("registration")).ui;
  return { app, action, post: (options) => client.request(action, options) };
}

describe("a request past a limit is refused by the limit's name, and one at the limit is taken", () => {
  test("body_bytes", async () => {
    const { post } = await registering({ body_bytes: 2000 });
    const reply = await post({ body: padded(signUp(), 2001), headers: JSON_TYPE });
    expect([reply.status, reply.body.error.reason]).toEqual([413, expect.stringContaining("2000 bytes (body_bytes)")]);
    expect((await post({ body: padded(signUp(), 2000), headers: JSON_TYPE })).status).toBe(200);
  });

  test.for([
    ["announced", "Content-Length: 1000000000\r\n\r\n"],
    ["sent in chunks", `Transfer-Encoding: chunked\r\n\r\n${`400\r\n${" ".repeat(1024)}\r\n`.repeat(2)}`],
  ])("body_bytes, without waiting for the end of a body that is %s", async ([, rest]) => {
    const { app, action } = await registering({ body_bytes: 2000 });
    const { pathname, search } = new URL(action);
    const head = `POST ${pathname}${search} HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: close\r\n`;
    expect(await sendRaw(app.publicUrl, head + rest)).toMatchObject({
      status: 413,
      text: expect.stringContaining("body_bytes"),
    });
  });

  test("body_bytes and fields, on a v0.2 form", async () => {
    const browser = v02Browser(await startTestServer({ layout: "v0.2" }));
    const { action } = formOf(await browser.start("registration"));
    const large = await browser.request(action, { form: { password: "x".repeat(256 * 1024) } });
    expect([large.status, large.text]).toEqual([413, expect.stringContaining("262144 bytes (body_bytes)")]);
    const many = await browser.request(action, { form: times(1001, () => ["a", "b"]) });
    expect([many.status, many.text]).toEqual([400, expect.stringContaining("1000 (fields)")]);
  });

  test("admin_body_bytes", async () => {
    const app = await startTestServer(withLimits({ body_bytes: 100, admin_body_bytes: 3000 }));
    const post = (bytes) =>
      app.admin("admin/verifications", { body: padded({ to: "ann@example.com" }, bytes), headers: JSON_TYPE });
    expect(await post(3001)).toMatchObject({ status: 413, text: expect.stringContaining("(admin_body_bytes)") });
    expect((await post(3000)).status).toBe(201);
  });

  test("json_depth", async () => {
    const { app, post } = await registering({ json_depth: 8 });
    const withDepth = (depth) => post({ json: { ...signUp(), transient_payload: JSON.parse(nested(depth - 1)) } });
    const refusal = { status: 400, text: expect.stringContaining("8 levels (json_depth)") };
    expect(await withDepth(9)).toMatchObject(refusal);
    expect(await post({ body: nested(40_000), headers: JSON_TYPE })).toMatchObject(refusal);
    expect(await app.admin("admin/verifications", { body: nested(9), headers: JSON_TYPE })).toMatchObject(refusal);
    expect((await withDepth(8)).status).toBe(200);
  });

  test.for(["traits", "transient_payload"])("json_depth, for JSON inside the text of %s", async (name) => {
    const { app, post } = await registering();
    const deep = { [name]: `{"name":${"[".repeat(30_000)}${"]".repeat(30_000)}}` };
    const refusal = { status: 400, text: expect.stringMatching(/32 levels/) };
    expect(await post({ json: { ...signUp(), ...deep } })).toMatchObject(refusal);
    expect((await post({ json: { ...deep, method: "profile:back" } })).status).toBe(400);
    const { client } = await account(app, "bob@example.com");
    expect(await client.submit(await client.start("settings"), { method: "profile", ...deep })).toMatchObject(refusal);
  });

  test("fields", async () => {
    const { post } = await registering({ fields: 20 });
    const refusal = { status: 400, text: expect.stringContaining("20 (fields)") };
    const form = (count) => [
      ...Object.entries({ method: "password", password: PASSWORD, "traits.email": "ann@example.com" }),
      ...times(count - 3, () => ["again", "x"]),
    ];
    const parts = new FormData();
    for (const [name, value] of form(21)) parts.append(name, value);
    expect(await post({ form: form(21) })).toMatchObject(refusal);
    expect(await post({ body: parts })).toMatchObject(refusal);
    expect(await post({ json: { ...signUp(), list: times(20, () => 0) } })).toMatchObject(refusal);
    expect((await post({ form: form(20) })).status).toBe(200);
  });

  test("traits_bytes", async () => {
    const { post } = await registering({ traits_bytes: 500 });
    const room = 500 - JSON.stringify(signUp({ name: "" }).traits).length;
    const reply = await post({ json: signUp({ name: `${"x".repeat(room - 1)}é` }) });
    expect([reply.status, reply.text]).toEqual([400, expect.stringContaining("500 bytes")]);
    expect((await post({ json: signUp({ name: "x".repeat(room) }) })).status).toBe(200);
  });

  test("password_bytes, before anything is hashed", async () => {
    const app = await startTestServer(withLimits({ password_bytes: 40 }));
    const { client: ann } = await account(app, "ann@example.com");
    const { passwords } = app.server.services;
    const hashing = [vi.spyOn(passwords, "hash"), vi.spyOn(passwords, "verify")];
    const longest = "é".repeat(20);
    for (const reply of [
      await app.native().signUp("bob@example.com", `${longest}x`),
      await app.native().signIn("ann@example.com", `${longest}x`),
      await ann.savePassword(`${longest}x`),
    ]) {
      expect([reply.status, messageIds(reply.body)]).toEqual([400, [4000033]]);
      expect(reply.text).toContain("40 bytes");
    }
    for (const spy of hashing) expect(spy).not.toHaveBeenCalled();
    expect((await ann.savePassword(longest)).status).toBe(200);
  });

  test.for(["publicUrl", "adminUrl"])("header_timeout, at %s", async (port) => {
    const app = await startTestServer(withLimits({ header_timeout: "200ms" }));
    const reply = await sendRaw(app[port], "GET /health/alive HTTP/1.1\r\nHost: 127.0.0.1\r\nX-Slow: ");
    expect([reply.status, JSON.parse(reply.text).error.reason]).toEqual([
      408,
      expect.stringContaining("200 ms for its headers (header_timeout)"),
    ]);
  });

  test("header_timeout, for a body that never ends and for a connection that says nothing", async () => {
    const { app, action } = await registering({ header_timeout: "200ms" });
    const { pathname, search } = new URL(action);
    const head = `POST ${pathname}${search} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: 100\r\n\r\n`;
    expect((await sendRaw(app.publicUrl, `${head}{`)).text).toContain("header_timeout");
    expect(await text(await openSocket(app.publicUrl))).toContain("header_timeout");
    expect(app.logs.filter((line) => line.includes('"level":"error"'))).toEqual([]);
  });

  test("the size of the headers", async () => {
    const app = await startTestServer();
    const reply = await app.native({ cookie: `a=${"x".repeat(17_000)}` }).whoami();
    expect([reply.status, reply.body.error.reason]).toEqual([431, expect.stringContaining("16384 bytes")]);
  });
});

test("the default limits leave room for what people really send", async () => {
  const { post } = await registering();
  const password = "correct horse battery staple ".repeat(8);
  const json = { ...signUp({ name: "語".repeat(10_000) }), password, transient_payload: JSON.parse(nested(12)) };
  expect((await post({ json, headers: { "x-trace": "x".repeat(8000) } })).status).toBe(200);
});

test("a flood of sign-ups gets 503 with Retry-After, while session checks go on", async () => {
  const app = await startTestServer(withLimits({ waiting_hashes: 2 }));
  const { client: ann } = await account(app, "ann@example.com");
  const flows = await Promise.all(times(30, () => app.native().start("registration")));
  const submit = (n) => app.native().submit(flows[n], signUp({ email: `user${n}@example.com` }));

  // The hashes begin together and their results are held back, so that the outcome does not hang on the machine's speed.
  const { passwords } = app.server.services;
  const { hash } = passwords;
  const [starts, ends] = [[], []];
  const turnIn = (line) => new Promise((resolve) => line.push(resolve));
  passwords.hash = async (password) => {
    const turn = turnIn(starts);
    if (starts.length === flows.length) for (const start of starts) start();
    await turn;
    const hashed = await hash(password);
    await turnIn(ends);
    return hashed;
  };
  const flood = flows.map((_, n) => submit(n));
  const refused = await Promise.race(flood);
  expect([refused.status, refused.headers.get("retry-after")]).toEqual([503, "2"]);
  expect(refused.body.error.reason).toContain("2 (waiting_hashes)");
  expect(tally(statuses(await Promise.all(times(20, () => ann.whoami()))))).toEqual({ 200: 20 });

  const admitted = hashingSlots() + 2;
  await vi.waitUntil(() => ends.length === admitted, 30_000);
  for (const end of ends) end();
  const outcomes = statuses(await Promise.all(flood));
  expect(tally(outcomes)).toEqual({ 200: admitted, 503: 30 - admitted });
  expect(await rowsOf(app, "identities")).toHaveLength(1 + admitted);

  passwords.hash = hash;
  expect((await submit(outcomes.indexOf(503))).status).toBe(200);
});
