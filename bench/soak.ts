import { setTimeout as wait } from "node:timers/promises";
import { Command, InvalidArgumentError } from "commander";
import pg from "pg";
import { startNginx } from "./soak/nginx.ts";
import { createTraffic } from "./soak/traffic.ts";
import { openConnection } from "./support/connection.ts";
import { startDatabases } from "./support/databases.ts";
import { freePort } from "./support/ports.ts";
import { residentMemory } from "./support/process.ts";
import { seedAccounts } from "./support/seed.ts";
import { productionSettings, type RunningServer, startBuiltServer } from "./support/server.ts";
import { startSmtpSink } from "./support/smtp-sink.ts";

const REPLICAS = 3;
const TABLES = ["flows", "challenges", "budgets", "address_events", "messages", "outbox"];
const SHORT_LIVES = {
  SELFSERVICE_FLOWS_VERIFICATION_LIFESPAN: "30s",
  SELFSERVICE_METHODS_CODE_CONFIG_LIFESPAN: "30s",
  SELFSERVICE_METHODS_LINK_CONFIG_LIFESPAN: "30s",
  COUNTERSIGN_RETENTION_FLOWS: "10s",
  COUNTERSIGN_RETENTION_CHALLENGES: "10s",
  COUNTERSIGN_RETENTION_LOG: "30s",
  COUNTERSIGN_RETENTION_SWEEP_INTERVAL: "5s",
};

function wholeNumber(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a whole number above 0.");
  return Number(text);
}

const { minutes, rate } = new Command("bench:soak")
  .description("Keeps three replicas on one PostgreSQL under a steady load, and prints what grows.")
  .option("--minutes <number>", "how long the load lasts", wholeNumber, 10)
  .option("--rate <number>", "verification round trips a second", wholeNumber, 100)
  .parse()
  .opts<{ minutes: number; rate: number }>();

const printRow = (cells: unknown[]) => console.log(`| ${cells.join(" | ")} |`);

async function heapOf({ adminPort }: RunningServer): Promise<number> {
  const connection = await openConnection(adminPort);
  const { body } = await connection.send({ path: "/metrics/prometheus" }).finally(connection.close);
  return Number(body.match(/^nodejs_heap_size_used_bytes (\d+)/m)?.[1]) / 2 ** 20;
}

async function measure(replicas: RunningServer[], database: pg.Client): Promise<string[]> {
  const counts = TABLES.map((table) => `(select count(*) from ${table})`);
  const text = `select ${counts.join()}, round(pg_database_size(current_database()) / 1048576.0, 1)`;
  const { rows } = await database.query<string[]>({ text, rowMode: "array" });
  const memory = [replicas.map(({ pid }) => residentMemory(pid, "now")), await Promise.all(replicas.map(heapOf))];
  return [...memory.map((sizes) => sizes.map(Math.round).join(", ")), ...rows.flat()];
}

const running: { stop(): Promise<void> }[] = [];
async function started<Part extends { stop(): Promise<void> }>(starting: Promise<Part>): Promise<Part> {
  const part = await starting;
  running.unshift(part);
  return part;
}

try {
  const traffic = createTraffic();
  const sink = await started(startSmtpSink(traffic.onMail));
  const dsn = await (await started(startDatabases("postgres"))).create();
  const settings = { ...productionSettings(dsn, sink.uri), ...SHORT_LIVES };
  // An address may be sent five codes at once, and then one in ten minutes.
  const count = rate * 60 * Math.min(minutes / 5, 10);
  console.error(`Writing ${Math.ceil(count)} accounts.`);
  const accounts = await seedAccounts(settings, { count: Math.ceil(count), verified: false, signedIn: true });
  const replicas: RunningServer[] = [];
  while (replicas.length < REPLICAS) replicas.push(await started(startBuiltServer(settings)));
  const port = await freePort();
  const replicaPorts = replicas.map(({ publicPort }) => publicPort);
  await started(startNginx(port, replicaPorts));
  const database = new pg.Client(dsn);
  await database.connect();
  running.unshift({ stop: () => database.end() });

  const { tally } = traffic;
  const columns = ["Minute", "Round trips", "Failed", "Resident MiB", "Heap MiB", ...TABLES, "Database MiB"];
  printRow(columns);
  printRow(columns.map(() => "---"));
  const began = performance.now();
  async function report(): Promise<void> {
    for (let minute = 0; minute <= minutes; minute++) {
      await wait(Math.max(0, began + minute * 60_000 - performance.now()));
      printRow([minute, tally.passed, tally.failures.length, ...(await measure(replicas, database))]);
    }
  }
  await Promise.all([traffic.run({ port, accounts, rate, seconds: minutes * 60 }), report()]);
  for (const reason of [...new Set(tally.failures)].slice(0, 10)) console.error(`A round trip failed: ${reason}`);
  if (tally.failures.length > 0) process.exitCode = 1;
} finally {
  for (const part of running) await part.stop();
}
