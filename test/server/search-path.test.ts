import { expect, test } from "vitest";
import { runSql } from "../../bench/support/postgres.ts";
import { parseDsn } from "../../src/config/resolve/dsn.ts";
import { firstReleaseDatabase, refusalOf, roleWith, runRestricted } from "../support/restrictions.ts";
import { onPostgres, scratchDatabase } from "../support/scratch.ts";
import { prepareServer, startTestServer } from "../support/server.ts";

const serve = (dsn, query = "") => startTestServer({ config: { dsn: `${dsn}&${query}` } });
const emailsOf = async (app) => (await app.admin("admin/identities")).body.map(({ traits }) => traits.email);
const homesOf = async (dsn) =>
  (await runSql(dsn, "select schemaname from pg_tables where tablename = 'identities' order by 1")).map(
    ({ schemaname }) => schemaname,
  );

test.each(["a b", "a,", ",a", '"a', '""', "a;drop table b", "a%00"])("search_path=%s is refused", (path) => {
  expect(parseDsn(`postgres://localhost/app?search_path=${path}`).problem).toContain("search_path");
});

if (onPostgres) {
  test.each([
    ["search_path=auth", "auth"],
    ["search_path=AUTH,public", "auth"],
    ["search_path=%22$user%22,%20absent,auth", "auth"],
    ["search_path=%22My,%20%22%22App's%22", "My, \"App's"],
    ["search_path=pg_catalog,auth,pg_temp", "auth"],
    ["search_path=absent", "absent"],
    ["search_path=", "public"],
    ["options=-c%20search_path%3Dauth&max_conns=3", "auth"],
    ["options=-csearch_path%3Dabsent", "absent"],
  ])("with %s the tables are in %s", async (query, schema) => {
    const dsn = await scratchDatabase();
    await runSql(dsn, "create schema auth");
    const app = await serve(dsn, query);
    await app.native().signUp("ann@example.com");
    await app.restart();
    expect(await emailsOf(app)).toEqual(["ann@example.com"]);
    expect(await homesOf(dsn)).toEqual([schema]);
  });

  test("installations in several schemas keep their accounts and their mail apart", async () => {
    const dsn = await scratchDatabase();
    await runSql(dsn, "create schema two");
    const apps = [await serve(dsn), await serve(dsn, "search_path=one"), await serve(dsn, "search_path=two,public")];
    for (const app of apps) expect((await app.native().signUp("ann@example.com")).status).toBe(200);
    for (const app of apps) expect(await app.mail.all()).toHaveLength(1);
    expect(await homesOf(dsn)).toEqual(["one", "public", "two"]);
  });

  test("tables that the first release made in public are found, before and after they are migrated", async () => {
    const dsn = await firstReleaseDatabase();
    await runSql(dsn, "create schema auth");
    const setup = await prepareServer({ config: { dsn: `${dsn}&search_path=auth` } });
    expect((await runRestricted(setup, ["identities", "export"])).stdout).toContain("ann@example.com");
    const [app] = await Promise.all([serve(dsn, "search_path=auth"), serve(dsn, "search_path=auth")]);
    await app.restart();
    expect(await emailsOf(app)).toContain("ann@example.com");
    expect(await homesOf(dsn)).toEqual(["public"]);
    expect(await emailsOf(await serve(dsn, "search_path=other"))).toEqual([]);
  });

  test("tables of the first release that were upgraded without the path are neither passed over nor taken", async () => {
    const setup = await prepareServer({ config: { dsn: await firstReleaseDatabase() } });
    await runRestricted(setup, ["migrate", "sql"]);
    const dsn = `${setup.dsn}&search_path=auth`;
    for (const command of [["serve"], ["migrate", "sql"], ["doctor"], ["identities", "export"]]) {
      expect(await refusalOf(setup, command, { dsn })).toMatch(/SET SCHEMA "auth".*--new-installation/);
    }
    expect(await homesOf(setup.dsn)).toEqual(["public"]);

    expect((await runRestricted(setup, ["migrate", "sql", "up", "--new-installation"], { dsn })).status).toBe(0);
    expect(await emailsOf(await serve(dsn))).toEqual([]);
    expect(await emailsOf(await serve(setup.dsn))).toContain("ann@example.com");
  });

  test("doctor warns of tables outside the path", async () => {
    const setup = await prepareServer({ config: { dsn: `${await firstReleaseDatabase()}&search_path=auth` } });
    const { status, stdout } = await runRestricted(setup, ["doctor"]);
    expect(status).toBe(0);
    expect(stdout).toMatch(/warning +database.*\n +In the schema "public", the tables are outside the search_path/);
  });

  test("the tables are still found when a schema earlier in the path comes to exist", async () => {
    const dsn = await scratchDatabase();
    const app = await serve(dsn, "search_path=auth,public");
    await app.native().signUp("ann@example.com");
    await runSql(dsn, "create schema auth");
    await app.restart();
    expect(await emailsOf(app)).toEqual(["ann@example.com"]);
  });

  test("a schema that the role can neither make nor use is named", async () => {
    const setup = await prepareServer();
    const dsn = `${(await roleWith(setup.dsn, "select")).dsn}&search_path=auth`;
    expect(await refusalOf(setup, ["serve"], { dsn })).toContain('"auth" does not exist');
    await runSql(setup.dsn, "create schema auth");
    expect(await refusalOf(setup, ["serve"], { dsn })).toContain('may not use the schema "auth"');
    expect(await refusalOf(setup, ["serve"], { dsn: `${setup.dsn}&search_path=pg_auth` })).toContain('"pg_auth"');
  });
}
