import { expect, test, vi } from "vitest";
import { SECOND } from "../../src/clock.ts";
import { databaseBehindProxy, sqlOn } from "../support/operations.ts";
import { PASSWORD } from "../support/people.ts";
import { reply, startRelay } from "../support/relay.ts";
import { onPostgres } from "../support/scratch.ts";
import { startTestServer } from "../support/server.ts";

const linesOf = (app) => app.logs.map((line) => JSON.parse(line));

async function scrape(app) {
  const { status, text, headers } = await app.admin("metrics/prometheus");
  expect([status, headers.get("content-type")]).toEqual([200, expect.stringContaining("version=0.0.4")]);
  const samples = text.split("\n").filter((line) => line && !line.startsWith("#"));
  return Object.fromEntries(
    samples.map((line) => line.split(/ (?=\S+$)/)).map(([name, value]) => [name, Number(value)]),
  );
}

test("metrics show the queue as it fills and drains", async () => {
  const app = await startTestServer({ courier: false });
  await app.browser().signUp("ann@example.com");
  app.advance(90 * SECOND);
  await app.browser().signUp("bob@example.com");
  expect(await scrape(app)).toMatchObject({
    'countersign_queue_depth{channel="email"}': 2,
    'countersign_queue_oldest_age_seconds{channel="email"}': 90,
    'countersign_queue_depth{channel="sms"}': 0,
    'countersign_address_events_total{kind="asked",purpose="verification"}': 2,
  });
  await app.restart({}, { courier: true });
  await app.settle();
  expect(await scrape(app)).toMatchObject({
    'countersign_queue_depth{channel="email"}': 0,
    'countersign_queue_oldest_age_seconds{channel="email"}': 0,
    'countersign_deliveries_total{channel="email",outcome="sent"}': 2,
  });
});

test("metrics show the process, and requests by their route and never by their URL", async () => {
  const app = await startTestServer();
  for (const name of ["one", "two"]) {
    await app.admin(`admin/courier/suppressions/${name}@example.com`);
    await app.admin(`no/such/${name}`);
  }
  const before = process.cpuUsage();
  await scrape(app);
  const metrics = await scrape(app);
  const after = process.cpuUsage();
  const route = 'port="admin",route="/admin/courier/suppressions/:to",status="404"';
  expect(metrics[`countersign_http_request_duration_seconds_count{${route}}`]).toBe(2);
  expect(Object.keys(metrics).join()).not.toMatch(/example\.com|no\/such/);
  expect(metrics.process_resident_memory_bytes).toBeGreaterThan(metrics.nodejs_heap_size_used_bytes);
  expect(metrics.process_cpu_seconds_total).toBeGreaterThanOrEqual((before.user + before.system) / 1e6);
  expect(metrics.process_cpu_seconds_total).toBeLessThanOrEqual((after.user + after.system) / 1e6);
});

test("a request keeps the id that a proxy gave it, or gets one, and its log line has it", async () => {
  const app = await startTestServer();
  const idOf = async (headers) => (await app.browser(headers).whoami()).headers.get("x-request-id");
  const ids = [await idOf({ "x-request-id": "edge-41" }), await idOf({}), await idOf({ "x-request-id": 'a "b" c' })];
  const fresh = expect.stringMatching(/^[\da-f-]{36}$/);
  expect(ids).toEqual(["edge-41", fresh, fresh]);
  expect(linesOf(app).filter(({ msg }) => msg === "request")).toMatchObject(
    ids.map((requestId) => ({ requestId, port: "public", method: "GET", route: "/sessions/whoami", status: 401 })),
  );
});

test("a fault of the server is answered with the id under which it is logged", async () => {
  const app = await startTestServer();
  await sqlOn(app, "alter table flows rename to aside");
  const { status, body, headers } = await app.admin("admin/verifications", { json: { to: "ann@example.com" } });
  const requestId = headers.get("x-request-id");
  expect([status, body.error.reason]).toEqual([500, expect.stringContaining(requestId)]);
  expect(linesOf(app)).toContainEqual(
    expect.objectContaining({ level: "error", requestId, err: expect.stringContaining("flows") }),
  );
});

test("the log is JSON, and holds no whole address even where a relay or a URL does", async () => {
  const relay = await startRelay({
    hooks: {
      recipient(address) {
        throw reply(`550 5.1.1 <${address}> is unknown`);
      },
    },
  });
  const app = await startTestServer({ config: { courier: { smtp: { connection_uri: relay.uri } } } });
  await app.browser().signUp("rosalind@example.com");
  await app.settle();
  await app.admin("admin/courier/suppressions/rosalind@example.com");
  await app.admin("console?address=rosalind@example.com");
  await app.admin("console/lift", { form: { address: "rosalind@example.com" } });

  for (const line of linesOf(app)) expect(Object.keys(line)).toEqual(expect.arrayContaining(["level", "time", "msg"]));
  expect(app.logs.join("")).toContain("r***@example.com");
  expect(app.logs.join("")).not.toMatch(new RegExp(`rosalind|${PASSWORD}`));
});

test("both ports report that they are alive and ready", async () => {
  const app = await startTestServer();
  for (const request of [app.admin, app.browser().request]) {
    for (const path of ["health/alive", "health/ready"]) expect((await request(path)).body).toEqual({ status: "ok" });
  }
});

if (onPostgres) {
  test.each(["cut", "mute"])(
    "while the line to the database is %s, the server is alive and not ready",
    async (fault) => {
      const database = await databaseBehindProxy();
      const app = await startTestServer({ config: { dsn: database.dsn } });
      database[fault]();
      const [ready, publicly, metrics] = await Promise.all([
        app.admin("health/ready"),
        app.browser().request("health/ready"),
        scrape(app),
      ]);
      for (const { status, body } of [ready, publicly]) {
        expect([status, body]).toEqual([503, { errors: { database: "unavailable" } }]);
      }
      expect((await app.admin("health/alive")).status).toBe(200);
      expect(metrics).toHaveProperty("process_resident_memory_bytes");
      expect(Object.keys(metrics).join()).not.toContain("countersign_queue");

      database.mend();
      await vi.waitFor(async () => expect((await app.admin("health/ready")).status).toBe(200), { timeout: 30_000 });
      await app.browser().signUp("ann@example.com");
      expect((await app.mail.take()).to).toBe("ann@example.com");
    },
  );
}
