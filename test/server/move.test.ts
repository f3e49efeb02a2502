import { createCipheriv, randomBytes, randomUUID } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { xchacha20poly1305 } from "@noble/ciphers/chacha.js";
import { describe, expect, test } from "vitest";
import { signsIn } from "../support/accounts.ts";
import { flagsOf, foreignHashes, identitiesCommand } from "../support/admin.ts";
import { softwareKey } from "../support/authenticators.ts";
import { runCommand, startCommand } from "../support/cli.ts";
import { levelOf, ORIGIN, signedBy, stepUp } from "../support/factors.ts";
import { emailTrait, schemaWith } from "../support/identity-schemas.ts";
import { COOKIE_SECRET, kratosDatabase, nthId, OLD_PASSWORD, startMove } from "../support/kratos-database.ts";
import { countOf, sqlOn } from "../support/operations.ts";
import { firstReleaseDatabase } from "../support/restrictions.ts";
import { onPostgres, scratchDatabase } from "../support/scratch.ts";
import { prepareServer } from "../support/server.ts";

const [ANN, BOB] = ["ann@example.com", "bob@example.com"];

test("an identity comes with its ids, metadata, state and dates, and nobody is written to", async () => {
  const { app, kratos, move, find } = await startMove();
  const metadata = { metadata_public: '{"plan":"pro"}', metadata_admin: '["late"]', external_id: "crm-7" };
  const id = await kratos.signUp("Ann@Example.com", { ...metadata, state: "inactive", traits: { name: "Zoë" } });
  await kratos.signUp(BOB, { verified: false });
  await kratos.signIn(id);
  const { status, stdout } = await move();
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/^2 imported.*\n +Addresses +2\n +of them verified +1\n/),
  ]);
  expect(await find(id)).toMatchObject({
    traits: { email: "Ann@Example.com", name: "Zoë" },
    metadata_public: { plan: "pro" },
    metadata_admin: ["late"],
    external_id: "crm-7",
    state: "inactive",
    created_at: "2021-03-04T05:06:07.123Z",
    updated_at: "2022-03-04T05:06:07.000Z",
    verifiable_addresses: [{ value: ANN, verified: true }],
  });
  expect([await countOf(app, "sessions"), await countOf(app, "outbox"), await countOf(app, "messages")]).toEqual([
    0, 0, 0,
  ]);
  expect(await signsIn(app, BOB, OLD_PASSWORD)).toBe(true);
});

test("traits that the schema would now refuse come as they are, and what cannot come is named", async () => {
  const { app, kratos, move, find } = await startMove();
  const ann = await kratos.signUp(ANN, { traits: { retired: 1 }, organization_id: randomUUID() });
  const bob = await kratos.signUp(BOB, { password: "$unheard$of", traits: { phone: "call me" } });
  await kratos.setCredential(bob, "saml", { providers: [{ subject: "bob" }] });
  const cy = await kratos.signUp("cy@example.com", { metadata_public: '{"chat":123456789012345678901}' });
  await kratos.setCredential(cy, "password", { hashed_password: foreignHashes.bcrypt }, ["cy@example.com", "cy"]);
  const di = await kratos.signUp("di@example.com", { schema_id: "staff" });
  const eli = await kratos.signUp("eli@example.com");
  await kratos.setCredential(eli, "totp", { totp_url: "nonsense" });
  await kratos.insert("courier_messages", [{ id: randomUUID(), nid: kratos.nid, status: 1 }]);

  for (const counts of ["3 imported, 0 updated, 0 deleted, 0 already", "0 imported, 0 updated, 0 deleted, 3 already"]) {
    const { status, stdout, stderr } = await move();
    const said = (id) => stderr.split("\n").find((line) => line.startsWith(id));
    expect([status, stdout]).toEqual([1, expect.stringContaining(`${counts} there, 2 refused.`)]);
    expect(stdout).toContain("Kratos has yet to send 1 of its messages");
    for (const words of ["without its password", "without its saml credential", "traits.phone is no address"])
      expect(said(bob)).toContain(words);
    expect(said(cy)).toMatch(/cannot sign in as "cy".*123456789012345678901 in its metadata_public is rounded/);
    expect(said(di)).toContain('(di@example.com): No identity schema has the id "staff"');
    expect(said(eli)).toContain("credentials.totp.config.totp_url");
  }
  expect((await find(ann)).traits).toEqual({ email: ANN, retired: 1 });
  expect(await signsIn(app, ANN, OLD_PASSWORD)).toBe(true);
  expect(await signsIn(app, "eli@example.com", OLD_PASSWORD)).toBe(false);
});

