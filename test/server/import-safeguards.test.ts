import { randomUUID } from "node:crypto";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { FOREIGN_PASSWORD, foreignHashes, identitiesCommand, jsonLines, verifiedAs } from "../support/admin.ts";
import { csv, OTHER_PHONE, PHONE, startArrivals } from "../support/exports.ts";
import { SECRET } from "../support/factor-records.ts";
import { ORIGIN } from "../support/factors.ts";
import { emailTrait, schemaWith } from "../support/identity-schemas.ts";

const [ANN, BOB, CY] = ["ann@example.com", "bob@example.com", "cy@example.com"];
const { bcrypt } = foreignHashes;
const GUARDED = ["half", "aal2"];
const json = JSON.stringify;
const hashRow = (id, email, email_verified = true) => ({
  _id: { $oid: id },
  email,
  email_verified,
  passwordHash: bcrypt,
  _tmp_is_unique: true,
});
const merged = (id, email, more) => ({
  user_id: `google-oauth2|${id}`,
  email,
  email_verified: true,
  identities: [{ provider: "auth0", user_id: id }],
  ...more,
});
const supabaseUser = (email, more) => ({ id: randomUUID(), aud: "x", email, encrypted_password: bcrypt, ...more });
const djangoUser = {
  model: "auth.user",
  pk: 1,
  fields: { password: `bcrypt$${bcrypt}`, last_login: null, email: ANN },
};

describe("one person in several rows", () => {
  const profiles = jsonLines(
    { user_id: "auth0|a", email: ANN, blocked: true, created_at: "never" },
    merged("b", BOB, { blocked: true, multifactor: ["guardian"] }),
    merged("c", CY),
  );
  const hashes = jsonLines(hashRow("a", ANN), hashRow("b", BOB), hashRow("c", CY));

  test("a refused profile keeps its hash out, and a linked account brings its password", async () => {
    const { importing, find, arrived } = await startArrivals();
    const { stderr } = await importing({ "p.jsonl": profiles, "h.jsonl": hashes });
    expect(stderr).toContain(`h.jsonl, line 1 (${ANN}): An earlier row about this user was refused`);
    expect([await find(ANN), await find(BOB)]).toEqual([undefined, undefined]);
    expect(await arrived(CY)).toMatchObject({ id: "google-oauth2|c", links: ["google:c"], signsIn: true });
  });

  test("a refused profile still blocks whom the hashes have brought", async () => {
    const { importing, arrived } = await startArrivals();
    await importing({ "h.jsonl": hashes });
    await importing({ "p.jsonl": profiles }, "--dry-run");
    expect((await arrived(ANN)).state).toBe("active");
    await importing({ "p.jsonl": profiles });
    for (const name of [ANN, BOB]) expect(await arrived(name)).toMatchObject({ state: "inactive", signsIn: false });
    expect(await arrived(CY)).toMatchObject({ links: ["google:c"], signsIn: true });
  });

  test("profiles that are cut short keep the hashes out, packed or not", async () => {
    const { importing, find } = await startArrivals();
    const whole = `[${[CY, BOB].map((email) => json({ user_id: `auth0|${email}`, email, blocked: true }))}]`;
    const files = { "p.json": whole.slice(0, -20), "p.json.gz": gzipSync(whole).subarray(0, -20) };
    for (const [name, cut] of Object.entries(files)) {
      const { status, stderr } = await importing({ [name]: cut, "h.jsonl": jsonLines(hashRow(BOB, BOB)) });
      expect([status, stderr]).toEqual([1, expect.stringMatching(/cut short.*h.jsonl: Its users were not imported/s)]);
    }
    expect(await find(BOB)).toBeUndefined();
  });

  test("a second factor that cannot come takes back the hash that came first, until that is accepted", async () => {
    const { importing, signsIn } = await startArrivals();
    const guarded = (email) => ({ user_id: `auth0|${email}`, email, multifactor: ["guardian"] });
    const files = {
      "h.jsonl": jsonLines(hashRow(ANN, ANN), hashRow(BOB, BOB)),
      "p.jsonl": jsonLines(guarded(ANN), guarded(BOB)),
    };
    await importing({ "h.jsonl": files["h.jsonl"] });
    expect(await signsIn(BOB)).toBe(true);
    await importing(files);
    expect([await signsIn(ANN), await signsIn(BOB)]).toEqual([false, true]);
    await importing(files, "--allow-lost-factors");
    expect(await signsIn(ANN)).toBe(true);
  });

  test("a block reaches a linked account that came first, under another address", async () => {
    const { importing, arrived } = await startArrivals();
    await importing({
      "h.jsonl": jsonLines(hashRow("a", ANN)),
      "p.jsonl": jsonLines(merged("a", BOB, { blocked: true })),
    });
    expect(await arrived(ANN)).toMatchObject({ state: "inactive", signsIn: false });
  });

  test("another site's blocked user 1 blocks nobody", async () => {
    const { importing, signsIn } = await startArrivals();
    const other = { ...djangoUser, fields: { ...djangoUser.fields, email: BOB, is_active: false } };
    await importing({ "a.json": json([djangoUser]), "b.json": json([other]) });
    expect(await signsIn(ANN)).toBe(true);
  });

  test("the refusal says when the verified owner has lost to an unverified row", async () => {
    const { importing } = await startArrivals();
    const rows = jsonLines({ user_id: "auth0|1", email: ANN }, merged("2", ANN));
    expect((await importing({ "a.jsonl": rows })).stderr).toContain("Only this row has it verified");
  });

  test("nobody is invited whose hash comes in the same command", async () => {
    const { importing } = await startArrivals();
    const files = { "p.jsonl": jsonLines(...[ANN, BOB].map((email) => ({ user_id: `auth0|${email}`, email }))) };
    const { stdout } = await importing({ ...files, "h.jsonl": jsonLines(hashRow(ANN, ANN)) }, "--invite");
    expect(stdout).toContain(" 1 invited.");
  });
});

