import { createHmac, randomUUID } from "node:crypto";
import { gzipSync } from "node:zlib";
import { hashSync } from "@node-rs/bcrypt";
import { describe, expect, test } from "vitest";
import { FOREIGN_PASSWORD, foreignHashes, jsonLines } from "../support/admin.ts";
import {
  base64,
  csv,
  digest,
  FIREBASE,
  OTHER_PHONE,
  PHONE,
  pbkdf2,
  SALT,
  scrypt,
  startArrivals,
} from "../support/exports.ts";
import { foreignKey, SECRET } from "../support/factor-records.ts";
import { signedBy } from "../support/factors.ts";
import { emailTrait, phoneTrait, schemaWith } from "../support/identity-schemas.ts";

const [ANN, BOB, CY] = ["ann@example.com", "bob@example.com", "cy@example.com"];
const { bcrypt, argon2 } = foreignHashes;
/** The bytes of `SECRET`. */
const RAW_SECRET = "12345678901234567890";
const GUARDED = ["half", "aal2"];
const hex = (bytes) => Buffer.from(bytes).toString("hex");
const json = (value) => JSON.stringify(value, null, 2);

describe("Auth0", () => {
  const hashes = jsonLines(
    { _id: { $oid: "a1" }, email: ANN, email_verified: true, passwordHash: bcrypt, tenant: "shop", connection: "db" },
    {
      _id: { $oid: "b2" },
      alt_id: "bob",
      identifiers: [{ type: "email", value: BOB, verified: false }],
      passwordHash: bcrypt,
      tenant: "shop",
      connection: "db",
    },
  );
  const profiles = [
    {
      identities: [
        { provider: "auth0", user_id: "a1" },
        { provider: "google-oauth2", user_id: "108" },
        { provider: "oauth2", user_id: "discord|7" },
      ],
      user_id: "auth0|a1",
      email: ANN,
      email_verified: true,
      name: "Ann Lee",
      phone_number: PHONE,
      phone_verified: true,
      logins_count: 3,
    },
    { user_id: "auth0|bob", email: BOB, email_verified: false, name: BOB, blocked: true },
  ];
  const marked = (row) =>
    Object.fromEntries(
      Object.entries(row).map(([name, value]) => [name, typeof value === "string" ? `'${value}` : value]),
    );

  test.each([
    ["an array, and then the hashes", { "users.json": json(profiles), "hashes.json": hashes }],
    [
      "the hashes, and then gzipped lines",
      { "hashes.json": hashes, "users.json.gz": gzipSync(jsonLines(...profiles)) },
    ],
    [
      "gzipped CSV, and then the hashes",
      { "users.csv.gz": gzipSync(csv(...profiles.map(marked))), "hashes.json": hashes },
    ],
  ])("%s make whole people", async (_, files) => {
    const { importing, arrived } = await startArrivals();
    const dry = await importing(files, "--dry-run");
    const { stdout, stderr } = await importing(files);
    expect([stderr, dry.stdout]).toEqual(["", `Dry run, nothing was written. ${stdout}`]);
    expect(stdout).toContain("2 imported, 2 already there, 0 refused. Filled in what was missing for 2");
    expect(stdout).toContain("hashes.json was read as an export of Auth0. Left out: tenant, connection");
    expect(stdout).not.toContain("cannot sign in");
    expect(await arrived(ANN)).toEqual({
      id: "auth0|a1",
      state: "active",
      traits: { email: ANN, phone: PHONE, name: "Ann Lee" },
      flags: { [ANN]: true, [PHONE]: true },
      links: ["discord:7", "google:108"],
      signsIn: true,
    });
    expect(await arrived(BOB)).toMatchObject({
      id: "auth0|bob",
      state: "inactive",
      flags: { [BOB]: false },
      signsIn: false,
    });
    expect((await importing(files)).stdout).toContain("0 imported, 4 already there, 0 refused.\n");
  });

  test("the apostrophe is no part of an address, whatever the columns", async () => {
    const { importing, arrived } = await startArrivals();
    await importing({ "a.csv": `name,email,email_verified\n"'Ann\nLee","'${ANN}",true\n"''t Hart","'${BOB}",false\n` });
    expect(await arrived(ANN)).toMatchObject({ traits: { email: ANN, name: "Ann\nLee" }, flags: { [ANN]: true } });
    expect((await arrived(BOB)).traits.name).toBe("'t Hart");
  });

  test("a bulk import's hashes and authenticator apps work", async () => {
    const { importing, expectToSignIn, levels } = await startArrivals();
    const hmac = createHmac("sha256", SALT).update(FOREIGN_PASSWORD).digest("hex");
    const kinds = {
      bcrypt: { hash: { value: bcrypt } },
      argon2: { hash: { value: argon2 } },
      md5: { hash: { value: hex(digest("md5")), encoding: "hex" } },
      sha256: {
        hash: { value: base64(digest("sha256", "", SALT)), encoding: "base64" },
        salt: { value: hex(SALT), encoding: "hex", position: "suffix" },
      },
      sha1: { hash: { value: hex(digest("sha1", SALT)), encoding: "hex" }, salt: { value: SALT } },
      hmac: { hash: { value: hmac, encoding: "hex", digest: "sha256", key: { value: SALT } } },
      ldap: { hash: { value: `{SSHA}${base64(Buffer.concat([digest("sha1", "", SALT), Buffer.from(SALT)]))}` } },
      pbkdf2: { hash: { value: foreignHashes.pbkdf2 } },
      scrypt: { hash: { value: hex(scrypt(64, 8)), encoding: "hex" }, salt: { value: SALT }, keylen: 64, cost: 64 },
    };
    const rows = Object.entries(kinds).map(([algorithm, rest]) => ({
      email: `${algorithm}@example.com`,
      custom_password_hash: { algorithm, ...rest },
    }));
    const ann = { email: ANN, password_hash: bcrypt, mfa_factors: [{ totp: { secret: SECRET } }] };
    const md4 = { email: BOB, custom_password_hash: { algorithm: "md4", hash: { value: hex(digest("md5")) } } };
    const { stderr } = await importing({ "a.json": JSON.stringify([...rows, ann, md4]) });
    expect(stderr).toMatch(/^a.json, item 11 \(bob@example.com\): .* --map "custom_password_hash="\.\n$/);
    await expectToSignIn(Object.keys(kinds));
    expect(await levels(ANN, SECRET)).toEqual(GUARDED);
  });

  test("whoever has a factor that cannot come stays out, by either file, until the operator accepts that", async () => {
    const { importing, find, signsIn } = await startArrivals();
    const files = { "users.json": json([{ ...profiles[0], multifactor: ["guardian"] }]), "hashes.json": hashes };
    const refused = await importing(files);
    expect(refused.stderr.match(/ann@example.com\): It has a second factor/g)).toHaveLength(2);
    expect(await find(ANN)).toBeUndefined();
    expect((await importing(files, "--allow-lost-factors")).stdout).toContain("1 identity has lost a second factor.");
    expect(await signsIn(ANN)).toBe(true);
  });
});

