import { hashSync as argon2 } from "@node-rs/argon2";
import { hashSync as bcrypt } from "@node-rs/bcrypt";
import { expect, test } from "vitest";
import { DIALECTS, member, NEW_PASSWORD, signsIn, startAccounts } from "../support/accounts.ts";
import { foreignHashes, jsonLines, startAdmin, withPassword } from "../support/admin.ts";
import { messageIds } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";

const [composed, decomposed] = ["NFC", "NFD"].map((form) => "crème brûlée à 5 m²".normalize(form));
const hexDigest = "9b1f0c7e5a3d48e2b6c0d4f8a1e37c52";

test("a password is measured in characters, and signs in in a form that takes more bytes than the limit", async () => {
  const app = await startTestServer({ config: { countersign: { limits: { password_bytes: 24 } } } });
  expect(messageIds((await app.native().signUp("ann@example.com", "日本語")).body)).toEqual([4000032]);
  expect((await app.native().signUp("ann@example.com", composed)).status).toBe(200);
  expect((await app.native().signIn("ann@example.com", decomposed)).status).toBe(200);
});

test("a hash of text that was never normalised signs in in either form, before and after its upgrade", async () => {
  const { app, create } = await startAdmin();
  const hashes = [composed, decomposed].flatMap((text) => [argon2(text), bcrypt(text, 4)]);
  for (const [index, hashed_password] of hashes.entries()) {
    const email = `user${index}@example.com`;
    await create(email, withPassword({ hashed_password }));
    for (const typed of [decomposed, composed]) expect((await app.native().signIn(email, typed)).status).toBe(200);
  }
});

test.each(DIALECTS)("%s: a common password is refused at sign-up, in settings and in recovery", async (dialect) => {
  const app = await startAccounts({ dialect, config: { countersign: { passwords: { refuse_common: true } } } });
  const visitor = app.visitor();
  expect(await visitor.said(await visitor.signUp({ email: "ann@example.com" }, "12345678"), "registration")).toContain(
    "too common",
  );
  const ann = await member(app, { email: "ann@example.com" });
  expect(await ann.said(await ann.savePassword("Password1"), "settings")).toContain("too common");
  if (dialect !== "current") return;

  await app.browser().ask("recovery", "ann@example.com");
  const { link } = await app.mail.take("ann@example.com");
  expect((await app.browser().press(link, { password: "abcdefgh" })).text).toContain("too common");
  await app.browser().press(link, { password: NEW_PASSWORD });
  expect(await signsIn(app, "ann@example.com", NEW_PASSWORD)).toBe(true);
});

test("no import takes a hash for a password, and the refusal gives the fix without the value", async () => {
  const { importing, everyone } = await startAdmin();
  const csv = `email,Secret\na@example.com,'${foreignHashes.bcrypt}\nb@example.com, ${hexDigest}\n`;
  const record = { traits: { email: "c@example.com" }, ...withPassword({ password: foreignHashes.argon2 }) };
  const files = {
    "a.csv": csv,
    "b.jsonl": jsonLines(record),
    "c.json": JSON.stringify([{ create: { ...record, ...withPassword({ password: hexDigest }) } }]),
  };
  const cause = "holds what looks like a hash, which must not become the password.";
  const leaveOut = "It is in no format that can be imported: leave it out, and let its owner recover the account.";
  expect(await importing(files, "--map", "secret=password")).toMatchObject({
    status: 1,
    stderr: [
      `a.csv, line 2: The column "Secret" ${cause} Read it with --map "Secret=hashed_password".\n`,
      `a.csv, line 3: The column "Secret" ${cause} ${leaveOut}\n`,
      `b.jsonl, line 1: "password" ${cause} Name it "hashed_password".\n`,
      `c.json, item 1 (c@example.com): "password" ${cause} ${leaveOut}\n`,
    ].join(""),
  });
  expect(await everyone()).toEqual([]);

  await importing({ "a.csv": csv }, "--map", "Secret=hashed_password");
  expect(await everyone()).toMatchObject([withPassword({ hashed_password: foreignHashes.bcrypt })]);
});

test("the admin API refuses a hash as a password, but takes a random one in hex", async () => {
  const { app, api, create, tryCreate } = await startAdmin();
  const { id, traits } = await create("ann@example.com", withPassword({ password: hexDigest }));
  const body = { schema_id: "default", state: "active", traits, ...withPassword({ password: foreignHashes.bcrypt }) };
  for (const { status, data } of [
    await tryCreate("bo@example.com", withPassword({ password: foreignHashes.argon2 })),
    await api.updateIdentity({ id, updateIdentityBody: body }),
    await api.batchPatchIdentities({ patchIdentitiesBody: { identities: [{ create: body }] } }),
  ]) {
    expect([status, JSON.stringify(data)]).toEqual([400, expect.stringContaining("looks like a hash")]);
  }
  expect((await app.native().signIn("ann@example.com", hexDigest)).status).toBe(200);
});

test("a CSV that is cut off imports the rows above the cut, and the whole file then adds the last", async () => {
  const { importing } = await startAdmin();
  const whole = "email,verified\nann@example.com,yes\nbo@example.com,yes";
  expect(await importing({ "a.csv": whole.slice(0, -5) })).toMatchObject({
    status: 1,
    stdout: "1 imported, 0 already there, 1 refused.\n",
    stderr: expect.stringContaining("a.csv, line 3: The file seems cut short in this row: it has 1 of 2 cells."),
  });
  expect(await importing({ "a.csv": whole })).toMatchObject({
    status: 0,
    stdout: "1 imported, 1 already there, 0 refused.\n",
    stderr: "",
  });
});
