import { once } from "node:events";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { expect } from "vitest";
import { emailAndPhoneSchema } from "./identity-schemas.ts";
import { readerOf, secretsIn } from "./mailbox.ts";
import { merged, startTestServer } from "./server.ts";
import { startTwilio } from "./twilio.ts";

export const withLimits = (limits, config = {}) => ({ config: merged({ countersign: { limits } }, config) });

/** The header by which a proxy on loopback, as these tests are, names its client. */
export const from = (address) => ({ "x-forwarded-for": address });

/** The nth of many client addresses, from the range that is set aside for benchmarks. */
export const nthClient = (n) => from(`198.18.${n >> 8}.${n & 255}`);

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

export async function inTurn(count, step) {
  const results = [];
  for (let index = 0; index < count; index++) results.push(await step(index));
  return results;
}

/** How often each value occurs. */
export function tally(values) {
  const counts = {};
  for (const value of values) counts[value] = (counts[value] ?? 0) + 1;
  return counts;
}

export const statuses = (replies) => replies.map(({ status }) => status);

/** Starts a flow and names an address, whatever the answer. */
export async function tryAsking(client, kind, email) {
  return client.submit(await client.start(kind), { method: "code", email });
}

/** Submits to the client's own server, where the flow's action would name the first replica. */
export function submitHere(client, flow, fields) {
  const { pathname, search } = new URL(flow.ui.action);
  return client.submit({ ui: { ...flow.ui, action: pathname + search } }, fields);
}

/** Signs a native client up, and takes the mail. */
export async function account(app, email, { verified = false, client = app.native() } = {}) {
  const reply = await client.signUp(email);
  expect(reply.status, reply.text).toBe(200);
  const [flow] = await client.nextFlows(reply);
  const mail = await app.mail.take(email);
  if (verified) expect((await client.enterCode(flow, mail.code)).body.state).toBe("passed_challenge");
  return { client, flow, mail };
}

/** A server whose schema has a phone too. `sms` reads text messages as `mail` reads mail. */
export async function startWithSms(config = {}) {
  const twilio = await startTwilio();
  const sms = { twilio: twilio.settings, allowed_countries: ["US"] };
  const app = await startTestServer({ schema: emailAndPhoneSchema, config: merged({ countersign: { sms } }, config) });
  const arrived = [];
  const collect = async () => {
    await app.settle();
    arrived.push(...twilio.messages.splice(0).map(({ To, Body }) => ({ to: To, text: Body, ...secretsIn(Body) })));
  };
  return Object.assign(app, { sms: readerOf(arrived, collect) });
}

export const rowsOf = async (app, table) =>
  (await app.server.services.store.read.execute(`select * from ${table}`, [], false)).rows;

export async function openSocket(url) {
  const socket = connect(Number(new URL(url).port), "127.0.0.1");
  await once(socket, "connect");
  return socket;
}

/** Sends bytes that `fetch` would refuse or put right, and reads until the server closes the connection. */
export async function sendRaw(url, request) {
  const socket = await openSocket(url);
  socket.write(request, "latin1");
  const [head, ...body] = (await text(socket)).split("\r\n\r\n");
  return { status: Number(head.split(" ")[1]), head, text: body.join("\r\n\r\n") };
}