describe("Firebase", () => {
  const urlSafe = FIREBASE.hash.replaceAll("+", "-").replaceAll("/", "_");
  const users = [
    {
      localId: "u1",
      email: ANN,
      emailVerified: true,
      passwordHash: urlSafe,
      salt: FIREBASE.salt,
      displayName: "Lee, Ann",
      phoneNumber: PHONE,
      createdAt: "1700000000000",
      providerUserInfo: [{ providerId: "google.com", rawId: "108" }],
    },
    { localId: "u2", email: BOB, emailVerified: false, disabled: true, customAttributes: '{"a":1,"b":2}' },
    { localId: "u3", providerUserInfo: [] },
  ];
  const lines = [
    `u1,${ANN},true,${FIREBASE.hash},${FIREBASE.salt},"Lee, Ann",,108${",".repeat(16)}1700000000000,,${PHONE},,,`,
    `u2,${BOB},false${",".repeat(24)}true,{"a":1,"b":2},`,
    `u3,,false${",".repeat(26)}`,
  ];
  const asJson = json({
    hashConfig: { signerKey: FIREBASE.signerKey, saltSeparator: "Bw==", rounds: 8, memoryCost: 6 },
  });

  test.each([
    ["JSON", { "a.json": `{"users": [\n${users.map(json).join(",\n")}]}`, key: FIREBASE.config }],
    ["CSV", { "a.csv": `${lines.join("\n")}\n`, key: asJson }],
  ])("%s", async (_, files) => {
    const { importing, arrived, find } = await startArrivals();
    const { stdout, stderr } = await importing(files, "--hash-config", "key");
    expect(stderr).toBe("");
    expect(stdout).toContain(
      "Firebase. Left out: customAttributes. Passed over: users with no address and no provider (1).",
    );
    expect(await arrived(ANN)).toEqual({
      id: "u1",
      state: "active",
      traits: { email: ANN, phone: PHONE, name: "Lee, Ann" },
      flags: { [ANN]: true, [PHONE]: false },
      links: ["google:108"],
      signsIn: true,
    });
    expect((await find(ANN)).created_at).toBe("2023-11-14T22:13:20.000Z");
    expect((await find(BOB)).state).toBe("inactive");
  });

  test("without its key nobody arrives without their password", async () => {
    const { importing, find } = await startArrivals();
    const files = { "a.json": json({ users }) };
    expect(await importing(files)).toMatchObject({ status: 1, stderr: expect.stringContaining("--hash-config FILE") });
    const { stderr } = await importing(
      { ...files, key: FIREBASE.config.replace("rounds", "") },
      "--hash-config",
      "key",
    );
    expect([stderr, await find(ANN)]).toEqual([expect.stringContaining("it lacks rounds."), undefined]);
  });
});

