import { readFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { describe, expect, test } from "vitest";
import { runSql } from "../../bench/support/postgres.ts";
import { signsIn } from "../support/accounts.ts";
import { flagsOf, identitiesCommand } from "../support/admin.ts";
import { softwareKey, totpCode } from "../support/authenticators.ts";
import { runCommand } from "../support/cli.ts";
import { signInByCode } from "../support/codes.ts";
import { levelOf, signInByPasskey, stepUp } from "../support/factors.ts";
import { onPostgres, scratchDatabase, scratchFolder } from "../support/scratch.ts";
import { merged, prepareServer } from "../support/server.ts";
import { startSocial } from "../support/social.ts";

// The databases that real servers wrote. A run on PostgreSQL takes in those of both engines.

const read = (version, name) =>
  readFileSync(new URL(`../../../shared/kratos/databases/${version}/${name}`, import.meta.url), "utf8");

async function load(version, engine) {
  const sql = read(version, `${engine}.schema.sql`).replace("-- rows", () => read(version, `${engine}.rows.sql`));
  if (engine === "postgres") {
    const dsn = await scratchDatabase();
    await runSql(dsn, sql.replace(/^\\.*/gm, ""));
    return dsn;
  }
  const file = join(scratchFolder(), "kratos.sqlite");
  new Database(file).exec(sql).close();
  return `sqlite://${file}?_fk=true`;
}

/** A server with the config that Kratos had, but for the stand-ins that it calls, after the import. */
async function movedIn(version, engine) {
  const { people, traits, config } = JSON.parse(read(version, `${engine}.people.json`));
  const schema = { type: "object", properties: { traits: { type: "object", properties: traits } } };
  const { oidc: _, ...methods } = config.selfservice?.methods ?? {};
  const own = merged({ ...config, courier: {}, selfservice: {} }, { selfservice: { methods } });
  const app = await startSocial({ schema, config: own });
  const dsn = await load(version, engine);
  const env = { SERVE_PUBLIC_BASE_URL: "http://localhost:4455/" };
  const importing = (...flags) => identitiesCommand(app, ["import", dsn, "--dev", ...flags], { env });
  const rehearsed = await importing("--dry-run");
  expect((await app.admin("admin/identities")).body).toEqual([]);
  const imported = await importing();
  expect(imported).toMatchObject({ status: 0, stderr: "" });
  expect(rehearsed.stdout).toContain(imported.stdout);
  expect(await app.mail.all(people.unverified.email)).toEqual([]);
  return { app, people, imported, importing, dsn };
}

const engines = onPostgres ? ["postgres", "sqlite"] : ["sqlite"];

describe.each(engines)("from Kratos on %s,", (engine) => {
  test.each(["v0.2.1", "v1.3.1", "v26.2.0"])("%s's passwords, ids and flags come over, once", async (version) => {
    const { app, people, importing } = await movedIn(version, engine);
    for (const [{ id, email }, verified] of [
      [people.verified, true],
      [people.unverified, false],
    ]) {
      const { identity } = (await app.native().signIn(email, people.password)).body.session;
      expect([identity.id, flagsOf(identity)]).toEqual([id, { [email]: verified }]);
      expect(identity.created_at).toMatch(/^2026-12-24T11:/);
      expect(await signsIn(app, email, "another password")).toBe(false);
    }
    expect((await importing()).stdout).toMatch(/^0 imported, 0 updated, 0 deleted, [27] already there, 0 refused.\n$/);
  });

  describe.each(["v1.3.1", "v26.2.0"])("of %s,", (version) => {
    test("live sessions go on at their level, and a revoked one does not", async () => {
      const { app, people, imported } = await movedIn(version, engine);
      expect(imported.stdout).toMatch(
        /Passwords +4\n.*links +1\n.*apps +1\n.*codes +1\n.*Passkeys +1\n.*sessions +7\n/s,
      );
      const holding = (token) => app.native({ "x-session-token": token });
      expect((await holding(people.unverified.token).whoami()).body).toMatchObject({
        identity: { id: people.unverified.id },
        expires_at: expect.stringMatching(/^2072-08-11T03:/),
        devices: [{ ip_address: "127.0.0.1", user_agent: "node" }],
      });
      expect(await levelOf(holding(people.unverified.revoked))).toBe("none");
      expect(await levelOf(holding(people.factors.token))).toBe("aal2");

      const browser = app.browser();
      await browser.jar.setCookie(people.verified.cookie, app.publicUrl);
      expect((await browser.whoami()).body.identity.id).toBe(people.verified.id);
      expect(await browser.jar.getCookieString(app.publicUrl)).toMatch(/^ory_kratos_session=ory_st_\w{32}$/);
      expect(await levelOf(browser)).toBe("aal1");
    });

    test("everyone signs in as they did", async () => {
      const { app, people } = await movedIn(version, engine);
      const { factors, social, passkey, code, inactive, password } = people;
      async function levelAfter(fields) {
        const person = app.native();
        await person.signIn(factors.email, password);
        await stepUp(person, fields);
        return levelOf(person);
      }
      expect(await levelAfter({ method: "totp", totp_code: totpCode(factors.totp, app.now()) })).toBe("aal2");
      expect(await levelAfter({ method: "lookup_secret", lookup_secret: factors.used })).toBe("half");
      expect(await levelAfter({ method: "lookup_secret", lookup_secret: factors.codes[3] })).toBe("aal2");

      const linked = (await app.admin(`admin/identities/${await app.opens(social)}?include_credential=oidc`)).body;
      expect(linked).toMatchObject({ traits: { email: social.email }, metadata_public: { from: social.sub } });
      expect(linked.credentials.oidc.config.providers[0].initial_id_token).toMatch(/^eyJ/);

      const key = softwareKey(passkey.origin, passkey.key);
      const over = { count: passkey.key.count + 1, userHandle: passkey.key.user };
      expect((await signInByPasskey(app.browser(), key, over)).body.session.identity.id).toBe(passkey.id);
      expect((await signInByCode(app, app.native(), code.email)).body.session.identity.id).toBe(code.id);

      expect((await app.admin(`admin/identities/${inactive.id}`)).body).toMatchObject({
        ...inactive,
        state: "inactive",
        created_at: inactive.created_at.replace(/\d{3}Z$/, "Z"),
      });
      expect(await signsIn(app, inactive.traits.email, password)).toBe(false);
    });
  });

  test.each(["v0.2.1", "v26.2.0"])("serve on the database of %s says how to move in", async (version) => {
    const dsn = await load(version, engine);
    const { configFile } = await prepareServer({ config: { dsn } });
    const { status, stderr } = await runCommand(["serve", "-c", configFile]);
    expect(status).toBe(1);
    expect(stderr).toMatch(new RegExp(`countersign identities import '?${engine}://\\S+ -c ${configFile}\n`));
  });
});
