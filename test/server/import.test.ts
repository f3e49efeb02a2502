import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import {
  FOREIGN_PASSWORD,
  flagsOf,
  foreignHashes,
  identitiesCommand,
  jsonLines,
  startAdmin,
  verifiedAs,
  withPassword,
} from "../support/admin.ts";
import { startHttpSink } from "../support/http-sink.ts";
import { DEFAULT_HASHING, prepareServer } from "../support/server.ts";

const DATE = "2021-03-04T05:06:07.000Z";
const person = (email, more = {}) => ({ traits: { email }, ...more });

// The example that Firebase publishes with its scrypt.
const firebase = [
  "$firescrypt$ln=14,r=8,p=1$42xEC+ixf3L2lw==",
  "lSrfV15cpx95/sZS2W9c9Kp6i/LVgQNDNC/qzrCnh1SAyZvqmZqAjTdn3aoItz+VHjoZilo78198JAdRuid5lQ==",
  "Bw==",
  "jxspr8Ki0RYycVU8zykbdLGjFQ3McFUH0uiiTvC8pVMXAn210wjLNmdZJzxUECKbm0QsEmYUSDzZvpjeJ9WmXA==",
].join("$");

test("an address imported as verified keeps its flag and date, nothing is sent, and its lower-case twin conflicts", async () => {
  const sink = await startHttpSink();
  const secret = `whsec_${Buffer.alloc(24, 7).toString("base64")}`;
  const webhooks = [{ url: sink.url, secret, events: ["identity.created", "address.verified"] }];
  const { app, importing, everyone } = await startAdmin({ config: { countersign: { webhooks } } });
  const rows = [
    person("ELI@Example.com", verifiedAs("ELI@Example.com", { verified_at: DATE })),
    person("eli@example.com"),
  ];
  expect(await importing({ "a.jsonl": jsonLines(...rows) })).toMatchObject({
    status: 1,
    stdout: "1 imported, 0 already there, 1 refused.\n",
    stderr: 'a.jsonl, line 2: Another identity has "eli@example.com".\n',
  });
  expect(await everyone()).toMatchObject([
    { traits: { email: "ELI@Example.com" }, verifiable_addresses: [{ verified: true, verified_at: DATE }] },
  ]);
  await app.restart();
  expect([await app.mail.all(), sink.requests]).toEqual([[], []]);
});

test("every kind of hash signs in and is upgraded, and a second run then changes nothing", async () => {
  const { app, api, importing, everyone, find } = await startAdmin(DEFAULT_HASHING);
  const hashes = Object.entries({ ...foreignHashes, firebase });
  const rows = hashes.map(([name, hash]) => `${name}@example.com,"${hash}",`);
  const files = { "a.csv": ["email,hashed_password,password", ...rows, "plain@example.com,,in clear "].join("\n") };
  expect((await importing(files)).stdout).toBe("6 imported, 0 already there, 0 refused.\n");

  for (const [name] of hashes) {
    const [email, password] = [`${name}@example.com`, name === "firebase" ? "user1password" : FOREIGN_PASSWORD];
    expect((await app.native().signIn(email, `${password}!`)).status, name).toBe(400);
    expect((await app.native().signIn(email, password)).status, name).toBe(200);
    expect((await find(email)).credentials.password.config.hashed_password).toMatch(/^\$argon2id\$v=19\$m=19456,/);
    expect((await app.native().signIn(email, password)).status, name).toBe(200);
  }
  const { id } = (await app.native().signIn("plain@example.com", "in clear ")).body.session.identity;
  await api.patchIdentity({ id, jsonPatch: [{ op: "replace", path: "/traits/email", value: "moved@example.com" }] });

  const before = await everyone();
  expect(await importing(files)).toMatchObject({ status: 0, stdout: "0 imported, 6 already there, 0 refused.\n" });
  expect(await everyone()).toEqual(before);
});

test("bad rows are named by line, good ones land, and a dry run says the same but writes nothing", async () => {
  const { api, importing, create, everyone } = await startAdmin();
  await create("Taken@example.com");
  await create("twin@example.com");
  const id = randomUUID();
  // Enough rows lie between a row and its duplicate that they fall into different transactions.
  const filler = Array.from({ length: 2100 }, (_, index) => person(`p${index}@example.com`));
  const files = {
    "a.jsonl": jsonLines(
      person("ann@example.com", { id, external_id: "x1" }),
      '{"traits": {"email": "cut@example.com"}, "credentials": {"password": {"config": {"password": "hunter2',
      person("nobody"),
      person("taken@example.com"),
      person("twin@example.com"),
      person("md5@example.com", withPassword({ hashed_password: "$md2$X03MO1qnZdYdgyfeuILPmQ==" })),
      ...filler,
      person("ANN@example.com"),
      person("bo@example.com", { id }),
      person("cy@example.com", { external_id: "x1" }),
      filler[0],
    ),
    "b.csv": "email,verified_at\np1@example.com,2021-03-04\ndi@example.com,03/04/2021\ned@example.com,\n",
  };
  const dry = await importing(files, "--dry-run");
  expect(await everyone()).toHaveLength(2);
  const real = await importing(files);

  expect(real.stderr.trim().split("\n")).toEqual([
    "a.jsonl, line 2: This is not valid JSON.",
    expect.stringMatching(/^a.jsonl, line 3: traits.email: /),
    'a.jsonl, line 4: Another identity has "taken@example.com".',
    expect.stringMatching(/^a.jsonl, line 6: The password hash is in none of/),
    'a.jsonl, line 2107: Another identity has "ann@example.com".',
    `a.jsonl, line 2108: Another identity has the id ${id}.`,
    'a.jsonl, line 2109: Another identity has "x1".',
    'b.csv, line 2: Another identity has "p1@example.com".',
    expect.stringMatching(/^b.csv, line 3: verified_at: "03\/04\/2021" .* --date-order/),
  ]);
  expect(real).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("2,102 imported, 2 already there, 9 refused.\n"),
  });
  expect(dry).toMatchObject({ status: 1, stderr: real.stderr, stdout: `Dry run, nothing was written. ${real.stdout}` });
  expect((await api.listIdentities({ page: 0 })).headers["x-total-count"]).toBe("2104");
});