describe("Supabase", () => {
  const at = "2024-03-01 09:31:00.5+00";
  const user = (email, more) => ({
    id: randomUUID(),
    aud: "authenticated",
    email,
    encrypted_password: bcrypt,
    email_confirmed_at: null,
    phone: null,
    banned_until: null,
    deleted_at: null,
    is_anonymous: false,
    ...more,
  });
  const ann = user(ANN, {
    email_confirmed_at: at,
    phone: PHONE.slice(1),
    phone_confirmed_at: at,
    banned_until: at,
    raw_user_meta_data: { full_name: "Ann Lee", locale: "de" },
  });
  const users = [
    ann,
    user(BOB, {
      banned_until: "2999-01-01 00:00:00+00",
      raw_app_meta_data: { providers: ["email", "github"] },
      raw_user_meta_data: { provider_id: "9", sub: "9", email_verified: true },
    }),
    user(CY, {
      encrypted_password: `$fbscrypt$v=1,n=6,r=8,p=1,ss=Bw==,sk=${FIREBASE.signerKey}$${FIREBASE.salt}$${FIREBASE.hash}`,
    }),
    user("gone@example.com", { deleted_at: at }),
    user(null, { is_anonymous: true }),
  ];
  const identities = [{ user_id: ann.id, provider: "google", provider_id: "108", identity_data: { sub: "108" } }];
  const factors = [{ user_id: ann.id, factor_type: "totp", status: "verified", secret: SECRET }];

  test.each([
    ["CSV", { "users.csv": csv(...users), "identities.csv": csv(...identities), "factors.csv": csv(...factors) }],
    ["JSON", { "users.json": json({ users: [{ identities, factors, ...ann }, ...users.slice(1)], aud: "x" }) }],
  ])("%s", async (_, files) => {
    const { importing, arrived, levels, signsIn } = await startArrivals();
    const { stdout, stderr } = await importing(files);
    expect([stderr, stdout]).toEqual(["", expect.stringContaining("3 imported, 0 already there, 0 refused.")]);
    expect(stdout).toMatch(/links to github .* Passed over: deleted users \(1\), anonymous users \(1\)/);
    expect(await arrived(ANN)).toMatchObject({
      id: ann.id,
      state: "active",
      traits: { email: ANN, phone: PHONE, name: "Ann Lee", locale: "de" },
      flags: { [ANN]: true, [PHONE]: true },
      links: ["google:108"],
    });
    expect(await levels(ANN, SECRET)).toEqual(GUARDED);
    // What a user can write into their own metadata proves nothing.
    expect(await arrived(BOB)).toMatchObject({ state: "inactive", flags: { [BOB]: false }, links: [] });
    expect(await signsIn(CY)).toBe(true);
  });

  test("a table of factors without its users is refused", async () => {
    const { importing } = await startArrivals();
    expect(await importing({ "factors.csv": csv(...factors) })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("factors.csv, line 2: Its user was not read."),
    });
  });
});

