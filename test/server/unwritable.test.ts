import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { runSql } from "../../bench/support/postgres.ts";
import { flagsOf } from "../support/admin.ts";
import { changeSchema, create, fetchIdentity } from "../support/catch-up.ts";
import { emailTrait, schemaWith } from "../support/identity-schemas.ts";
import { countOf, sqlOn } from "../support/operations.ts";
import { person } from "../support/people.ts";
import {
  fileOf,
  firstReleaseDatabase,
  onLinux,
  refusalOf,
  roleWith,
  runRestricted,
  startRestricted,
} from "../support/restrictions.ts";
import { onPostgres } from "../support/scratch.ts";
import { prepareServer, startTestServer } from "../support/server.ts";

const WRITERS = [["serve"], ["courier", "watch"], ["migrate", "sql"], ["identities", "import", "-"], ["doctor"]];
const DATA_RIGHTS = "select, insert, update, delete";

const readiness = async ({ publicUrl }) => (await fetch(`${publicUrl}health/ready`)).status;
const becomes = (app, status) => vi.waitFor(async () => expect(await readiness(app)).toBe(status), { timeout: 20_000 });

async function expectReadable(setup, dsn) {
  const exported = await runRestricted(setup, ["identities", "export"], { dsn });
  expect(exported).toMatchObject({ status: 0, stdout: expect.stringContaining("ann@example.com") });
  const input = `${exported.stdout.split("\n")[0]}\n{"traits":{"email":"new@example.com"}}\n`;
  const rehearsed = await runRestricted(setup, ["identities", "import", "-", "--dry-run"], { dsn, input });
  expect(rehearsed.stdout).toContain("1 imported, 1 already there, 0 refused");
}

test("however hard readiness is polled, it writes once a second and leaves no row", async () => {
  const app = await startTestServer({ courier: false });
  const clock = vi.spyOn(performance, "now").mockReturnValue(0);
  onTestFinished(() => clock.mockRestore());
  const write = vi.spyOn(app.server.services.store, "write");
  const poll = () =>
    Promise.all([app.adminUrl, ...Array(20).fill(app.publicUrl)].map((publicUrl) => readiness({ publicUrl })));
  expect(new Set([...(await poll()), ...(await poll())])).toEqual(new Set([200]));
  expect(write).toHaveBeenCalledTimes(1);
  clock.mockReturnValue(1000);
  await poll();
  expect(write).toHaveBeenCalledTimes(2);
  expect(await countOf(app, "flow_errors")).toBe(0);
});

if (!onPostgres && onLinux) {
  test("with room for a small write only, the server is not ready until there is more", async () => {
    const setup = await prepareServer();
    const { child, printed } = startRestricted(setup, ["serve"]);
    await printed(/serving/);
    expect(await readiness(setup)).toBe(200);
    const limit = (bytes) => execFileSync("prlimit", [`--pid=${child.pid}`, `--fsize=${bytes}:unlimited`]);
    const room = statSync(`${fileOf(setup.dsn)}-wal`).size + 40_000;
    limit(room);
    expect((await person(setup.publicUrl, "api").signUp("ann@example.com")).status).toBe(503);
    expect(await readiness(setup)).toBe(503);
    expect(await refusalOf(setup, ["doctor"], { room })).toMatch(/FAILED +database.*disk has room/);

    limit("unlimited");
    await becomes(setup, 200);
    expect((await person(setup.publicUrl, "api").signUp("ann@example.com")).status).toBe(200);
    expect((await runRestricted(setup, ["doctor"])).status).toBe(0);
  });

  test("doctor finds that there is no room for a new database", async () => {
    const setup = await prepareServer();
    expect(await refusalOf(setup, ["doctor"], { room: 40_000 })).toMatch(/FAILED +database.*disk has room/);
    expect(readdirSync(dirname(fileOf(setup.dsn)))).toEqual([]);
  });

  test.each(["file", "folder"])(
    "a read-only %s is named by what writes, and read unchanged by what reads",
    async (what) => {
      const setup = await prepareServer({ config: { dsn: await firstReleaseDatabase() } });
      const file = fileOf(setup.dsn);
      const before = readFileSync(file);
      chmodSync(what === "file" ? file : dirname(file), 0o500);
      onTestFinished(() => chmodSync(dirname(file), 0o700));
      for (const command of WRITERS) expect(await refusalOf(setup, command)).toMatch(/test\.sqlite: .* is read-only/);
      await expectReadable(setup, setup.dsn);
      expect(readFileSync(file).equals(before)).toBe(true);
      expect(readdirSync(dirname(file))).toEqual(["test.sqlite"]);
    },
  );
}

