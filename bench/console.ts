// Prints how long the console's list takes to answer, for a small and a large number of identities.
import { Option, program } from "commander";
import { loadConfig } from "../src/config/load.ts";
import { openServices } from "../src/server.ts";
import { ENGINES, startDatabases } from "./support/databases.ts";
import { productionSettings, type Settings, startBuiltServer } from "./support/server.ts";
import { median } from "./timing/statistics.ts";

const { engine, identities } = program
  .addOption(new Option("--engine <name>", "the database").choices(ENGINES).default("sqlite"))
  .option("--identities <counts...>", "how many there are, in each run", ["10000", "1000000"])
  .parse()
  .opts<{ engine: (typeof ENGINES)[number]; identities: string[] }>();

const SAMPLES = 11;

/** In plain SQL, as the server's own code would take many minutes. One address in a hundred is not verified. */
async function fill(settings: Settings, count: number): Promise<void> {
  const { store } = await openServices((await loadConfig({ files: [], env: settings, dev: false })).config);
  const random = engine === "postgres" ? "substr(md5(random()::text), 1, 12)" : "lower(hex(randomblob(6)))";
  const email = "substr(id, 25) || '@example.com'";
  await store.write(async (tx) => {
    await tx.liftTimeLimit?.();
    for (const sql of [
      `with recursive made(n, id) as (
         select 0, '' union all select n + 1, '00000000-0000-4000-8000-' || ${random} from made where n < ${count})
       insert into identities (id, schema_id, state, traits, ever_verified, dormant, revision, state_changed_at, created_at, updated_at)
       select id, 'default', 'active', '{"email":"' || ${email} || '"}', 1, '[]', 0, n, n, n from made where n > 0
       on conflict do nothing`,
      `insert into identifiers (value, identity_id) select ${email}, id from identities order by id`,
      `insert into addresses (id, identity_id, position, via, value, verifiable, recovery, verified_at, created_at, updated_at)
       select id, id, 0, 'email', ${email}, 1, 1, nullif(created_at % 100, 0), created_at, created_at from identities order by id`,
      ...(engine === "postgres" ? ["analyze"] : []),
    ])
      await tx.execute(sql, [], false);
  });
  await store.close();
}

async function measure(dsn: string, count: number): Promise<Record<string, number>> {
  const settings = productionSettings(dsn, "smtp://127.0.0.1:1/");
  await fill(settings, count);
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
        const began = performance.now();
        const response = await fetch(`http://127.0.0.1:${server.adminPort}/console/identities?${query}`);
        const page = await response.text();
        samples.push(performance.now() - began);
        if (!response.ok || page.includes("@example.com") === name.endsWith("in vain"))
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
} finally {
  await databases.stop();
}