describe("of two that are one in our normal form,", () => {
  test.each([
    [1, 2],
    [2, 1],
  ])("the one that has verified the address comes, and both are named (%i, %i)", async (owner, squatter) => {
    const { app, kratos, move, find } = await startMove();
    await kratos.signUp("ann@bücher.example", { id: nthId(owner) });
    await kratos.signUp("ann@xn--bcher-kva.example", { id: nthId(squatter), verified: false });
    const session = await kratos.signIn(nthId(squatter));
    for (const counts of ["1 imported, 0 updated, 0 deleted, 0", "0 imported, 0 updated, 0 deleted, 1"]) {
      const { status, stdout, stderr } = await move();
      expect([status, stdout]).toEqual([1, expect.stringContaining(`${counts} already there, 1 refused.`)]);
      expect(stderr).toMatch(new RegExp(`^${nthId(squatter)} .*${nthId(owner)} .*\n$`));
    }
    expect(flagsOf(await find(nthId(owner)))).toEqual({ "ann@xn--bcher-kva.example": true });
    expect(await levelOf(app.native({ "x-session-token": session.token }))).toBe("none");

    await kratos.changeEmail(nthId(squatter), BOB);
    expect(await move()).toMatchObject({ status: 0, stdout: expect.stringContaining("1 imported") });
  });

  test("a user name makes way for the verified address that it spells", async () => {
    const name = { type: "string", "ory.sh/kratos": { credentials: { password: { identifier: true } } } };
    const { kratos, move, find } = await startMove({ schema: schemaWith({ email: emailTrait, user: name }) });
    await kratos.signUp("eve@example.com", { id: nthId(1), verified: false, traits: { user: ANN } });
    await kratos.signUp(ANN, { id: nthId(2) });
    expect((await move()).stderr).toMatch(new RegExp(`^${nthId(1)} `));
    expect(flagsOf(await find(nthId(2)))).toEqual({ [ANN]: true });
  });

  test("one that an earlier run has brought may be in use, and stays", async () => {
    const { kratos, move } = await startMove();
    const first = await kratos.signUp(ANN, { verified: false });
    await move();
    const second = await kratos.signUp("ANN@example.com");
    expect((await move()).stderr).toMatch(new RegExp(`^${second} .*Another identity has .* That is ${first}`));
  });
});

test("a provider's tokens are opened whichever cipher sealed them, if need be by a later run", async () => {
  const secret = "thirty-two letters of a cipher!!";
  const { app, kratos, importing } = await startMove();
  const [key, nonce] = [Buffer.from(secret), randomBytes(24)];
  const aes = createCipheriv("aes-256-gcm", key, nonce.subarray(0, 12));
  const hex = (...parts) => Buffer.concat(parts).toString("hex");
  const link = {
    provider: "acme",
    subject: "Ann",
    initial_id_token: hex(Buffer.from("plain")),
    initial_access_token: hex(nonce.subarray(0, 12), aes.update("by aes"), aes.final(), aes.getAuthTag()),
    initial_refresh_token: hex(nonce, xchacha20poly1305(key, nonce).encrypt(Buffer.from("by chacha"))),
  };
  const id = await kratos.signUp(ANN);
  await kratos.setCredential(id, "oidc", { providers: [link, link] });
  const { stdout } = await importing();
  expect(stdout).toContain("1 identity has a provider link whose tokens none of the secrets opens");

  await app.restart({ secrets: { cipher: [secret] } });
  const again = await identitiesCommand(app, ["import", kratos.dsn], { env: { SECRETS_CIPHER: secret } });
  expect(again.stdout).not.toContain("tokens");
  const { credentials } = (await app.admin(`admin/identities/${id}?include_credential=oidc`)).body;
  expect(credentials.oidc.config.providers).toMatchObject([
    { initial_id_token: "plain", initial_access_token: "by aes", initial_refresh_token: "by chacha" },
  ]);
});