describe("Clerk", () => {
  test("the CSV brings lists of addresses, authenticator apps and each kind of hash", async () => {
    const schema = schemaWith({ emails: { type: "array", items: emailTrait }, phone: phoneTrait });
    const { importing, arrived, expectToSignIn, levels } = await startArrivals({ schema });
    const kinds = {
      argon2id: argon2,
      md5: hex(digest("md5")),
      sha256: hex(digest("sha256")),
      pbkdf2_sha256: `pbkdf2_sha256$100$${base64(SALT)}$${base64(pbkdf2("sha256"))}`,
      pbkdf2_sha256_django: `pbkdf2_sha256$100$${SALT}$${base64(pbkdf2("sha256"))}`,
      pbkdf2_sha512: `pbkdf2_sha512$100$${SALT}$${hex(pbkdf2("sha512"))}`,
      pbkdf2_sha1: `pbkdf2_sha1$100$${hex(SALT)}$${hex(pbkdf2("sha1"))}$32`,
      scrypt_firebase: `${FIREBASE.hash}$${FIREBASE.salt}$${FIREBASE.signerKey}$Bw==$8$6`,
      scrypt_werkzeug: `scrypt:64:8:1$${SALT}$${hex(scrypt(64, 8))}`,
    };
    const row = (email, password_hasher, password_digest) => ({
      id: `user_${email}`,
      primary_email_address: email,
      password_digest,
      password_hasher,
    });
    const ann = {
      ...row(ANN, "bcrypt", bcrypt),
      first_name: "Ann",
      last_name: "Null",
      verified_email_addresses: `${BOB}|${ANN}`,
      unverified_email_addresses: CY,
      primary_phone_number: PHONE,
      verified_phone_numbers: OTHER_PHONE,
      totp_secret: SECRET,
    };
    const rows = Object.entries(kinds).map(([hasher, hash]) => row(`${hasher}@example.com`, hasher, hash));
    const { stdout, stderr } = await importing({ "a.csv": csv(ann, ...rows) });
    expect([stderr, stdout]).toEqual(["", expect.stringContaining("Clerk. Left out: further phone numbers.")]);
    expect(await arrived(ANN)).toMatchObject({
      traits: { emails: [ANN, BOB, CY], name: "Ann Null" },
      flags: { [ANN]: true, [BOB]: true, [CY]: false, [PHONE]: false },
    });
    expect(await levels(ANN, SECRET)).toEqual(GUARDED);
    await expectToSignIn(Object.keys(kinds));
  });

  test("the API's users bring their links and bans", async () => {
    const { importing, arrived } = await startArrivals();
    const address = (id, email_address, status) => ({ id, email_address, verification: { status } });
    const user = (id, more) => ({ id, object: "user", primary_email_address_id: "e2", ...more });
    const data = [
      user("user_1", {
        email_addresses: [address("e1", CY, "unverified"), address("e2", ANN, "verified")],
        external_accounts: [{ provider: "oauth_github", provider_user_id: "9", verification: { status: "verified" } }],
        banned: true,
      }),
      user("user_2", { email_addresses: [address("e2", BOB, "verified")], two_factor_enabled: true }),
    ];
    expect((await importing({ "a.json": json({ data, total_count: 2 }) })).stderr).toMatch(
      /second factor .*two_factor_enabled/,
    );
    expect(await arrived(ANN)).toMatchObject({
      id: "user_1",
      state: "inactive",
      flags: { [ANN]: true },
      links: ["github:9"],
    });
  });
});