describe("filling in", () => {
  const profile = { user_id: "auth0|a", email: ANN, email_verified: false };

  test("an address that its owner has verified here gets no credential of a row that had not", async () => {
    const { app, importing, arrived } = await startArrivals();
    await importing({ "p.jsonl": jsonLines(profile) });
    const owner = app.browser();
    const flow = (await owner.submit(await owner.start("verification"), { method: "code", email: ANN })).body;
    await owner.submit(flow, { method: "code", code: (await app.mail.take(ANN)).code });
    const linked = { ...profile, identities: [{ provider: "github", user_id: 666 }] };
    const { stdout } = await importing({ "h.jsonl": jsonLines(hashRow("a", ANN, false), linked) });
    expect(stdout).toContain(`was not filled in: ${ANN}`);
    expect(await arrived(ANN)).toMatchObject({ flags: { [ANN]: true }, links: [], signsIn: false });
  });

  test("what was removed stays gone after an export and an import elsewhere", async () => {
    const old = await startArrivals();
    const files = { "a.jsonl": jsonLines({ ...merged("a", ANN), password_hash: bcrypt }) };
    await old.importing(files);
    const exported = JSON.parse((await identitiesCommand(old.app, ["export"])).stdout);
    const { importing, arrived } = await startArrivals();
    await importing({ "all.jsonl": jsonLines({ ...exported, credentials: {}, created_at: "2020-01-01T00:00:00Z" }) });
    expect((await importing(files)).stdout).toContain(`was not filled in: ${ANN}`);
    expect(await arrived(ANN)).toMatchObject({ links: [], signsIn: false });
  });

  test("an id and a hash fill in, and an address and a hash are told to bring the id", async () => {
    const traits = { properties: { email: emailTrait, name: { type: "string" } }, required: ["email"] };
    const { importing, signsIn } = await startArrivals({ schema: { properties: { traits } } });
    const id = randomUUID();
    await importing({ "list.json": json([{ id, traits: { email: ANN, name: "Ann" }, ...verifiedAs(ANN) }]) });
    const byAddress = await importing({ "a.csv": csv({ email: ANN, hashed_password: bcrypt }) });
    expect([byAddress.stderr, await signsIn(ANN)]).toEqual([expect.stringContaining(`the id ${id}.`), false]);
    const byId = await importing({
      "a.csv": csv(...[id, randomUUID()].map((id) => ({ id, hashed_password: bcrypt }))),
    });
    expect(byId.stdout).toContain("0 imported, 1 already there, 1 refused.");
    expect([byId.stderr, await signsIn(ANN)]).toEqual([expect.stringContaining("No identity has the id"), true]);
  });
});

