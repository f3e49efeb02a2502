import { randomInt } from "node:crypto";
import { setTimeout as wait } from "node:timers/promises";
import { delayedBy, layCable } from "../support/cable.ts";
import { nthClient } from "../support/clients.ts";
import { bodyOf, type Connection, openConnection } from "../support/connection.ts";
import { freshAddress, seedAccounts } from "../support/seed.ts";
import { productionSettings, type Settings, startBuiltServer } from "../support/server.ts";
import { type SmtpSink, startSmtpSink } from "../support/smtp-sink.ts";
import type { Case } from "./cases.ts";

const MOST_WARM_UP = 200;
const MAIL_TIME = 30_000;

export interface Plan {
  /** On each side. */
  samples: number;
  /** Milliseconds before each sample, in which the server finishes what the last one began. */
  pause: number;
  /** Milliseconds that a round trip to the database takes; 0 for SQLite. */
  distance: number;
}

export interface Sample {
  known: boolean;
  answer: number;
  /** The time of a health check sent at once after the answer, which meets whatever work that has left behind. */
  next: number;
}

interface Trial {
  known: boolean;
  address: string;
  headers: Record<string, string>;
}

/** Times one case, on a server and an empty database of its own. */
export async function measure(dsn: string, subject: Case, plan: Plan): Promise<Sample[]> {
  const { samples, distance } = plan;
  const warmUp = Math.min(samples, MOST_WARM_UP);
  const sink = await startSmtpSink();
  const cable = distance > 0 ? await layCable(dsn, delayedBy(distance)) : undefined;
  try {
    const settings = { ...productionSettings(dsn, sink.uri), ...subject.settings };
    const trials = await trialsFor(settings, subject, warmUp + samples);
    const server = await startBuiltServer({ ...settings, DSN: cable?.dsn ?? dsn });
    try {
      const connection = await openConnection(server.publicPort);
      const taken: Sample[] = [];
      // A known address and an unknown one alternate in `trials`, so both parts have as many of each.
      for (const trial of [trials.slice(0, 2 * warmUp), trials.slice(2 * warmUp)].flatMap(shuffled)) {
        taken.push(await sample(connection, subject, trial, plan));
      }
      connection.close();
      await expectMails(sink, (warmUp + samples) * (subject.mails.known + subject.mails.unknown));
      return taken.slice(2 * warmUp);
    } finally {
      await server.stop();
    }
  } finally {
    cable?.remove();
    await sink.stop();
  }
}

/** Every trial has an address, a client and (for settings) an account of its own, so that no budget refuses it. */
async function trialsFor(settings: Settings, { flow, verified }: Case, pairs: number): Promise<Trial[]> {
  const known = await seedAccounts(settings, { count: pairs, verified, signedIn: false });
  const askers =
    flow === "settings" ? shuffled(await seedAccounts(settings, { count: 2 * pairs, verified, signedIn: true })) : [];
  const clients = shuffled(Array.from({ length: 2 * pairs }, (_, n) => nthClient(n)));
  return known
    .flatMap(({ email }) => [email, freshAddress()])
    .map((address, n) => {
      const token = askers[n]?.sessionToken;
      return { known: n % 2 === 0, address, headers: { ...clients[n], ...(token && { "x-session-token": token }) } };
    });
}

async function sample(connection: Connection, subject: Case, trial: Trial, { pause, distance }: Plan): Promise<Sample> {
  const { known, address, headers } = trial;
  const path = `/self-service/${subject.flow}`;
  if (pause > 0) await wait(pause);
  const { id } = bodyOf<{ id: string }>(await connection.send({ path: `${path}/api`, headers }));
  const wasted = known && subject.leak ? waste(subject.leak(distance)) : 0;
  const reply = await connection.send({ path: `${path}?flow=${id}`, json: subject.submission(address), headers });
  const next = await connection.send({ path: "/health/alive" });
  bodyOf(reply, subject.status);
  return { known, answer: wasted + reply.took, next: next.took };
}

/** No timer is fine enough for this. */
function waste(milliseconds: number): number {
  const began = performance.now();
  while (performance.now() - began < milliseconds);
  return performance.now() - began;
}

function shuffled<Item>(items: Item[]): Item[] {
  return items
    .map((item) => ({ item, rank: randomInt(2 ** 47) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ item }) => item);
}

async function expectMails(sink: SmtpSink, count: number): Promise<void> {
  const deadline = Date.now() + MAIL_TIME;
  while (sink.received() < count && Date.now() < deadline) await wait(50);
  if (sink.received() !== count) throw new Error(`Expected ${count} mails, and got ${sink.received()}.`);
}
