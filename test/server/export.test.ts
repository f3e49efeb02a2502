import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import {
  FOREIGN_PASSWORD,
  foreignHashes,
  identitiesCommand,
  jsonLines,
  startAdmin,
  verifiedAs,
  withPassword,
} from "../support/admin.ts";
import { emailTrait, schemaWith } from "../support/identity-schemas.ts";
import { scratchFolder } from "../support/scratch.ts";
import { prepareServer } from "../support/server.ts";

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
    identities: identities.map((row) => ({ ...row, traits: JSON.parse(row.traits) })),
    addresses: await rowsOf("select * from addresses order by id"),
    identifiers: await rowsOf("select * from identifiers order by value"),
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

test("standard output gets the export and nothing else", async () => {
  const { app, create } = await startAdmin();
  const { id } = await create("ann@example.com");
  const { stdout } = await identitiesCommand(app, ["export"], { env: { LOG_LEVEL: "debug" } });
  expect(JSON.parse(stdout)).toMatchObject({ id });
});

test("a file that cannot be written is named", async () => {
  expect(await identitiesCommand(await prepareServer(), ["export", "nowhere/all.csv"])).toMatchObject({
    status: 1,
    stderr: "Cannot write nowhere/all.csv: its folder does not exist.\n",
  });
});