describe("traits", () => {
  const text = { type: "string" };
  const username = { ...text, "ory.sh/kratos": { credentials: { password: { identifier: true } } } };
  const schema = schemaWith({ email: emailTrait, username, role: text, picture: { ...text, format: "uri" } });

  test("what users wrote of themselves gives no role and no identifier", async () => {
    const { importing, find } = await startArrivals({ schema });
    const claims = { username: "ceo@example.com", role: "admin", picture: "https://example.com/a.png" };
    await importing({
      "a.json": json([supabaseUser(ANN, { raw_user_meta_data: claims, raw_app_meta_data: { role: "user" } })]),
      "b.json": json([{ user_id: "auth0|1", email: BOB, user_metadata: claims }]),
      "c.json": json([{ id: "user_1", primary_email_address: CY, unsafe_metadata: claims }]),
    });
    const { picture } = claims;
    expect((await find(ANN)).traits).toEqual({ email: ANN, role: "user", picture });
    for (const email of [BOB, CY]) expect((await find(email)).traits).toEqual({ email, picture });
  });

  test("a bad picture is left out and counted, and a bad address still refuses", async () => {
    const { importing, arrived } = await startArrivals({ schema });
    const users = [ANN, "nobody"].map((email) => supabaseUser(email, { raw_user_meta_data: { picture: "a b.png" } }));
    const { stdout, stderr } = await importing({ "a.json": json(users) });
    expect(stdout).toContain("1 identity has a value for traits.picture that the schema does not accept");
    expect(stderr).toContain("traits.email");
    expect(await arrived(ANN)).toMatchObject({ traits: { email: ANN }, signsIn: true });
  });

  test("a national number, or two numbers, keep nobody out", async () => {
    const { importing, find } = await startArrivals();
    const user = (email, mobile) => ({ username: email, email, enabled: true, attributes: { mobile } });
    await importing({ "a.json": json([user(ANN, ["030 123456"]), user(BOB, [PHONE, OTHER_PHONE])]) });
    expect([(await find(ANN)).traits, (await find(BOB)).traits]).toEqual([
      { email: ANN },
      { email: BOB, phone: PHONE },
    ]);
  });
});

describe("second factors in another table", () => {
  const ann = supabaseUser(ANN);
  const factor = { user_id: ann.id, factor_type: "totp", status: "verified", secret: SECRET };

  test.each([
    ["a table with an open quote", { "u.csv": csv(ann), "f.csv": `user_id,factor_type,secret\n${ann.id},"totp\n` }],
    ["a table with a broken line", { "u.csv": csv(ann), "f.jsonl": `${json(factor).slice(0, -3)}\n` }],
    ["a dump with a broken line", { "d.jsonl": `${jsonLines(djangoUser)}{"model": "mfa.authenticator",\n` }],
  ])("%s keeps the users out", async (_, files) => {
    const { importing, find, signsIn } = await startArrivals();
    expect([(await importing(files)).stderr, await find(ANN)]).toEqual([
      expect.stringContaining("may hold their second factors"),
      undefined,
    ]);
    await importing(files, "--allow-lost-factors");
    expect(await signsIn(ANN)).toBe(true);
  });

  const djangoParts = [
    { model: "socialaccount.socialapp", pk: 1, fields: { name: "g" } },
    { model: "mfa.authenticator", pk: 1, fields: { user: 1, type: "totp", data: { secret: SECRET } } },
  ];

  test.each([
    ["after the users", { "a.json": json({ users: [ann], mfa_factors: [factor] }) }],
    ["before the users", { "a.json": json({ mfa_factors: [factor], users: [ann] }) }],
    ["behind rows of other models", { "u.json": json([djangoUser]), "p.json": json(djangoParts) }],
  ])("they are found %s", async (_, files) => {
    const { importing, levels } = await startArrivals();
    expect((await importing(files)).stderr).toBe("");
    expect(await levels(ANN, SECRET)).toEqual(GUARDED);
  });

  test("they are found on standard input, and a list that is not read is named", async () => {
    const { app, levels } = await startArrivals();
    const { stdout } = await identitiesCommand(app, ["import", "u.json", "-"], {
      files: { "u.json": json({ keys: [1], none: [], users: [ann], sessions: [{}] }) },
      input: csv(factor),
      env: { SERVE_PUBLIC_BASE_URL: ORIGIN },
    });
    expect(stdout).toContain("Lists that were not read: keys, sessions.");
    expect(await levels(ANN, SECRET)).toEqual(GUARDED);
  });
});

describe("Keycloak", () => {
  const user = (email, ...credentials) => ({ id: email, username: email, email, enabled: true, credentials });

  test("leaving out a hash costs no second factor", async () => {
    const { app, importing, find } = await startArrivals();
    const hash = { type: "password", hashedSaltedValue: "abcd", algorithm: "custom" };
    const users = [user(ANN, hash, { type: "totp", hashedSaltedValue: "12345678901234567890" })];
    await importing({ "a.json": json(users) }, "--map", "credentials=");
    const { credentials } = (await app.admin(`admin/identities/${(await find(ANN)).id}`)).body;
    expect(credentials).toHaveProperty("totp");
  });

  test("the master realm stays out unless it is named, and a disabled realm's users are inactive", async () => {
    const { importing, find } = await startArrivals();
    const files = {
      "a.json": json([
        { realm: "master", enabled: true, users: [user(ANN)] },
        { realm: "shop", enabled: false, users: [user(BOB)], federatedUsers: [{ id: "f:1:joe", attributes: {} }] },
      ]),
    };
    const { stdout, stderr } = await importing(files);
    expect(stdout).toContain("users that only --realm master imports (1). Realms: shop (disabled");
    expect(stderr).toContain("LDAP or another federated store");
    expect([await find(ANN), (await find(BOB)).state]).toEqual([undefined, "inactive"]);
    expect((await importing(files, "--realm", "master")).status).toBe(0);
    expect((await find(ANN)).state).toBe("active");
  });
});