describe("Keycloak", () => {
  const credential = (type, secret, data) => ({
    type,
    secretData: JSON.stringify(secret),
    credentialData: JSON.stringify(data),
  });
  const password = (algorithm, bytes) =>
    credential("password", { value: base64(bytes), salt: base64(SALT) }, { algorithm, hashIterations: 100 });
  const user = (name, credentials, more = {}) => ({
    id: `id-${name}`,
    username: name,
    email: `${name}@example.com`,
    enabled: true,
    credentials,
    ...more,
  });

  test("realms bring both layouts of credentials, and no service account", async () => {
    const { importing, arrived, expectToSignIn, levels } = await startArrivals();
    const [salt, value] = argon2.split("$").slice(-2);
    const additionalParameters = { memory: ["64"], type: ["id"], version: ["1.3"], parallelism: ["2"] };
    const key = foreignKey("id-key");
    const sha512 = password("pbkdf2-sha512", pbkdf2("sha512", 64));
    const old = {
      type: "password",
      hashedSaltedValue: base64(pbkdf2("sha1", 64)),
      salt: base64(SALT),
      hashIterations: 100,
      algorithm: "pbkdf2",
    };
    const otp = { digits: 6, period: 30, algorithm: "HmacSHA1" };
    const users = [
      user("ann", [password("pbkdf2-sha256", pbkdf2("sha256"))], {
        emailVerified: true,
        firstName: "Ann",
        attributes: { locale: ["de"], phoneNumber: [PHONE], floor: ["3"] },
        federatedIdentities: [{ identityProvider: "corp", userId: "A-1", userName: "ann" }],
      }),
      user("bob", [sha512], { enabled: false }),
      user("argon", [
        credential("password", { value, salt }, { algorithm: "argon2", hashIterations: 2, additionalParameters }),
      ]),
      user("plain", [{ type: "password", value: FOREIGN_PASSWORD }]),
      user("old", [old, { type: "totp", hashedSaltedValue: RAW_SECRET, ...otp }]),
      user("app", [sha512, credential("otp", { value: RAW_SECRET }, { subType: "totp", ...otp })], { totp: true }),
      user("key", [
        sha512,
        credential("webauthn", {}, { credentialId: key.id, credentialPublicKey: base64(key.publicKey) }),
      ]),
      user("named", [sha512], { username: "named@example.com", email: undefined }),
      user("listed", undefined, { totp: true }),
      { username: "service-account-shop", enabled: true, serviceAccountClientId: "shop" },
    ];
    const realms = [
      { id: "r1", realm: "shop", roles: { realm: [{ name: "user" }] }, users, clients: [{ clientId: "shop" }] },
      { id: "r2", realm: "empty", clients: [] },
    ];
    const { stdout, stderr } = await importing({ "realms.json": json(realms) });
    expect(stderr).toMatch(/^realms.json, line \d+ \(listed@example.com\): It has a second factor [^\n]*\n$/);
    expect(stdout).toContain(
      "Left out: usernames, attributes.floor. Passed over: service accounts (1), realms without users (1).",
    );
    expect(await arrived(ANN)).toEqual({
      id: "id-ann",
      state: "active",
      traits: { email: ANN, phone: PHONE, name: "Ann", locale: "de" },
      flags: { [ANN]: true, [PHONE]: false },
      links: ["corp:A-1"],
      signsIn: true,
    });
    expect(await arrived(BOB)).toMatchObject({ state: "inactive", flags: { [BOB]: false } });
    await expectToSignIn(["argon", "plain", "named"]);
    expect(await levels("old@example.com", SECRET)).toEqual(GUARDED);
    expect(await levels("app@example.com", SECRET)).toEqual(GUARDED);
    expect(await levels("key@example.com", signedBy(key))).toEqual(GUARDED);
  });
});