test("the first versions' list of links comes, and their default hash once the limit allows it", async () => {
  const { app, kratos, move, find } = await startMove();
  const costly = foreignHashes.argon2.replace("m=64,t=2", "m=4194304,t=4");
  const id = await kratos.signUp(ANN, { password: costly, traits: { phone: "+12025550144" } });
  await kratos.setCredential(id, "oidc", [{ subject: "1", provider: "github" }]);
  const { stdout, stderr } = await move();
  expect(stderr).toContain("and the limit is 1024 (hash_mebibytes).");
  expect(stdout).toContain("1 identity has an unverified recovery address beside a verified one.");
  expect((await find(id)).credentials.oidc.identifiers).toEqual(["github:1"]);
  const env = { COUNTERSIGN_LIMITS_HASH_MEBIBYTES: "4096" };
  expect((await identitiesCommand(app, ["import", kratos.dsn], { env })).status).toBe(0);
  const { body } = await app.admin(`admin/identities/${id}?include_credential=password`);
  expect(body.credentials.password.config.hashed_password).toBe(costly);
});

test("a security key from before configs had versions knows its account by the id", async () => {
  const { app, kratos, move } = await startMove({ methods: ["webauthn"] });
  const [id, key] = [await kratos.signUp(ANN), softwareKey(ORIGIN)];
  const stored = { id: key.id, public_key: key.publicKey.toString("base64"), authenticator: { sign_count: 0 } };
  Object.assign(stored, { display_name: "x".repeat(5000), transport: ["usb", "y".repeat(99)], unheard_of: 1 });
  await kratos.setCredential(id, "webauthn", { credentials: [stored] }, [], 0);
  await move();
  const ann = app.browser();
  await ann.signIn(ANN, OLD_PASSWORD);
  await stepUp(ann, signedBy(key, { userHandle: Buffer.from(id.replaceAll("-", ""), "hex").toString("base64url") }));
  expect(await levelOf(ann)).toBe("aal2");
});

test("a database with several networks asks which, and each follows only its own", async () => {
  const { app, kratos, move } = await startMove();
  const other = randomUUID();
  await kratos.insert("networks", [{ id: other, created_at: "2024-01-01 00:00:00" }]);
  await kratos.signUp(ANN);
  await kratos.signUp(BOB, { nid: other });
  for (const flags of [[], ["--network", "x' or '1"]]) {
    const { status, stderr } = await move(...flags);
    expect([status, stderr]).toEqual([1, expect.stringMatching(`--network ${kratos.nid} .*1\n +--network ${other} `)]);
  }
  expect(await countOf(app, "identities")).toBe(0);
  expect((await move("--network", other.toUpperCase())).stdout).toContain("1 imported");
  expect([await signsIn(app, ANN, OLD_PASSWORD), await signsIn(app, BOB, OLD_PASSWORD)]).toEqual([false, true]);
  expect((await move("--network", kratos.nid)).stdout).toContain("1 imported, 0 updated, 0 deleted");
});