if (onPostgres && onLinux) {
  test("a role with rights on rows alone serves, and is not ready while one is revoked", async () => {
    const setup = await prepareServer();
    await runRestricted(setup, ["migrate", "sql"]);
    const { name, dsn } = await roleWith(setup.dsn, DATA_RIGHTS);
    const app = await startTestServer({ config: { dsn } });
    expect((await runRestricted(app, ["doctor"])).status).toBe(0);
    expect(await readiness(app)).toBe(200);

    await runSql(setup.dsn, `revoke insert on identities from ${name}`);
    expect((await app.native().signUp("ann@example.com")).status).toBe(503);
    expect(await readiness(app)).toBe(503);
    expect(await refusalOf(app, ["doctor"])).toMatch(/FAILED +database.*lacks rights on identities\./);

    await runSql(setup.dsn, `grant insert on identities to ${name}`);
    await becomes(app, 200);
    expect((await app.native().signUp("ann@example.com")).status).toBe(200);
  });

  test("a role with rights on rows alone catches up with a schema, sweeps and deletes", async () => {
    const setup = await prepareServer();
    await runRestricted(setup, ["migrate", "sql"]);
    const { dsn } = await roleWith(setup.dsn, DATA_RIGHTS);
    const schemaOf = (backup) => schemaWith({ email: emailTrait, backup });
    const app = await startTestServer({ config: { dsn }, schema: schemaOf({ type: "string" }) });
    const ann = await create(app, { email: "ann@example.com", backup: "spare@example.com" });
    await create(app, { email: "bob@example.com", backup: "ann@example.com" });
    await changeSchema(app, schemaOf(emailTrait));
    expect(flagsOf(await fetchIdentity(app, ann))).toEqual({ "ann@example.com": false, "spare@example.com": false });
    expect((await runRestricted(app, ["doctor"])).stdout).toContain("also belongs to");
    await app.server.housekeeper.sweep();
    expect((await app.admin(`admin/identities/${ann.id}`, { method: "DELETE" })).status).toBe(204);
  });

  test("after an upgrade, a role is told which new tables it has no rights on", async () => {
    const setup = await prepareServer({ config: { dsn: await firstReleaseDatabase() } });
    const { dsn } = await roleWith(setup.dsn, DATA_RIGHTS);
    await runRestricted(setup, ["migrate", "sql"]);
    expect(await refusalOf(setup, ["serve"], { dsn })).toMatch(
      /lacks rights on activity, catch_up, channel_faults, conflicts/,
    );
  });

  test("a role that may not create tables is told so by every command", async () => {
    const setup = await prepareServer();
    const { dsn } = await roleWith(setup.dsn, DATA_RIGHTS);
    for (const command of WRITERS) expect(await refusalOf(setup, command, { dsn })).toContain("may not create tables");
  });

  test("a role that only reads exports a database with migrations pending, and is told who can apply them", async () => {
    const setup = await prepareServer({ config: { dsn: await firstReleaseDatabase() } });
    const { dsn } = await roleWith(setup.dsn, "select");
    await expectReadable(setup, dsn);
    expect(await refusalOf(setup, ["serve"], { dsn })).toMatch(/migrations are pending.*as their owner/);
  });

  test("while the database is read-only the server is not ready, and export works", async () => {
    const app = await startTestServer();
    await app.native().signUp("ann@example.com");
    const database = new URL(app.dsn).pathname.slice(1);
    const setReadOnly = async (value) => {
      const outside = app.dsn.replace(database, "postgres");
      await runSql(outside, `alter database ${database} set default_transaction_read_only = ${value}`);
      await runSql(outside, "select pg_terminate_backend(pid) from pg_stat_activity where datname = $1", [database]);
    };
    await setReadOnly("on");
    await expectReadable(app, `${app.dsn}&search_path=public`);
    expect(await refusalOf(app, ["serve"])).toContain("read-only");
    expect(await readiness(app)).toBe(503);
    await setReadOnly("off");
    await becomes(app, 200);
  });

  test("once a real write has found no room, a tiny one that fits does not make the server ready", async () => {
    const app = await startTestServer();
    await sqlOn(
      app,
      `create function no_room() returns trigger language plpgsql as $$ begin
         if tg_table_name = 'identities' or length(new::text) > 1000 then raise disk_full; end if; return new;
       end $$`,
    );
    for (const table of ["identities", "flow_errors"]) {
      await sqlOn(app, `create trigger no_room before insert on ${table} for each row execute function no_room()`);
    }
    expect(await readiness(app)).toBe(200);
    expect((await app.native().signUp("ann@example.com")).status).toBe(503);
    expect(await readiness(app)).toBe(503);
    await sqlOn(app, "drop function no_room cascade");
    await becomes(app, 200);
  });
}