describe("Django", () => {
  const kinds = {
    pbkdf2_sha256: `pbkdf2_sha256$100$${SALT}$${base64(pbkdf2("sha256"))}`,
    pbkdf2_sha1: `pbkdf2_sha1$100$${SALT}$${base64(pbkdf2("sha1", 20))}`,
    argon2: `argon2${argon2}`,
    bcrypt: `bcrypt$${bcrypt}`,
    bcrypt_sha256: `bcrypt_sha256$${hashSync(hex(digest("sha256")), 4)}`,
    scrypt: `scrypt$64$${SALT}$8$1$${base64(scrypt(64, 8))}`,
    md5: `md5$${SALT}$${hex(digest("md5", SALT))}`,
    sha1: `sha1$$${hex(digest("sha1"))}`,
  };
  const user = (pk, email, password, more = {}) => ({
    model: "shop.customer",
    pk,
    fields: { password, last_login: null, email, is_active: true, ...more },
  });
  const rows = [
    { model: "socialaccount.socialaccount", pk: 1, fields: { user: 1, provider: "google", uid: "108" } },
    { model: "shop.order", pk: 1, fields: { user: 1, email: "order@example.com" } },
    user(1, ANN, kinds.argon2, { first_name: "Ann", last_name: "Lee", is_staff: true }),
    user(2, BOB, "!unusable", { is_active: false }),
    ...Object.entries(kinds).map(([name, hash], index) => user(index + 3, `${name}@example.com`, hash)),
    {
      model: "account.emailaddress",
      pk: 1,
      fields: { user: 1, email: "Ann@example.com", verified: true, primary: true },
    },
    {
      model: "otp_totp.totpdevice",
      pk: 1,
      fields: { user: 1, confirmed: true, key: hex(RAW_SECRET), step: 30, t0: 0, digits: 6 },
    },
    { model: "otp_totp.totpdevice", pk: 2, fields: { user: 3, confirmed: false, key: hex(RAW_SECRET) } },
  ];

  test.each([
    ["dump.json", JSON.stringify(rows)],
    ["dump.jsonl", jsonLines(...rows)],
  ])("%s", async (name, text) => {
    const { importing, arrived, expectToSignIn, levels } = await startArrivals();
    const { stdout, stderr } = await importing({ [name]: text });
    expect([stderr, stdout]).toEqual([
      "",
      expect.stringContaining("Left out: is_staff. Passed over: rows of other models (1)."),
    ]);
    expect(await arrived(ANN)).toMatchObject({
      id: "1",
      traits: { name: "Ann Lee" },
      flags: { [ANN]: true },
      links: ["google:108"],
    });
    expect(await levels(ANN, SECRET)).toEqual(GUARDED);
    expect(await arrived(BOB)).toMatchObject({ state: "inactive", flags: { [BOB]: false } });
    await expectToSignIn(Object.keys(kinds));
  });

  test("a dump that is cut short brings nobody, and another site's user 1 is somebody else", async () => {
    const { importing, find, signsIn } = await startArrivals();
    expect((await importing({ "a.json": json(rows).slice(0, -500) })).stderr).toContain(
      "None of its users was imported",
    );
    expect(await find(ANN)).toBeUndefined();
    const { stderr } = await importing({
      "a.json": json([user(1, ANN, "!")]),
      "b.json": json([user(1, BOB, kinds.md5)]),
    });
    expect([stderr, await signsIn(ANN)]).toEqual([expect.stringContaining('Another identity has "1".'), false]);
  });
});

describe("Better Auth", () => {
  const salt = hex(SALT);
  const password = `${salt}:${hex(scrypt(16384, 16, salt))}`;
  const ann = {
    id: "u1",
    name: "Ann",
    email: ANN,
    emailVerified: 1,
    image: null,
    phoneNumber: PHONE,
    phoneNumberVerified: 1,
  };
  const bob = { id: "u2", name: "Bob", email: BOB, emailVerified: 0, image: null, banned: 1 };
  const accounts = [
    { userId: "u1", providerId: "github", accountId: "9" },
    { userId: "u1", providerId: "credential", accountId: "u1", password },
  ];
  const snakeCase = (row) =>
    Object.fromEntries(
      Object.entries(row).map(([name, value]) => [name.replace(/[A-Z]/g, "_$&").toLowerCase(), value]),
    );

  test.each([
    ["a join", { "a.csv": csv(...[...accounts.map((account) => ({ ...ann, ...account })), bob].map(snakeCase)) }],
    ["two tables", { "user.csv": csv(ann, bob), "account.json": json(accounts) }],
    ["one object", { "a.json": json({ user: [ann, bob], session: [{ token: "x" }], account: accounts }) }],
    ["nested accounts", { "a.json": json([{ accounts, ...ann }, bob]) }],
  ])("%s", async (_, files) => {
    const { importing, arrived } = await startArrivals();
    expect(await importing(files)).toMatchObject({
      stderr: "",
      stdout: expect.stringContaining("export of Better Auth"),
    });
    expect(await arrived(ANN)).toEqual({
      id: "u1",
      state: "active",
      traits: { email: ANN, phone: PHONE, name: "Ann" },
      flags: { [ANN]: true, [PHONE]: true },
      links: ["github:9"],
      signsIn: true,
    });
    expect(await arrived(BOB)).toMatchObject({ state: "inactive", flags: { [BOB]: false } });
  });
});

