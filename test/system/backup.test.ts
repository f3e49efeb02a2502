import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { createDatabase, startPostgres } from "../../bench/support/postgres.ts";
import { succeed } from "../support/cli.ts";
import { scratchFolder } from "../support/scratch.ts";
import { startTestServer } from "../support/server.ts";

// The commands are those of docs/backup.md.

/** Backs a running server up with mail still queued, and carries on from the copy that `backUpAndRestore` names. */
async function survivesRestore(dsn, backUpAndRestore) {
  const app = await startTestServer({ config: { dsn }, courier: false });
  const ann = app.browser();
  await ann.signUp("ann@example.com");
  const restored = await backUpAndRestore();
  await app.browser().signUp("after-the-backup@example.com");

  await app.restart({ dsn: restored }, { courier: true });
  await ann.open((await app.mail.take()).link);
  expect(await ann.addresses()).toEqual({ "ann@example.com": true });
  expect((await app.browser().signIn("after-the-backup@example.com")).status).toBe(400);
  await app.stop();
}

test("a SQLite backup that is taken while serving restores sessions and queued mail", async () => {
  const cwd = scratchFolder();
  await survivesRestore(`sqlite://${cwd}/countersign.sqlite`, async () => {
    await succeed("sqlite3", ["countersign.sqlite", "VACUUM INTO 'backup.sqlite'"], { cwd });
    copyFileSync(join(cwd, "backup.sqlite"), join(cwd, "restored.sqlite"));
    return `sqlite://${cwd}/restored.sqlite`;
  });
});

test("sqlite3 opens and closes a restarted server's file without taking later writes with it", async () => {
  const file = join(scratchFolder(), "countersign.sqlite");
  const app = await startTestServer({ config: { dsn: `sqlite://${file}` } });
  await app.restart();
  for (const count of [1, 2]) {
    await app.browser().signUp(`user${count}@example.com`);
    expect(await succeed("sqlite3", [file, "select count(*) from identities"])).toBe(`${count}\n`);
  }
});

test("a PostgreSQL dump that is taken while serving restores sessions and queued mail", async () => {
  const { url, bin, remove } = await startPostgres();
  onTestFinished(remove);
  const cwd = scratchFolder();
  const run = (program, ...args) => succeed(join(bin, program), args, { cwd });
  await survivesRestore(url, async () => {
    await run("pg_dump", "--format=custom", "--file=backup.dump", url);
    const { dsn } = await createDatabase(url);
    await run("pg_restore", "--no-owner", "--single-transaction", `--dbname=${dsn}`, "backup.dump");
    return dsn;
  });
});
