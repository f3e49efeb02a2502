import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { canRecover, PHONE, recover, startAccounts } from "../support/accounts.ts";
import {
  FOREIGN_PASSWORD,
  foreignHashes,
  identitiesCommand,
  jsonLines,
  startAdmin,
  verifiedAs,
  withPassword,
} from "../support/admin.ts";
import { changeSchema, conflictsShown, create, runSql } from "../support/catch-up.ts";
import { emailAndPhoneSchema, emailTrait, phoneTrait, schemaWith } from "../support/identity-schemas.ts";
import { scratchFolder } from "../support/scratch.ts";

const schema = schemaWith({
  email: emailTrait,
  backup: { type: "string", format: "email", "ory.sh/kratos": { recovery: { via: "email" } } },
  aliases: { type: "array", items: emailTrait },
  state: { type: "string" },
  age: { type: ["number", "null"] },
  news: { type: "boolean" },
  free: {},
});

const people = [
  {
    traits: {
      email: "Ann@Example.com",
      backup: "ann@example.org",
      name: '=HYPERLINK("x")',
      state: "NY",
      age: -3,
      news: false,
    },
    ...verifiedAs("ann@example.com", { verified_at: "2021-03-04T05:06:07.089Z" }),
    ...withPassword({ hashed_password: foreignHashes.argon2 }),
    metadata_public: { note: "a;=1+1" },
    metadata_admin: -1,
    external_id: "@ann",
    created_at: "2019-01-02T03:04:05Z",
    updated_at: "2020-01-02T03:04:05Z",
  },
  {
    traits: {
      email: "bo@example.com",
      aliases: ["b@example.com"],
      name: "two\r\nlines \0;=1",
      state: "",
      age: null,
      free: [{}],
    },
    ...verifiedAs("b@example.com"),
    state: "inactive",
    state_changed_at: "2022-01-02T03:04:05Z",
    external_id: "NULL",
  },
  {
    traits: { email: "cy@example.com", backup: "asleep@example.com", name: '\'+Zoë "Z", 李 \uFFFD' },
    ever_verified: true,
    dormant_addresses: ["asleep@example.com"],
    external_id: " padded ",
  },
];

async function contentsOf({ server }) {
  const rowsOf = async (text) => (await server.services.store.read.execute(text, [], false)).rows;
  const identities = await rowsOf("select * from identities order by id");
  return {
    // The count of updates stays behind.
    identities: identities.map((row) => ({ ...row, traits: JSON.parse(row.traits), revision: undefined })),
    addresses: await rowsOf("select * from addresses order by id"),
    identifiers: await rowsOf("select * from identifiers order by value"),
    unmarked: await rowsOf("select * from unmarked_values order by identity_id, value"),
    conflicts: await rowsOf("select * from conflicts order by identity_id, reason, subject"),
  };
}

// The source is always SQLite, so the run on PostgreSQL is a move from one to the other.
test.each(["jsonl", "json", "csv"])(
  "a %s export of SQLite imports again whole",
  async (format) => {
    const source = await startAdmin({ schema, config: { dsn: `sqlite://${join(scratchFolder(), "source.sqlite")}` } });
    const filler = Array.from({ length: 510 }, (_, index) => ({ traits: { email: `p${index}@example.com` } }));
    expect(await source.importing({ "a.jsonl": jsonLines(...people, ...filler) })).toMatchObject({ status: 0 });
    const exported = await identitiesCommand(source.app, ["export", `all.${format}`]);
    expect(exported).toMatchObject({ status: 0, stdout: "", stderr: "513 exported.\n" });
    const file = exported.path(`all.${format}`);
    expect(statSync(file).mode & 0o777).toBe(0o600);

    const { app } = await startAdmin({ schema });
    expect(await identitiesCommand(app, ["import", file])).toMatchObject({ status: 0, stderr: "" });
    const contents = await contentsOf(app);
    expect(contents).toEqual(await contentsOf(source.app));
    expect(contents.identities).toContainEqual(
      expect.objectContaining({ ever_verified: 1, dormant: '["asleep@example.com"]', external_id: " padded " }),
    );
    expect((await app.native().signIn("ann@example.com", FOREIGN_PASSWORD)).status).toBe(200);

    const text = readFileSync(file, "utf8");
    if (format === "json") expect(JSON.parse(text)).toHaveLength(513);
    if (format !== "csv") return;
    const pieces = parse(text).flatMap((cells) => cells.flatMap((cell) => cell.split(/[;\t\n]/)));
    expect(pieces.filter((piece) => /^\s*[=+\-@]/.test(piece))).toEqual([]);
    expect(pieces).toContain('\'=HYPERLINK("x")');
  },
  120_000,
);

