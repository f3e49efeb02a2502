// Starts the server on an outbox that is already full, and prints the time and the memory that emptying it takes.
import { setTimeout as wait } from "node:timers/promises";
import { Option, program } from "commander";
import { HOUR } from "../src/clock.ts";
import { loadConfig } from "../src/config/load.ts";
import { newCode } from "../src/keys/random.ts";
import { openServices } from "../src/server.ts";
import { ENGINES, startDatabases } from "./support/databases.ts";
import { residentMemory } from "./support/process.ts";
import { freshAddress } from "./support/seed.ts";
import { productionSettings, type Settings, startBuiltServer } from "./support/server.ts";
import { startSmtpSink } from "./support/smtp-sink.ts";

const { engine, messages } = program
  .addOption(new Option("--engine <name>", "the database").choices(ENGINES).default("sqlite"))
  .option("--messages <counts...>", "how many wait, in each run", ["10000", "100000"])
  .parse()
  .opts<{ engine: (typeof ENGINES)[number]; messages: string[] }>();

const STALL = 30_000;

async function fillOutbox(settings: Settings, count: number): Promise<void> {
  const { config } = await loadConfig({ files: [], env: settings, dev: false });
  const { store, outbox, now } = await openServices(config);
  await store.write(async (tx) => {
    for (let queued = 0; queued < count; queued++) {
      await outbox.add(tx, {
        to: { via: "email", value: freshAddress() },
        template: "verification_code_valid",
        identityId: undefined,
        content: { code: newCode(), url: config.public.baseUrl, lifetime: HOUR, locale: "en", dialect: "current" },
        expiresAt: now() + HOUR,
        decoy: false,
      });
    }
  });
  await store.close();
}

async function drain(dsn: string, count: number) {
  const sink = await startSmtpSink();
  const settings = productionSettings(dsn, sink.uri);
  await fillOutbox(settings, count);
  const began = performance.now();
  const server = await startBuiltServer(settings);
  try {
    for (let seen = 0, since = performance.now(); seen < count; await wait(100)) {
      if (sink.received() > seen) [seen, since] = [sink.received(), performance.now()];
      if (performance.now() - since > STALL) throw new Error(`Only ${seen} of ${count} mails arrived.`);
    }
    const seconds = Number(((performance.now() - began) / 1000).toFixed(1));
    return {
      waiting: count,
      arrived: sink.received(),
      seconds,
      "peak MiB": Math.round(residentMemory(server.pid, "peak")),
    };
  } finally {
    await server.stop();
    await sink.stop();
  }
}

const databases = await startDatabases(engine);
try {
  const results = [];
  for (const count of messages) results.push(await drain(await databases.create(), Number(count)));
  console.table(results);
} finally {
  await databases.stop();
}
