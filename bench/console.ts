// Prints how long the console's list takes to answer, for a small and a large number of identities, and how long
// its overview takes to count a log.
import { Option, program } from "commander";
import { DAY, HOUR, SECOND } from "../src/clock.ts";
import { loadConfig } from "../src/config/load.ts";
import { openServices } from "../src/server.ts";
import { ENGINES, startDatabases } from "./support/databases.ts";
import { residentMemory } from "./support/process.ts";
import { productionSettings, type Settings, startBuiltServer } from "./support/server.ts";
import { median } from "./timing/statistics.ts";

const { engine, identities, events } = program
  .addOption(new Option("--engine <name>", "the database").choices(ENGINES).default("sqlite"))
  .option("--identities <counts...>", "how many there are, in each run", ["10000", "1000000"])
  .option("--events <count>", "how many the overview counts", "1000000")
  .parse()
  .opts<{ engine: (typeof ENGINES)[number]; identities: string[]; events: string }>();

const SAMPLES = 11;

/** In plain SQL, as the server's own code would take many minutes. */
async function fill(settings: Settings, statements: string[]): Promise<void> {
  const { store } = await openServices((await loadConfig({ files: [], env: settings, dev: false })).config);
  await store.write(async (tx) => {
    await tx.liftTimeLimit?.();
    for (const sql of [...statements, ...(engine === "postgres" ? ["analyze"] : [])]) await tx.execute(sql, [], false);
  });
  await store.close();
}

/** One address in a hundred is not verified. */
function identityRows(count: number): string[] {
  const random = engine === "postgres" ? "substr(md5(random()::text), 1, 12)" : "lower(hex(randomblob(6)))";
  const email = "substr(id, 25) || '@example.com'";
  return [
    `with recursive made(n, id) as (
         select 0, '' union all select n + 1, '00000000-0000-4000-8000-' || ${random} from made where n < ${count})
       insert into identities (id, schema_id, state, traits, ever_verified, dormant, revision, state_changed_at, created_at, updated_at)
       select id, 'default', 'active', '{"email":"' || ${email} || '"}', 1, '[]', 0, n, n, n from made where n > 0
       on conflict do nothing`,
    `insert into identifiers (value, identity_id) select ${email}, id from identities order by id`,
    `insert into addresses (id, identity_id, position, via, value, verifiable, recovery, verified_at, created_at, updated_at)
       select id, id, 0, 'email', ${email}, 1, 1, nullif(created_at % 100, 0), created_at, created_at from identities order by id`,
  ];
}

/** Over 13 days, each person is sent a proof and finishes it. Half use five providers, and half a domain of their own. */
function eventRows(count: number): string {
  const at = `${Date.now() - 13 * DAY - HOUR} + person * ${Math.floor((13 * DAY) / (count / 2))} + step * ${20 * SECOND}`;
  const domain = "case when person % 2 = 0 then 'provider' || (person % 5) else 'own' || person end || '.example'";
  return `with recursive made(n) as (select cast(0 as bigint) union all select n + 1 from made where n + 1 < ${count})
    insert into address_events (address, kind, purpose, unproven, at)
    select (person * 7919 % 1000003) || '.' || person || '@' || ${domain}, case step when 0 then 'asked' else 'verified' end,
      'verification', 1 - step, ${at}
    from (select n / 2 as person, n % 2 as step from made) as steps`;
}

async function timed(url: string): Promise<{ ok: boolean; page: string; took: number }> {
  const began = performance.now();
  const response = await fetch(url);
  return { ok: response.ok, page: await response.text(), took: performance.now() - began };
}

async function measureOverview(dsn: string, count: number): Promise<Record<string, number>> {
  const settings = productionSettings(dsn, "smtp://127.0.0.1:1/");
  await fill(settings, [eventRows(count)]);
  const server = await startBuiltServer(settings);
  const look = () => timed(`http://127.0.0.1:${server.adminPort}/console`);
  try {
    const began = performance.now();
    const waits: number[] = [];
    let counting = true;
    const others = (async () => {
      while (counting) waits.push((await timed(`http://127.0.0.1:${server.publicPort}/health/ready`)).took);
    })();
    while (counting) counting = (await look()).page.includes("Still counting");
    const counted = performance.now() - began;
    await others;
    const { page, took } = await look();
    if (!page.includes(`>${Math.ceil(count / 2).toLocaleString("en")}<`)) throw new Error("The overview miscounted.");
    waits.sort((a, b) => a - b);
    return {
      events: count,
      "first count, s": Math.round(counted / SECOND),
      "other requests meanwhile, p99 ms": Math.round(waits[Math.floor(waits.length * 0.99)] ?? 0),
      "next look, ms": Math.round(took),
      "peak memory, MiB": Math.round(residentMemory(server.pid, "peak")),
    };
  } finally {
    await server.stop();
  }
}

async function measure(dsn: string, count: number): Promise<Record<string, number>> {
  const settings = productionSettings(dsn, "smtp://127.0.0.1:1/");
  await fill(settings, identityRows(count));
  const server = await startBuiltServer(settings);
  const views = {
    "first page": "",
    "a page half-way": `after=${Math.floor(count / 2)}_00000000-0000-0000-0000-000000000000`,
    unverified: "unverified=true",
    "by beginning": "q=a",
    "inside traits, in vain": "q=smith",
  };
  try {
    const times: Record<string, number> = {};
    for (const [name, query] of Object.entries(views)) {
      const samples = [];
      while (samples.length < SAMPLES) {
        const { ok, page, took } = await timed(`http://127.0.0.1:${server.adminPort}/console/identities?${query}`);
        samples.push(took);
        if (!ok || page.includes("@example.com") === name.endsWith("in vain"))
          throw new Error(`"${name}" gave the wrong page.`);
      }
      times[`${name}, ms`] = Math.round(median(samples));
    }
    return { identities: count, ...times };
  } finally {
    await server.stop();
  }
}

const databases = await startDatabases(engine);
try {
  const results = [];
  for (const count of identities) results.push(await measure(await databases.create(), Number(count)));
  console.table(results);
  console.table([await measureOverview(await databases.create(), Number(events))]);
} finally {
  await databases.stop();
}