test("an import that is killed has stored only whole identities, and the next run brings the rest", async () => {
  const { app, kratos, importing } = await startMove();
  const numbers = Array.from({ length: 9000 }, (_, index) => index + 1);
  const owned = (number) => ({ id: nthId(number), identity_id: nthId(number) });
  const traits = (number) => JSON.stringify({ email: `${number}@example.com` });
  // Its refusal is printed once the batches before it are stored.
  const schemaOf = (number) => (number === 4500 ? "none" : "default");
  await kratos.insert(
    "identities",
    numbers.map((number) => ({
      ...owned(number),
      nid: kratos.nid,
      schema_id: schemaOf(number),
      traits: traits(number),
    })),
  );
  await kratos.insert(
    "sessions",
    numbers.map((number) => ({
      ...owned(number),
      token: `t${number}`,
      active: "true",
      expires_at: "2999-01-01 00:00:00",
    })),
  );
  const first = startCommand(["-c", app.configFile, "identities", "import", kratos.dsn]);
  await first.printed(/No identity schema/);
  first.child.kill("SIGKILL");
  expect((await first.ended).stdout).toBe("");
  // In one statement, as a commit may still be under way.
  const counts = ["identities", "sessions", "moved"].map((table) => `(select count(*) from ${table}) as ${table}`);
  const [stored] = await sqlOn(app, `select ${counts}`);
  expect([stored.identities > 0, stored.sessions, stored.moved]).toEqual([true, stored.identities, stored.identities]);
  expect((await importing()).stdout).toMatch(/imported, 0 updated, 0 deleted, [\d,]+ already there, 1 refused/);
  expect([await countOf(app, "identities"), await countOf(app, "sessions")]).toEqual([8999, 8999]);
});

test("a dry run reads a database of the first release as it is", async () => {
  const kratos = await kratosDatabase();
  await kratos.signUp("new@example.net");
  const { configFile } = await prepareServer({ config: { dsn: await firstReleaseDatabase() } });
  const { status, stdout } = await identitiesCommand({ configFile }, ["import", kratos.dsn, "--dry-run"]);
  expect([status, stdout]).toEqual([0, expect.stringContaining("1 imported")]);
});

test("a source that is of no use is refused with the cause", async () => {
  const { app, kratos } = await startMove();
  const missing = onPostgres ? kratos.dsn.replace("/scratch_", "/absent_") : await scratchDatabase();
  for (const [args, words] of [
    [[missing], /^Cannot read the \w+ database .*(no such file|does not exist)/],
    [[app.dsn], /does not have the tables of Kratos/],
    [["mysql://root@tcp(db)/kratos"], /on PostgreSQL or SQLite/],
    [[kratos.dsn, "people.csv"], /by itself/],
    [[kratos.dsn, "--date-order", "dmy"], /^--date-order is for files/],
  ])
    expect(await identitiesCommand(app, ["import", ...args])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(words),
    });
  if (!onPostgres) expect(existsSync(missing.replace("sqlite://", ""))).toBe(false);
});

test("no command touches a database of Kratos's, and each says how to move in", async () => {
  const kratos = await kratosDatabase();
  await kratos.signUp(ANN);
  const file = kratos.dsn.replace("sqlite://", "");
  const contents = async () =>
    onPostgres
      ? (await kratos.run("select relname from pg_class order by 1")).rows
      : [readdirSync(dirname(file)), readFileSync(file)];
  const before = await contents();
  const { configFile } = await prepareServer({ config: { dsn: kratos.dsn, secrets: { cookie: [COOKIE_SECRET] } } });
  for (const command of [
    "serve",
    "migrate sql",
    "courier watch",
    "identities export",
    `identities import ${kratos.dsn}`,
  ]) {
    const { status, stderr } = await runCommand([...command.split(" "), "-c", configFile]);
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/\n {2}DSN=\S+ countersign identities import \S+ -c \S+\n/),
    ]);
    if (onPostgres) expect(stderr).toContain(`${new URL(kratos.dsn).username}:PASSWORD@`);
  }
  expect((await runCommand(["doctor", "-c", configFile])).stdout).toMatch(/FAILED.*tables of Ory Kratos/);
  expect(await contents()).toEqual(before);
});