test("what either version of Kratos lists comes in on standard input, up to where it is cut off", async () => {
  const { app, find } = await startAdmin();
  const [id, addressId] = [randomUUID(), randomUUID()];
  const today = (email) => ({
    ...person(email, verifiedAs(email, { id: addressId, verified_at: "2021-03-04T06:06:07.000123456+01:00" })),
    schema_id: "default",
    schema_url: "https://old.example.com/schemas/ZGVmYXVsdA",
    credentials: {
      password: { type: "password", identifiers: [email], config: {}, version: 0 },
      webauthn: { config: {} },
    },
    organization_id: null,
    created_at: DATE,
  });
  const addresses = [{ value: "v02@example.com", via: "email", verified: true, verified_at: DATE, expires_at: DATE }];
  const old = person("v02@example.com", { traits_schema_id: "default", traits_schema_url: "", addresses });
  const list = [{ ...today("ann@example.com"), id }, today("copy@example.com"), old, person("cut@example.com")];
  const { status, stdout, stderr } = await identitiesCommand(app, ["import", "-"], {
    input: JSON.stringify(list, null, 2).slice(0, -20),
  });

  expect([status, stdout.split("\n")[0]]).toEqual([
    1,
    "3 imported, 0 already there, 0 refused. 1 file was not read to the end.",
  ]);
  expect(stderr).toMatch(/^standard input, line \d+: .*cut short/);
  expect(await find("ann@example.com")).toMatchObject({
    id,
    created_at: DATE,
    verifiable_addresses: [{ id: addressId, verified_at: DATE }],
  });
  expect(flagsOf(await find("v02@example.com"))).toEqual({ "v02@example.com": true });
});

test("JSON may have its times as a database writes them, and an empty file is named", async () => {
  const { importing, find } = await startAdmin();
  const times = ["2021-03-04 05:06:07", "2021-03-04T06:06:07+0100", Date.parse(DATE), "03/04/2021"];
  const rows = times.map((time, index) =>
    person(`p${index}@example.com`, verifiedAs(`p${index}@example.com`, { verified_at: time })),
  );
  const { stdout, stderr } = await importing({ "a.jsonl": jsonLines(...rows), "b.csv": "" });
  expect(stdout).toBe("3 imported, 0 already there, 1 refused.\n");
  expect(stderr).toMatch(
    /^a.jsonl, line 4: .*verified_at: "03\/04\/2021" .*--date-order.*\nb.csv: It holds no identity/,
  );
  for (const index of [0, 1, 2]) {
    expect((await find(`p${index}@example.com`)).verifiable_addresses).toMatchObject([{ verified_at: DATE }]);
  }
});

test("--map, --date-order and --encoding settle what a file does not say", async () => {
  const { importing, everyone } = await startAdmin();
  const files = { "a.txt": Buffer.from("Adres;Name;Od;Uwagi\npa@example.com;Pawe\xb3;03/04/2021;x\n", "latin1") };
  const map = ["Adres=email", "Od=verified_at", "Uwagi="].flatMap((pair) => ["--map", pair]);
  expect((await importing(files, ...map, "--date-order", "dmy", "--encoding", "windows-1250")).status).toBe(0);
  expect(await everyone()).toMatchObject([
    { traits: { name: "Paweł" }, verifiable_addresses: [{ verified_at: "2021-04-03T00:00:00.000Z" }] },
  ]);
});

test.each([
  [["missing.csv"], "Cannot read missing.csv: there is no such file."],
  [["-", "--map", "Mail=emial"], "--map Mail=emial names no trait."],
  [["-", "--schema", "staff"], '--schema is one of default, not "staff".'],
])("import %j is refused by its cause", async (args, message) => {
  const { status, stderr } = await identitiesCommand(await prepareServer(), ["import", ...args]);
  expect([status, stderr]).toEqual([1, expect.stringContaining(message)]);
});

test("a batch refuses a bare digest as a password, which a single creation takes", async () => {
  const { app, tryCreate, everyone } = await startAdmin();
  const credentials = withPassword({ password: "5f4dcc3b5aa765d61d8327deb882cf99" });
  const identities = [{ create: { traits: { email: "ann@example.com" }, ...credentials } }];
  const { status, text } = await app.admin("admin/identities", { method: "PATCH", json: { identities } });
  expect([status, text, await everyone()]).toEqual([400, expect.stringContaining("looks like a hash"), []]);
  expect((await tryCreate("ann@example.com", credentials)).status).toBe(201);
});
