import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { runSql } from "../../bench/support/postgres.ts";
import { fromRoot } from "../support/cli.ts";
import { onPostgres, scratchDatabase } from "../support/scratch.ts";
import { startTestServer } from "../support/server.ts";

// A release's dump is never made again: it stands for the databases that users of that release have.
const folder = fromRoot("test/fixtures/stored");
const dumps = readdirSync(folder).filter((name) => name.endsWith(onPostgres ? "-postgres.sql" : "-sqlite.sql"));

async function restore(name) {
  const dsn = await scratchDatabase();
  const sql = readFileSync(join(folder, name), "utf8");
  if (onPostgres) await runSql(dsn, sql);
  else new Database(dsn.replace("sqlite://", "")).exec(sql).close();
  return dsn;
}

test("this release has left a dump of its database", () => {
  const { version } = JSON.parse(readFileSync(fromRoot("package.json"), "utf8"));
  expect(dumps.map((name) => name.replace(/-\w+\.sql$/, ""))).toContain(version);
});

test.each(dumps)(
  "the sessions, passwords, codes, links, held changes and queued mail of %s still work",
  async (name) => {
    const { time, secret, password, ann, bob, cat, dan, eli, fay } = JSON.parse(
      readFileSync(join(folder, name.replace(".sql", ".json")), "utf8"),
    );
    const app = await startTestServer({
      startAt: time + 60_000,
      config: { dsn: await restore(name), secrets: { default: [secret] } },
    });
    const as = ({ token }) => app.native({ "x-session-token": token });
    const enterCode = async (who, code) => as(who).enterCode(await as(who).fetchFlow("verification", who.flow), code);

    await enterCode(fay, (await app.mail.take("fay@example.com")).code);
    expect(await as(fay).addresses()).toEqual({ "fay@example.com": true });
    expect(await app.mail.all()).toEqual([]);

    expect(await as(ann).addresses()).toEqual({ "ann@example.com": true });
    expect((await app.native().signIn("ann@example.com", password)).status).toBe(200);
    const browser = app.browser();
    expect((await browser.landedOn(await browser.open(ann.spentLink))).state).toBe("passed_challenge");

    expect(await as(bob).addresses()).toEqual({ "bob@example.com": false });
    await app.browser().press(bob.link);
    expect(await as(bob).addresses()).toEqual({ "bob@example.com": true });

    await enterCode(cat, cat.code);
    expect(await as(cat).addresses()).toEqual({ "cat@example.com": true });

    await enterCode(dan, dan.code);
    expect(await as(dan).addresses()).toEqual({ "dan@example.org": true });

    expect((await app.native().signUp("eli@example.com")).status).toBe(400);
    await browser.press(eli.undoLink, { password: "a password that is all new 88" });
    expect(await browser.addresses()).toEqual({ "eli@example.com": true });
    expect((await as(eli).whoami()).status).toBe(401);

    expect((await app.admin("admin/courier/messages?recipient=bob@example.com")).body).toMatchObject([
      { status: "sent" },
    ]);
    expect((await app.admin("admin/courier/suppressions")).text).toContain("gone@example.org");
  },
);
