import { Webhook } from "standardwebhooks";
import { expect, test } from "vitest";
import { DAY, isoTime, MINUTE } from "../../src/clock.ts";
import { mailboxes, pass, queue, readLog, storedText, until } from "../support/delivery.ts";
import { startHttpSink } from "../support/http-sink.ts";
import { gate } from "../support/relay.ts";
import { startTestServer } from "../support/server.ts";

const ANN = "ann@example.com";
const secretOf = (letter) => `whsec_${btoa(letter.repeat(32))}`;
const SECRET = secretOf("a");

const listening = (...webhooks) => ({
  countersign: { webhooks: webhooks.map((hook) => ({ secret: SECRET, ...hook })) },
});
const verified = (sink, secret = SECRET) =>
  sink.requests.map(({ body, headers }) => new Webhook(secret).verify(body, headers));
const events = (app) => readLog(app, { channel: "webhook" });

test("sign-up, verification and a change of address are announced, signed, and without secrets", async () => {
  const sink = await startHttpSink();
  const app = await startTestServer({ config: listening({ url: `${sink.url}/hook` }) });
  const ann = app.browser();
  const signedUp = await ann.signUp(ANN);
  const { code, link } = await app.mail.take();
  await ann.enterCode((await ann.nextFlows(signedUp))[0], code);
  await app.settle();
  await ann.saveProfile("änn@example.org");
  await app.settle();

  const common = { timestamp: isoTime(app.now()), data: { identity_id: signedUp.body.identity.id } };
  expect(verified(sink)).toMatchObject([common, common, common]);
  expect(verified(sink)).toMatchObject([
    { type: "identity.created", data: { addresses: [{ via: "email", value: ANN, verified: false }] } },
    { type: "address.verified", data: { address: { value: ANN } } },
    { type: "address.changed", data: { removed: [{ value: ANN }], added: [{ value: "änn@example.org" }] } },
  ]);
  expect(() => verified(sink, secretOf("b"))).toThrow("No matching signature");
  expect(JSON.stringify(verified(sink))).not.toMatch(new RegExp(`\\b${code}\\b|${link.match(/[A-Za-z\d]{32}/)[0]}`));
});

test("each endpoint gets only its events under its own secret, and a refused sign-up announces nothing", async () => {
  const [signUps, losses] = [await startHttpSink(), await startHttpSink()];
  const config = listening(
    { url: signUps.url, events: ["identity.created"] },
    { url: losses.url, events: ["message.abandoned"], secret: secretOf("b") },
  );
  const app = await startTestServer({ config });
  await app.admin("admin/courier/bounces", { json: { to: ANN } });
  const { identity } = (await app.browser().signUp(ANN)).body;
  expect((await app.browser().signUp(ANN)).status).toBe(400);

  const [message] = await readLog(app);
  expect(verified(signUps).map(({ type }) => type)).toEqual(["identity.created"]);
  expect(verified(losses, secretOf("b")).map(({ data }) => data)).toEqual([
    {
      message_id: message.id,
      identity_id: identity.id,
      address: { via: "email", value: ANN },
      template_type: "verification_code_valid",
      reason: "suppressed",
    },
  ]);
});

test("a failed event comes again with the same id and body, after a restart and under the new secret", async () => {
  const sink = await startHttpSink(({ body }) => ({ status: 302, headers: { location: "/elsewhere" }, body }));
  const url = `${sink.url}/hook/path-that-is-a-key`;
  const app = await startTestServer({ config: listening({ url }) });
  await app.browser().signUp(ANN);
  await app.settle();
  sink.answer = () => ({ status: 200 });
  await app.restart(listening({ url, secret: secretOf("b") }));
  await pass(app, MINUTE);

  const [first, second] = sink.requests;
  expect(sink.requests.map(({ path }) => sink.url + path)).toEqual([url, url]);
  expect([second.body, second.headers["webhook-id"]]).toEqual([first.body, first.headers["webhook-id"]]);
  expect(second.headers["webhook-timestamp"] - first.headers["webhook-timestamp"]).toBe(60);
  expect(new Webhook(secretOf("b")).verify(second.body, second.headers).type).toBe("identity.created");
  expect(await events(app)).toMatchObject([
    { id: first.headers["webhook-id"], recipient: sink.url, status: "sent", send_count: 2 },
  ]);
  expect(app.logs.join() + (await storedText(app))).not.toContain("path-that-is-a-key");
});

test("an endpoint that hangs holds up neither mail nor another endpoint, and times out", async () => {
  const hung = gate();
  const [slow, quick] = [await startHttpSink(() => hung.wait().then(() => "drop")), await startHttpSink()];
  const app = await startTestServer({ config: listening({ url: slow.url }, { url: quick.url }) });
  for (const to of mailboxes(10)) await app.admin("admin/courier/bounces", { json: { to } });
  await queue(app, ...mailboxes(10), ANN);
  await until(() => [hung.arrivals, quick.requests.length, app.mailbox.messages.length]).toEqual([8, 10, 1]);
  await expect.poll(() => app.logs.join(), { timeout: 30_000 }).toContain("No answer within 15 s");
  hung.open();
});

test("an event is given up after three days, keeps its last 100 failures, and breeds no other", async () => {
  const sink = await startHttpSink(() => ({ status: 500 }));
  const app = await startTestServer({ config: listening({ url: sink.url }) });
  await app.browser().signUp(ANN);
  await pass(app, 3 * DAY, 30 * MINUTE);
  const log = await events(app);
  expect(log).toMatchObject([{ status: "abandoned", reason: "expired", send_count: 144 }]);
  expect(log[0].dispatches).toHaveLength(100);
});

test("an event that is answered with 410 is not sent again", async () => {
  const sink = await startHttpSink(() => ({ status: 410 }));
  const app = await startTestServer({ config: listening({ url: sink.url }) });
  await app.browser().signUp(ANN);
  await pass(app, MINUTE);
  expect(await events(app)).toMatchObject([{ reason: "refused", send_count: 1 }]);
});

test("events for a URL that has left the config go to no other, and are abandoned in time", async () => {
  const [old, current] = [await startHttpSink(), await startHttpSink()];
  const app = await startTestServer({ config: listening({ url: old.url }), courier: false });
  await app.browser().signUp(ANN);
  await app.restart(listening({ url: current.url }), { courier: true });
  await pass(app, 3 * DAY);
  expect(await events(app)).toMatchObject([{ recipient: old.url, reason: "expired", send_count: 0 }]);
  expect([old.requests, current.requests]).toEqual([[], []]);
});
