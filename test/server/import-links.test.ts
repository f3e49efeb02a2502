import { expect, test } from "vitest";
import {
  FOREIGN_PASSWORD,
  foreignHashes,
  identitiesCommand,
  jsonLines,
  startAdmin,
  tablesHolding,
  withPassword,
} from "../support/admin.ts";
import { schemaWith } from "../support/identity-schemas.ts";
import { google, linksIn, TOKENS, withLinks } from "../support/links.ts";
import { sqlOn } from "../support/operations.ts";
import { firstReleaseDatabase } from "../support/restrictions.ts";
import { merged, prepareServer } from "../support/server.ts";

const row = (name, ...links) => ({ traits: { email: `${name}@example.com` }, ...withLinks(...links) });

test("Kratos's JSON brings its links, with or without their config", async () => {
  const { app, api, importing, find } = await startAdmin();
  const at = "2024-05-06T07:08:09.123Z";
  const fromKratos = (name, identifiers, config = undefined) => ({
    traits: { email: `${name}@example.com` },
    credentials: { oidc: { type: "oidc", identifiers, config, version: 0, created_at: at, updated_at: at } },
  });
  const rows = [
    fromKratos("ann", ["google:1"], { providers: [google("1", TOKENS)] }),
    fromKratos("bob", ["okta:urn:Bob"]),
    fromKratos("cy", [""], { providers: null }),
    fromKratos("di", ["okta:di"], { providers: [] }),
    fromKratos("eli", ["google:eli", "okta:eli"], { providers: [google("Eli")] }),
  ];
  expect(await importing({ "kratos.json": JSON.stringify(rows, null, 2) })).toMatchObject({ status: 0, stderr: "" });
  const oidcOf = async (credentialsIdentifier) =>
    (await api.listIdentities({ credentialsIdentifier, includeCredential: ["oidc"] })).data[0].credentials.oidc;
  expect(await oidcOf("google:1")).toMatchObject({ created_at: at, config: { providers: [google("1", TOKENS)] } });
  expect((await oidcOf("okta:urn:Bob")).config.providers).toMatchObject([{ provider: "okta", subject: "urn:Bob" }]);
  expect(linksIn(await find("cy@example.com"))).toEqual([]);
  expect((await oidcOf("okta:di")).identifiers).toEqual(["okta:di"]);
  expect((await oidcOf("okta:eli")).identifiers).toEqual(["google:Eli", "okta:eli"]);
  expect(await tablesHolding(app, "token-5be1")).toEqual([]);
});

test("a link that is taken, in the database or by an earlier row, is named, also by a dry run and a second run", async () => {
  const { create, importing, everyone } = await startAdmin();
  await create("ann@example.com", withLinks(google("ann")));
  const files = {
    "a.jsonl": jsonLines(
      row("bob", google("Ann")),
      row("cy", google("cy"), google("ann")),
      row("di", google("Ann")),
      row("ann", google("ann")),
      row("ann", google("ann"), google("more")),
      row("eli", google("")),
    ),
  };
  const stderr = [
    'a.jsonl, line 2: Another identity has "google:ann".',
    'a.jsonl, line 3: Another identity has "google:Ann".',
    'a.jsonl, line 5: Another identity has "ann@example.com".',
    "a.jsonl, line 6: credentials.oidc.config.providers.0.subject: must not be empty\n",
  ].join("\n");
  for (const [flags, counts] of [
    [["--dry-run"], "1 imported, 1 already there"],
    [[], "1 imported, 1 already there"],
    [[], "0 imported, 2 already there"],
  ]) {
    expect(await importing(files, ...flags)).toMatchObject({ stderr, stdout: expect.stringContaining(counts) });
  }
  expect((await everyone()).flatMap(linksIn).sort()).toEqual(["google:Ann", "google:ann"]);
});

test("rows that differ only in their links are two people", async () => {
  const { importing } = await startAdmin({ schema: schemaWith({}, []) });
  const rows = ["1", "2"].map((subject) => ({ traits: {}, ...withLinks(google(subject)) }));
  expect((await importing({ "a.jsonl": jsonLines(...rows) })).stdout).toContain("2 imported");
});

test("someone who has a link is not invited", async () => {
  const { importing } = await startAdmin();
  const { stdout } = await importing({ "a.jsonl": jsonLines(row("ann", google("1")), row("bob")) }, "--invite");
  expect(stdout).toContain("2 imported, 0 already there, 0 refused. 1 invited.");
});

test("a dry run takes links on a database that has no table for them yet", async () => {
  const server = await prepareServer({ config: { dsn: await firstReleaseDatabase() } });
  const files = { "a.jsonl": jsonLines(row("linked", google("1"))) };
  expect((await identitiesCommand(server, ["import", "a.jsonl", "--dry-run"], { files })).stdout).toContain(
    "1 imported",
  );
});

test.each(["json", "jsonl", "csv"])("a %s export brings links to a server with other secrets", async (format) => {
  const source = await startAdmin();
  const known = { email: "Ann@example.org", email_verified: true, created_at: "2020-01-02T03:04:05.678Z" };
  const links = [google('=1;"2", Zoë\n', { ...TOKENS, ...known }), google("0", { use_auto_link: true })];
  const ann = merged(row("ann", ...links), withPassword({ hashed_password: foreignHashes.bcrypt }));
  await source.importing({ "a.jsonl": jsonLines(ann, row("bob", google("bob")), row("cy")) });
  const exportOf = async ({ app }) => (await identitiesCommand(app, ["export", "--format", format])).stdout;
  const text = await exportOf(source);
  expect(text).toContain(TOKENS.initial_refresh_token);

  const copy = await startAdmin({ config: { secrets: { default: ["another secret for tests only, 91d4"] } } });
  expect(await copy.importing({ [`all.${format}`]: text })).toMatchObject({ status: 0, stderr: "" });
  expect(await exportOf(copy)).toBe(text);
  const [oldest] = await sqlOn(copy.app, "select details, created_at from credentials order by created_at");
  expect(JSON.parse(oldest.details)).toEqual(google(links[0].subject, { email: known.email, vouched: true }));
  expect(oldest.created_at).toBe(Date.parse(known.created_at));
  expect((await copy.app.native().signIn("ann@example.com", FOREIGN_PASSWORD)).status).toBe(200);
});

test("an export says so when it cannot open a link's tokens", async () => {
  const { app, create } = await startAdmin();
  await create("ann@example.com", withLinks(google("1", TOKENS), google("2")));
  const env = { SECRETS_DEFAULT: "another secret for tests only 91d4" };
  const { stdout, stderr } = await identitiesCommand(app, ["export"], { env });
  expect(stderr).toContain("No secret in the config opens the tokens of 1 of their provider links.");
  expect(linksIn(JSON.parse(stdout))).toEqual(["google:1", "google:2"]);
});
