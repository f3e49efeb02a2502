import { setTimeout as delay } from "node:timers/promises";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { SECOND } from "../../src/clock.ts";
import { loadConfig } from "../../src/config/load.ts";
import { readQueue } from "../../src/courier/message-log.ts";
import { startServer } from "../../src/server.ts";
import { startCommand } from "../support/cli.ts";
import { httpClient } from "../support/client.ts";
import { NO_CLIENT_LIMITS, queue, until } from "../support/delivery.ts";
import { jsonnet } from "../support/hooks.ts";
import { startHttpSink } from "../support/http-sink.ts";
import { person } from "../support/people.ts";
import { gate, startRelay } from "../support/relay.ts";
import { merged, prepareServer } from "../support/server.ts";

async function prepare(more = {}) {
  const relay = await startRelay();
  const config = { ...NO_CLIENT_LIMITS, courier: { smtp: { connection_uri: relay.uri } }, log: { level: "info" } };
  const { configFile, publicUrl, adminUrl } = await prepareServer({ config: merged(config, more) });
  return {
    relay,
    publicUrl,
    admin: httpClient(adminUrl, { cookies: false }).request,
    async run(...args) {
      const command = startCommand([...args, "-c", configFile]);
      await command.printed(/"msg":"(serving|delivering)"/);
      const end = (signal) => command.child.kill(signal) && command.ended;
      return { ...command, end };
    },
    /** A courier in this process, whose clock the test sets. Resolves to the number of mails that still wait. */
    async takeOver(now) {
      const { config } = await loadConfig({ files: [configFile], env: {}, dev: false });
      const server = await startServer(config, { now, http: false, logOutput: { write() {} } });
      onTestFinished(server.stop);
      await server.dispatcher.idle();
      const { email } = await readQueue(server.services.store.read, now());
      await server.stop();
      return email.depth;
    },
  };
}

test("a mail that a killed process had claimed is sent when the lease ends, with the same Message-ID", async () => {
  const { relay, admin, run, takeOver } = await prepare();
  const unanswered = gate();
  relay.hooks.accepted = unanswered.wait;
  const server = await run("serve");
  const beforeClaim = Date.now();
  await queue({ admin }, "ann@example.com");
  await until(() => unanswered.arrivals).toBe(1);
  await server.end("SIGKILL");
  const death = Date.now();

  relay.hooks.accepted = undefined;
  expect([await takeOver(() => beforeClaim + 19 * SECOND), relay.received.length]).toEqual([1, 1]);
  expect([await takeOver(() => death + 20 * SECOND), relay.received.length]).toEqual([0, 2]);
  expect(relay.received[1].messageId).toBe(relay.received[0].messageId);
  expect(relay.received[1].raw).toBe(relay.received[0].raw);
});

test("a hook's call that a killed process was waiting for is made again, with the same trigger id and body", async () => {
  const sink = await startHttpSink(() => new Promise(() => {}));
  const hooks = [{ hook: "web_hook", config: { url: sink.url, body: jsonnet("function(ctx) ctx") } }];
  const { admin, publicUrl, run, takeOver } = await prepare({
    selfservice: { flows: { registration: { after: { password: { hooks } } } } },
  });
  const server = await run("serve");
  const signingUp = person(publicUrl, "api")
    .signUp("ann@example.com")
    .catch(() => "cut off");
  await until(() => sink.requests.length).toBe(1);
  const [{ id }] = (await admin("admin/identities")).body;
  await server.end("SIGKILL");
  expect(await signingUp).toBe("cut off");

  sink.answer = () => ({ status: 204 });
  await takeOver(() => Date.now() + 20 * SECOND);
  const [first, second] = sink.requests.map(({ headers, body }) => [headers["ory-webhook-trigger-id"], body]);
  expect([sink.requests.length, second]).toEqual([2, first]);
  expect(JSON.parse(second[1]).identity.id).toBe(id);
});

test("killed again and again under load, the server loses no mail that it acknowledged", async () => {
  const { relay, admin, run, takeOver } = await prepare();
  // Kills then also fall between the relay's taking a mail and our hearing of it.
  relay.hooks.accepted = () => delay(5);
  const acknowledged = [];
  const refused = [];
  let asked = 0;

  for (const moment of fc.sample(fc.noBias(fc.integer({ min: 15, max: 100 })), { seed: 9, numRuns: 4 })) {
    const server = await run("serve");
    const killAt = relay.received.length + moment;
    async function keepAsking() {
      while (asked < 20_000) {
        const to = `user${asked++}@example.com`;
        const reply = await admin("admin/verifications", { json: { to } }).catch(() => undefined);
        if (!reply) return;
        (reply.status === 201 ? acknowledged : refused).push(to);
      }
    }
    const clients = Array.from({ length: 8 }, keepAsking);
    await until(() => relay.received.length).toBeGreaterThanOrEqual(killAt);
    await server.end("SIGKILL");
    await Promise.all(clients);
  }

  const sentByTheKilled = relay.received.length;
  expect(await takeOver(() => Date.now() + 30 * SECOND)).toBe(0);
  expect(relay.received.length).toBeGreaterThan(sentByTheKilled);
  const messageIdOf = new Map(relay.received.map(({ to, messageId }) => [to, messageId]));
  expect(refused).toEqual([]);
  expect(acknowledged.filter((to) => !messageIdOf.has(to))).toEqual([]);
  expect(relay.received.filter(({ to, messageId }) => messageIdOf.get(to) !== messageId)).toEqual([]);
  expect(new Set(messageIdOf.values()).size).toBe(messageIdOf.size);
});

test("courier watch sends for serve --no-courier, and on SIGTERM finishes the mail that is under way", async () => {
  const { relay, admin, run } = await prepare();
  const slow = gate();
  relay.hooks.content = slow.wait;
  await run("serve", "--no-courier");
  await queue({ admin }, "ann@example.com");
  const courier = await run("courier", "watch");
  await until(() => slow.arrivals).toBe(1);

  const ended = courier.end("SIGTERM");
  await courier.printed(/"msg":"stopping"/);
  slow.open();
  expect((await ended).status).toBe(0);
  expect((await admin("admin/courier/messages")).body).toMatchObject([{ status: "sent", send_count: 1 }]);
});