describe("other people's schemas", () => {
  const text = { type: "string" };
  const login = { ...text, "ory.sh/kratos": { credentials: { password: { identifier: true } } } };
  const schemaOf = (properties, required) => ({
    properties: { traits: { type: "object", properties, required, additionalProperties: false } },
  });
  const ann = {
    user_id: "auth0|1",
    email: ANN,
    name: "Ann de Vries",
    password_hash: bcrypt,
    app_metadata: { plan: "pro" },
  };

  test.each([
    [
      {
        contact: emailTrait,
        name: { properties: { first: text, last: text } },
        company: { properties: { name: text } },
      },
      { contact: ANN, name: { first: "Ann de", last: "Vries" } },
    ],
    [
      { username: login, lastName: text },
      { username: ANN, lastName: "Vries" },
    ],
  ])("case %# takes what it has traits for", async (properties, traits) => {
    const { importing, find, signsIn } = await startArrivals({ schema: schemaOf(properties, []) });
    await importing({ "a.json": json([ann]) });
    expect([(await find(ANN)).traits, await signsIn(ANN)]).toEqual([traits, true]);
  });

  test("a required trait may be missing, but not every way to sign in", async () => {
    const { importing, signsIn } = await startArrivals({
      schema: schemaOf({ email: emailTrait, team: text }, ["email", "team"]),
    });
    const { stdout, stderr } = await importing({ "a.json": json([ann, { user_id: "sms|2", phone_number: PHONE }]) });
    expect(stdout).toContain("1 identity has no traits.team, which the schema requires.");
    expect([stderr, await signsIn(ANN)]).toEqual([
      expect.stringContaining(`(${PHONE}): It has nothing that the schema`),
      true,
    ]);
  });

  test("--map reads JSON of any making, and a link takes its provider's id from the config", async () => {
    const providers = [{ id: "gmail", provider: "google", client_id: "shop", client_secret: "local" }];
    const config = { selfservice: { methods: { oidc: { enabled: true, config: { providers } } } } };
    const { importing, arrived } = await startArrivals({
      schema: schemaOf({ email: emailTrait, plan: text }, []),
      config,
    });
    const files = {
      "a.jsonl": jsonLines({ ...ann, user_id: "google-oauth2|1" }),
      "b.jsonl": jsonLines(
        { traits: { mail: BOB }, tier: "free", notes: "x" },
        { traits: { mail: "v02@example.com" }, traits_schema_id: "default" },
        { create: { traits: { mail: "batch@example.com" } } },
      ),
      "c.jsonl": jsonLines({ mail: CY, verified: true, secret: { hash: bcrypt }, notes: "x" }),
    };
    const map = ["app_metadata.plan=plan", "tier=plan", "mail=email", "secret.hash=hashed_password", "notes="];
    const { stdout, stderr } = await importing(files, ...map.flatMap((pair) => ["--map", pair]));
    expect([stderr, stdout]).toEqual(["", expect.stringContaining("Auth0. Left out: names.\n")]);
    expect(await arrived(ANN)).toMatchObject({ traits: { plan: "pro" }, links: ["gmail:1"], signsIn: true });
    expect((await arrived(BOB)).traits).toEqual({ email: BOB, plan: "free" });
    expect(await arrived(CY)).toMatchObject({ flags: { [CY]: true }, signsIn: true });
  });

  test("--from names the system of a file that has too few columns to tell", async () => {
    const { importing, arrived } = await startArrivals();
    const files = { "a.csv": csv({ email: ANN, encrypted_password: bcrypt }) };
    expect((await importing(files)).stderr).toContain('No trait matches the column "encrypted_password"');
    await importing(files, "--from", "supabase");
    expect(await arrived(ANN)).toMatchObject({ flags: { [ANN]: false }, signsIn: true });
  });
});
