import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync, watch, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { runSql } from "../../bench/support/postgres.ts";
import { migrations } from "../../src/store/migrations/all.ts";
import { startAdmin } from "../support/admin.ts";
import { fromRoot, succeed } from "../support/cli.ts";
import { insertMany } from "../support/operations.ts";
import {
  fileOf,
  firstReleaseDatabase,
  onLinux,
  refusalOf,
  runRestricted,
  startRestricted,
} from "../support/restrictions.ts";
import { onPostgres, scratchFolder } from "../support/scratch.ts";
import { prepareServer } from "../support/server.ts";
import { releases, restore, storedBy } from "../support/stored.ts";

const EARLIER = "the earlier export\n";

async function prepareExport(more = 0) {
  const { app, create } = await startAdmin();
  await create("ann@example.com");
  if (more > 0) {
    await insertMany(app, "identities", more, {
      ...{ id: "'id' || n", schema_id: "'default'", state: "'active'", traits: "'{}'", dormant: "'[]'" },
      ...{ ever_verified: 0, revision: 0, state_changed_at: 0, created_at: 0, updated_at: 0 },
    });
  }
  const folder = scratchFolder({ "all.jsonl": EARLIER });
  return { app, folder, file: join(folder, "all.jsonl") };
}

const contentsOf = (folder) => readdirSync(folder).map((name) => readFileSync(join(folder, name), "utf8"));

test.runIf(onLinux)("an export that runs out of room leaves the earlier file, and no other", async () => {
  const { app, folder, file } = await prepareExport(1000);
  expect(await refusalOf(app, ["identities", "export", file], { room: 100_000 })).toContain(`Cannot write ${file}`);
  expect(contentsOf(folder)).toEqual([EARLIER]);
});

test("an export that is interrupted leaves the earlier file, and no other", async () => {
  const { app, folder, file } = await prepareExport(50_000);
  const { child, ended } = startRestricted(app, ["identities", "export", file]);
  const watcher = watch(folder, () => {
    watcher.close();
    child.kill("SIGINT");
  });
  await ended;
  expect(child.signalCode).toBe("SIGINT");
  expect(contentsOf(folder)).toEqual([EARLIER]);
});

test("an export goes through a symbolic link, whether or not its target is there, into a private file", async () => {
  const { app, folder } = await prepareExport();
  for (const target of ["all.jsonl", "new.jsonl"]) {
    const link = join(folder, `to-${target}`);
    symlinkSync(target, link);
    await runRestricted(app, ["identities", "export", link]);
    expect(lstatSync(link).isSymbolicLink()).toBe(true);
    expect(readFileSync(join(folder, target), "utf8")).toContain("ann@example.com");
    expect(statSync(link).mode & 0o777).toBe(0o600);
  }
});

test("a writable file in a read-only folder is written", async () => {
  const { app, folder, file } = await prepareExport();
  chmodSync(folder, 0o500);
  onTestFinished(() => chmodSync(folder, 0o700));
  await runRestricted(app, ["identities", "export", file]);
  expect(contentsOf(folder)).toEqual([expect.stringContaining("ann@example.com")]);
});

test.each([
  "run /dev/stdout",
  "run /dev/stdout >> all.jsonl; grep -q earlier all.jsonl && cat all.jsonl",
  "exec 3<> open; run /dev/fd/3; cat <&3",
  "mkfifo pipe; cat pipe & run pipe || kill $!; wait; test -p pipe",
])("an export reaches a stream: %s", async (script) => {
  const { app, folder } = await prepareExport();
  const run = `run() { "${process.execPath}" "${fromRoot("dist/main.js")}" -c "${app.configFile}" identities export "$1"; }`;
  expect(await succeed("sh", ["-c", `${run}; ${script}`], { cwd: folder })).toContain("ann@example.com");
});

test("a database that is not there or not ours is an error, and nothing is created", async () => {
  const setup = await prepareServer();
  const folder = scratchFolder({ "all.jsonl": EARLIER });
  const refusal = (dsn) => refusalOf(setup, ["identities", "export", join(folder, "all.jsonl")], { dsn });
  const rehearsal = await runRestricted(setup, ["identities", "import", "-", "--dry-run"], {
    input: '{"traits":{"email":"ann@example.com"}}',
  });
  expect(rehearsal).toMatchObject({ status: 0, stderr: expect.stringContaining("taken to be empty") });
  if (onPostgres) {
    expect(await refusal(setup.dsn)).toContain("no tables of Countersign's");
    expect(await refusal(`${setup.dsn}&search_path=typo`)).toContain('no schema "typo"');
    expect(await runSql(setup.dsn, "select 1 from pg_tables where schemaname in ('public', 'typo')")).toEqual([]);
  } else {
    const file = fileOf(setup.dsn);
    expect(await refusal(`${setup.dsn}/typo.sqlite`)).toContain("typo.sqlite does not exist");
    expect(readdirSync(dirname(file))).toEqual([]);
    writeFileSync(file, "");
    expect(await refusal(setup.dsn)).toContain("no tables of Countersign's");
    expect(contentsOf(dirname(file))).toEqual([""]);
  }
  expect(contentsOf(folder)).toEqual([EARLIER]);
});

test.each(releases)("what %s stored is exported and rehearsed against without being migrated", async (release) => {
  const { read, manifest } = storedBy(release);
  const sms = { http: { url: "https://sms.invalid/", body: "{{ .body }}" }, allowed_countries: ["US", "AR"] };
  const config = { dsn: await restore(read("dump.sql")), countersign: { sms } };
  const setup = await prepareServer({ schema: manifest.schema, config });
  const printed = async (args, input = undefined) => (await runRestricted(setup, args, { input })).stdout;

  const before = await printed(["identities", "export"]);
  const ownExport = read("export.jsonl");
  const rowsOf = (text) =>
    text
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
  for (const row of rowsOf(ownExport)) expect(rowsOf(before).find(({ id }) => id === row.id)).toMatchObject(row);
  expect(await printed(["identities", "import", "-", "--dry-run"], ownExport)).toMatch(/ 0 imported, .* 0 refused/);
  const isBehind = migrations.some(({ name }) => !read("dump.sql").includes(name));
  expect((await printed(["migrate", "sql"])).includes("Applied")).toBe(isBehind);
  expect(await printed(["identities", "export"])).toBe(before);
});

test.runIf(onLinux && !onPostgres)("a database on a disk without any room is exported", async () => {
  const setup = await prepareServer({ config: { dsn: await firstReleaseDatabase() } });
  const exportAll = async () => (await runRestricted(setup, ["identities", "export"], { room: 0 })).stdout;
  expect(await exportAll()).toContain("ann@example.com");
  // A server that fails to start leaves files beside it.
  await refusalOf(setup, ["serve"], { room: 0 });
  expect(await exportAll()).toContain("ann@example.com");
});

test.skipIf(onPostgres)("an export does not replace the database", async () => {
  const { app } = await prepareExport();
  expect(await refusalOf(app, ["identities", "export", fileOf(app.dsn)])).toContain("it is the database");
});
