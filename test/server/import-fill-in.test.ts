import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import {
  FOREIGN_PASSWORD,
  foreignHashes,
  identitiesCommand,
  jsonLines,
  verifiedAs,
  withPassword,
} from "../support/admin.ts";
import { startArrivals } from "../support/exports.ts";
import { SECRET, totpEntry } from "../support/factor-records.ts";
import { google, withLinks } from "../support/links.ts";
import { merged } from "../support/server.ts";
import { startSocial } from "../support/social.ts";

const [ANN, BOB] = ["ann@example.com", "bob@example.com"];
const HASH = withPassword({ hashed_password: foreignHashes.bcrypt });
const listed = (email, more = {}) => ({
  id: randomUUID(),
  schema_id: "default",
  traits: { email, name: "N" },
  ...more,
});

test("Kratos's list is said to lack its passwords and further pages, and a second import fills in", async () => {
  const { importing, arrived, levels } = await startArrivals();
  const [ann, bob] = [listed(ANN, verifiedAs(ANN)), listed(BOB)];
  const first = await importing({ "list.json": JSON.stringify({ identities: [ann, bob], next_page_token: "abc" }) });
  expect(first.stdout).toContain("2 identities have no password or other credential, and cannot sign in.");
  expect(first.stderr).toContain("list.json: It has a next_page_token");

  const files = {
    "more.jsonl": jsonLines(merged(merged(ann, HASH), { credentials: { totp: totpEntry() } })),
    "more.csv": `id,email,password\n${bob.id},${BOB},${FOREIGN_PASSWORD}\n`,
  };
  const filled = "0 imported, 2 already there, 0 refused. Filled in what was missing for 2 of those already there.\n";
  expect((await importing(files, "--dry-run")).stdout).toContain(filled);
  expect((await arrived(BOB)).signsIn).toBe(false);
  expect(await importing(files)).toMatchObject({ status: 0, stdout: filled });
  expect(await levels(ANN, SECRET)).toEqual(["half", "aal2"]);
  expect(await arrived(BOB)).toMatchObject({ traits: { name: "N" }, signsIn: true });
});

test("a password that is here stays, and one that an admin removed does not come back", async () => {
  const providers = [{ id: "google", provider: "google", client_id: "shop", client_secret: "local" }];
  const config = { selfservice: { methods: { oidc: { enabled: true, config: { providers } } } } };
  const { app, importing, signsIn } = await startArrivals({ config });
  const [ann, bob] = [
    listed(ANN, withPassword({ password: "her own password" })),
    listed(BOB, merged(HASH, withLinks(google("1")))),
  ];
  await importing({ "a.jsonl": jsonLines(ann, bob) });
  expect(await app.removing(bob.id, "password")).toBe(204);
  const { stdout } = await importing({ "a.jsonl": jsonLines({ ...ann, ...HASH }, bob) });
  expect(stdout).toContain(`was not filled in: ${BOB}.`);
  expect([await signsIn(ANN), await signsIn(ANN, "her own password"), await signsIn(BOB)]).toEqual([
    false,
    true,
    false,
  ]);
});

test("a squatter's password and link stay gone after the owner's first proof", async () => {
  const { app, importing, arrived } = await startArrivals();
  const squatter = { user_id: "github|666", email: ANN, email_verified: false, password_hash: foreignHashes.bcrypt };
  await importing({ "a.jsonl": jsonLines(squatter) });
  const owner = app.browser();
  const flow = (await owner.submit(await owner.start("recovery"), { method: "code", email: ANN })).body;
  await owner.submit(flow, { method: "code", code: (await app.mail.take(ANN)).code });
  const recovered = await arrived(ANN);
  expect(recovered).toMatchObject({ flags: { [ANN]: true }, links: [], signsIn: false });
  for (const row of [squatter, { ...squatter, name: "Eve" }]) {
    expect((await importing({ "a.jsonl": jsonLines(row) })).stdout).toContain("0 imported, 1 already there");
    expect(await arrived(ANN)).toEqual(recovered);
  }
});

test("a link that its holder removed stays gone, while a password still comes after a sign-in", async () => {
  const app = await startSocial();
  const importing = (row) => identitiesCommand(app, ["import", "-", "--dev"], { input: jsonLines(row) });
  const links = withLinks({ provider: "acme", subject: "ann" }, { provider: "other", subject: "eve" });
  const ann = listed(ANN, { ...links, ...verifiedAs(ANN) });
  await importing(ann);
  const person = app.browser();
  await app.viaProvider(person, { sub: "ann" });
  await person.submit(await person.start("settings"), { unlink: "other" });
  expect((await importing(merged(ann, HASH))).stdout).toContain(`was not filled in: ${ANN}.`);
  expect((await app.admin(`admin/identities/${ann.id}`)).body.credentials.oidc.identifiers).toEqual(["acme:ann"]);
  expect((await app.native().signIn(ANN, FOREIGN_PASSWORD)).status).toBe(200);
});

test("an old file brings nothing back to an identity that has since moved to another database", async () => {
  const { importing, signsIn } = await startArrivals();
  const ann = listed(ANN, { created_at: "2020-01-01T00:00:00Z", updated_at: "2020-01-01T00:00:00Z" });
  await importing({
    "moved.jsonl": jsonLines({ ...ann, updated_at: "2024-01-01T00:00:00Z" }),
    "old.jsonl": jsonLines({ ...ann, ...HASH }),
  });
  expect(await signsIn(ANN)).toBe(false);
});

test("a wrapper of one line may have any size, and its refusals name the item", async () => {
  const { importing } = await startArrivals({ config: { countersign: { limits: { admin_body_bytes: 20_000 } } } });
  const identities = Array.from({ length: 3000 }, (_, index) => ({
    traits: { email: `p${index % 2999}@example.com`, name: `${index}` },
  }));
  const ballast = Array.from({ length: 9000 }, (_, index) => ({ clientId: `client ${index}` }));
  expect(
    await importing({ "a.json": JSON.stringify({ before: ballast, identities, after: ballast, next_page_token: "" }) }),
  ).toMatchObject({
    stdout: "2,999 imported, 0 already there, 1 refused.\n",
    stderr: 'a.json, item 3000 (p0@example.com): Another identity has "p0@example.com".\n',
  });
});