describe("what a file is taken for", () => {
  test("Auth0's apostrophes are seen though the first row has no address", async () => {
    const { importing, arrived } = await startArrivals();
    await importing({ "a.csv": `name,email,email_verified\n"'Fb",,false\n"'Ann","'${ANN}",true\n` });
    expect(await arrived(ANN)).toMatchObject({ traits: { email: ANN, name: "Ann" }, flags: { [ANN]: true } });
  });

  test.each(["NULL", "\\N", "7"])("our own columns are ours though the first id is %s", async (first) => {
    const { importing, find, signsIn } = await startArrivals();
    const id = randomUUID();
    const row = (id, email) => `${id},N,${email},1,2024-01-01,2024-01-01,${FOREIGN_PASSWORD}\n`;
    await importing({
      "a.csv": `id,name,email,email_verified,created_at,updated_at,password\n${row(first, ANN)}${row(id, BOB)}`,
    });
    expect([(await find(BOB)).id, await signsIn(BOB), await signsIn(ANN)]).toEqual([id, true, first !== "7"]);
  });

  test("a row with our own columns is of no system, nor is any with --from none", async () => {
    const { importing, arrived, find } = await startArrivals();
    const rows = [
      { user_id: "auth0|1", email: CY },
      { username: "ann", email: ANN, enabled: true, verified: true, hashed_password: bcrypt },
      { email: BOB, state: "inactive" },
    ];
    await importing({ "a.json": json(rows) }, "--map", "username=", "--map", "enabled=");
    expect(await arrived(ANN)).toMatchObject({ flags: { [ANN]: true }, signsIn: true });
    expect((await find(BOB)).state).toBe("inactive");
    const { stderr } = await importing({ "a.json": json([rows[0]]) }, "--from", "none");
    expect(stderr).toContain('No trait matches the column "user_id"');
  });

  test("SQL, YAML and XML are named", async () => {
    const { importing } = await startArrivals();
    const { stderr } = await importing({
      a: '-- dump\nINSERT INTO "users" ("id", "aud", "email", "encrypted_password", "phone") VALUES\n(1, 2, 3, 4, 5);\n',
      b: "- model: auth.user\n  pk: 1\n",
      c: '<?xml version="1.0"?>\n<django-objects/>\n',
    });
    expect(stderr).toMatch(/^a: This is an SQL dump.*\nb: This is YAML.*\nc: This is XML.*\n$/);
  });

  test("what is no user may have any size, and a user may not", async () => {
    const config = { countersign: { limits: { admin_body_bytes: 20_000 } } };
    const { importing, signsIn } = await startArrivals({ config });
    const body = 'a\\"}'.repeat(60_000);
    const { status } = await importing({
      "realm.json": json({ id: "r", realm: "r", clients: Array(40_000).fill({ clientId: "c" }) }, null, 1),
      "dump.json": json([{ model: "blog.post", pk: 1, fields: { body } }, djangoUser]),
    });
    expect([status, await signsIn(ANN)]).toEqual([0, true]);
    const large = { ...djangoUser, fields: { ...djangoUser.fields, body } };
    expect((await importing({ "dump.json": json([large]) })).stderr).toContain("admin_body_bytes");
  });

  test.each([
    "$1$saltsalt$qjXMvbEw8oaL.CzflDtaK/",
    `{SSHA}${Buffer.alloc(28, 1).toString("base64")}`,
    `$md5$${Buffer.alloc(16, 1).toString("base64")}`,
    `$sha1$pf=${btoa("{SALT}{PASSWORD}")}$c2FsdA==$${Buffer.alloc(20, 1).toString("base64")}`,
    `$hmac-sha1$${btoa("ab".repeat(20))}$a2V5`,
  ])("%s may end a file without a line break", async (hash) => {
    const { importing } = await startArrivals();
    expect((await importing({ "a.csv": `email,hashed_password\n${ANN},${hash}` })).stdout).toContain("1 imported");
  });
});