describe.each(["jsonl", "csv"])("a %s export brings back", (format) => {
  const exportOf = async (app) => (await identitiesCommand(app, ["export", "--format", format])).stdout;
  const importInto = (app, text) =>
    identitiesCommand(app, ["import", `all.${format}`], { files: { [`all.${format}`]: text } });

  /** A new server with the same identities, as far as its tables tell. */
  async function copyOf(source, options) {
    const app = await startAccounts(options);
    const text = await exportOf(source);
    const result = await importInto(app, text);
    expect(result.status, result.stderr).toBe(0);
    // What was sent stays behind.
    for (const one of [source, app]) {
      await runSql(one, "update addresses set sent_until = null");
    }
    expect(await contentsOf(app)).toEqual(await contentsOf(source));
    return { app, text, ...result };
  }

  const plain = { type: "string" };
  const user = { ...plain, "ory.sh/kratos": { credentials: { password: { identifier: true } } } };

  test("an address that a stranger verified first, which still gives way to the holder's phone", async () => {
    const source = await startAccounts({ schema: emailAndPhoneSchema });
    await source.browser().signUp({ email: "umma@example.com", phone: PHONE });
    await source.browser().press((await source.mail.take()).link);
    const { app } = await copyOf(source, { schema: emailAndPhoneSchema });
    expect(await canRecover(app, "umma@example.com")).toBe(true);

    const uma = app.browser();
    await uma.signIn(PHONE);
    await uma.enterCode(await uma.ask("verification", PHONE), (await app.sms.take()).code);
    expect([await canRecover(app, "umma@example.com"), await canRecover(app, PHONE)]).toEqual([false, true]);
  });

  test.each([
    [null, true],
    ["'further'", false],
  ])("the proof of an address that is for recovery only (unvouched: %s)", async (unvouched, recovers) => {
    const schema = schemaWith({
      user,
      phone: phoneTrait,
      email: { ...plain, "ory.sh/kratos": { recovery: { via: "email" } } },
    });
    const source = await startAccounts({ schema });
    await create(source, { user: "ann", email: "ann@example.com" });
    await recover(source, "ann@example.com");
    await runSql(source, `update addresses set unvouched = ${unvouched}`);
    expect(await canRecover((await copyOf(source, { schema })).app, "ann@example.com")).toBe(recovers);
  });

  test("the proof of an address whose mark is gone", async () => {
    const [marked, unmarked] = [emailTrait, plain].map((email) => schemaWith({ user, email, phone: phoneTrait }));
    const source = await startAccounts({ schema: marked });
    await create(source, { user: "ann", email: "ann@example.com" }, verifiedAs("ann@example.com"));
    await changeSchema(source, unmarked);
    const { app, text } = await copyOf(source, { schema: unmarked });
    await changeSchema(app, marked);
    const markedAlready = await startAccounts({ schema: marked });
    expect(await importInto(markedAlready, text)).toMatchObject({ status: 0, stderr: "" });
    for (const one of [app, markedAlready]) expect(await canRecover(one, "ann@example.com")).toBe(true);
  });

  test("accounts that conflict with their schema, in whichever order", async () => {
    const source = await startAccounts({ schema: schemaWith({ user, email: plain, phone: phoneTrait, fax: plain }) });
    const verifiedPhone = { verifiable_addresses: [{ value: PHONE, verified: true }] };
    await create(source, { user: "ann", email: "family@example.com" });
    await create(source, { user: "bo", email: "family@example.com", phone: PHONE }, verifiedPhone);
    await create(source, { user: "cy", email: "cy@example.com", fax: "n/a" });
    const gone = await create(source, { user: "di", phone: "+12025550188" });
    await runSql(source, `update identities set schema_id = 'gone' where id = '${gone.id}'`);
    const schema = schemaWith({ user, email: emailTrait, phone: phoneTrait, fax: phoneTrait }, ["name"]);
    await changeSchema(source, schema);
    const { app, text, stderr } = await copyOf(source, { schema });
    expect([stderr, (await conflictsShown(app)).length]).toEqual([expect.stringContaining("conflict"), 3]);
    expect((await importInto(app, text)).stdout).toContain("0 imported, 4 already there, 0 refused");

    const lines = text.trim().split(/\r?\n/);
    const header = lines.splice(0, format === "csv" ? 1 : 0);
    const reversed = await startAccounts({ schema });
    await importInto(reversed, `${[...header, ...lines.reverse()].join("\n")}\n`);
    expect(await contentsOf(reversed)).toEqual(await contentsOf(source));
  });

  test("two accounts with a spelling each of one number", async () => {
    const source = await startAccounts({ schema: emailAndPhoneSchema });
    for (const phone of ["+5491123456789", "+5491123456780"]) {
      await create(source, { phone }, { verifiable_addresses: [{ value: phone, verified: true }] });
    }
    const respelt = (column) => `${column} = replace(${column}, '+5491123456780', '+541123456789')`;
    await runSql(
      source,
      "delete from catch_up",
      `update identities set ${respelt("traits")}`,
      ...["addresses", "identifiers"].map((table) => `update ${table} set ${respelt("value")}`),
    );
    await changeSchema(source, emailAndPhoneSchema);
    const { app, text } = await copyOf(source, { schema: emailAndPhoneSchema });
    expect(await conflictsShown(app)).toHaveLength(1);

    const asReleased = text.replace(/,"+identifiers"+:\[[^\]]*\](?=}")|,"identifiers":\[[^\]]*\](?=,"ever)/g, "");
    expect(asReleased).not.toBe(text);
    const other = await startAccounts({ schema: emailAndPhoneSchema });
    expect(await importInto(other, asReleased)).toMatchObject({ status: 0 });
    expect(await contentsOf(other)).toEqual(await contentsOf(source));
  });

  test("no address that another account has, nor one that was edited out of the traits", async () => {
    const source = await startAccounts();
    await create(source, { email: "Ann@example.com" });
    const text = await exportOf(source);
    const app = await startAccounts();
    await create(app, { email: "ann@example.com" });
    expect((await importInto(app, text)).stderr).toContain('Another identity has "ann@example.com"');
    expect((await importInto(app, text.replace("Ann@example.com", "n/a"))).stderr).toContain("traits.email");
    expect(await importInto(app, text.replace("Ann@", "bo@"))).toMatchObject({ status: 0, stderr: "" });
    expect((await contentsOf(app)).identifiers).toMatchObject([
      { value: "ann@example.com" },
      { value: "bo@example.com" },
    ]);
  });
});

test("standard output gets the export and nothing else", async () => {
  const { app, create } = await startAdmin();
  const { id } = await create("ann@example.com");
  const { stdout } = await identitiesCommand(app, ["export"], { env: { LOG_LEVEL: "debug" } });
  expect(JSON.parse(stdout)).toMatchObject({ id });
});

test("a file that cannot be written is named", async () => {
  expect(await identitiesCommand((await startAdmin()).app, ["export", "nowhere/all.csv"])).toMatchObject({
    status: 1,
    stderr: "Cannot write nowhere/all.csv: its folder does not exist.\n",
  });
});
