// Has a built release fill a database on each engine, for the test that every later release can still use it.
//
//   npx tsx scripts/stored-data.ts dist/main.js test/fixtures/stored/<version>
//
// Each engine gets a folder with the dump, the release's export files, and a manifest of what its people hold: cookies,
// tokens, flows, codes and links. It needs `sqlite3` and PostgreSQL.
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { startPostgres } from "../bench/support/postgres.ts";
import { PASSWORD } from "./stored-data/client.ts";
import { accounts, changing, inProgress, queued, sealed, waiting } from "./stored-data/people.ts";
import { PUBLIC_URL, releaseAt, SCHEMA, SECRET } from "./stored-data/release.ts";

const [main, target] = process.argv.slice(2).map((path) => resolve(path));
if (!main || !target) throw new Error("Usage: stored-data.ts MAIN_JS FOLDER");
const scratch = mkdtempSync(join(tmpdir(), "countersign-stored-"));

async function record(release: ReturnType<typeof releaseAt>, folder: string, dump: () => string): Promise<void> {
  // This fails if the folder is there: a release's dump is never made again.
  mkdirSync(folder);
  const exported = await release.serving(accounts);
  for (const format of ["json", "jsonl", "csv"]) {
    writeFileSync(join(folder, `export.${format}`), release.run("identities", "export", "--format", format));
  }
  const change = await release.serving(() => changing("api", "left@example.com", "left@example.org"));
  const people = {
    ...exported,
    ...(await release.serving(sealed)),
    ...(await release.serving(inProgress)),
    ...(await release.serving(waiting, {
      COUNTERSIGN_ACTIVATION: "verify_first",
      SELFSERVICE_FLOWS_REGISTRATION_STYLE: "profile_first",
      SELFSERVICE_FLOWS_SETTINGS_PRIVILEGED_SESSION_MAX_AGE: "1ms",
    })),
    ...(await release.serving(() => queued(change), {}, "--no-courier")),
  };
  const manifest = { time: Date.now(), publicUrl: PUBLIC_URL, secret: SECRET, schema: SCHEMA, password: PASSWORD };
  writeFileSync(join(folder, "manifest.json"), `${JSON.stringify({ ...manifest, ...people }, null, 2)}\n`);
  writeFileSync(join(folder, "dump.sql"), dump());
}

const output = (program: string, ...args: string[]) => execFileSync(program, args, { encoding: "utf8" });

mkdirSync(target, { recursive: true });
const postgres = await startPostgres();
try {
  const file = join(scratch, "stored.sqlite");
  await record(releaseAt(main, `sqlite://${file}`, scratch), join(target, "sqlite"), () =>
    output("sqlite3", file, ".dump"),
  );
  const flags = ["--inserts", "--no-owner", "--no-privileges", "--no-comments"];
  await record(releaseAt(main, postgres.url, scratch), join(target, "postgres"), () =>
    // Only psql knows the lines that begin with a backslash.
    output(join(postgres.bin, "pg_dump"), ...flags, postgres.url).replace(/^(\\|--).*\n/gm, ""),
  );
} finally {
  await postgres.remove();
  rmSync(scratch, { recursive: true });
}
