import { chmodSync, copyFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { startProgram, succeed } from "../support/cli.ts";
import { freePort } from "../support/ports.ts";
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

/** Debian's own server, as its pg_dump refuses the newer one that the other tests use. */
async function startDebianPostgres() {
  const bin = join("/usr/lib/postgresql", readdirSync("/usr/lib/postgresql").sort().at(-1), "bin");
  const cwd = scratchFolder();
  chmodSync(cwd, 0o777);
  const id = async (flag) => Number(await succeed("id", [flag, "postgres"]));
  const user = process.getuid() === 0 ? { uid: await id("-u"), gid: await id("-g") } : {};
  await succeed(join(bin, "initdb"), ["-D", "data", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-sync"], {
    cwd,
    ...user,
  });
  const port = await freePort();
  const server = startProgram(join(bin, "postgres"), ["-D", "data", "-h", "127.0.0.1", "-p", port, "-k", ""], {
    cwd,
    ...user,
  });
  const dsnOf = (name) => `postgres://postgres@127.0.0.1:${port}/${name}?sslmode=disable`;
  await vi.waitFor(() => succeed(join(bin, "pg_isready"), ["-d", dsnOf("postgres")]), { timeout: 20_000 });
  return { dsnOf, server, run: (program, ...args) => succeed(join(bin, program), args, { cwd }) };
}

test("a PostgreSQL dump that is taken while serving restores sessions and queued mail", async () => {
  const { dsnOf, server, run } = await startDebianPostgres();
  await survivesRestore(dsnOf("postgres"), async () => {
    await run("pg_dump", "--format=custom", "--file=backup.dump", dsnOf("postgres"));
    await run("psql", dsnOf("postgres"), "-c", "create database restored");
    await run("pg_restore", "--no-owner", "--single-transaction", `--dbname=${dsnOf("restored")}`, "backup.dump");
    return dsnOf("restored");
  });
  server.child.kill("SIGINT");
  await server.ended;
});
