import { describe, expect, test } from "vitest";
import { DAY } from "../../src/clock.ts";
import { NEW_PASSWORD, recover, signsIn } from "../support/accounts.ts";
import { flagsOf, identitiesCommand, jsonLines, tablesHolding } from "../support/admin.ts";
import { totpCode } from "../support/authenticators.ts";
import { enrolTotp, levelOf, stepUp } from "../support/factors.ts";
import { kratosDatabase, nthId, OLD_PASSWORD, sqlTime, startMove } from "../support/kratos-database.ts";
import { countOf } from "../support/operations.ts";

const [ANN, BOB, EVE] = ["ann@example.com", "bob@example.com", "eve@example.com"];
const SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP";
const TOTP = { totp_url: `otpauth://totp/Shop:ann?secret=${SECRET}` };
const CHANGED_THERE = "changed in Kratos 5";

/** Ann has come over, with a session. */
async function afterFirstRun(options = {}) {
  const started = await startMove();
  const { app, kratos } = started;
  const id = await kratos.signUp(ANN, { id: nthId(5), ...options });
  const session = await kratos.signIn(id);
  await started.importing();
  const newHash = await app.server.services.passwords.hash(CHANGED_THERE);
  return {
    ...started,
    id,
    session,
    newHash,
    changePasswordThere: () => kratos.setCredential(id, "password", { hashed_password: newHash }, [ANN]),
    patch: (path, value) =>
      app.admin(`admin/identities/${id}`, { method: "PATCH", json: [{ op: "add", path, value }] }),
  };
}

async function signedIn(app, password = OLD_PASSWORD) {
  const person = app.browser();
  await person.signIn(ANN, password);
  return person;
}

describe("a second run brings", () => {
  test("newcomers, new traits, proofs and factors, and mails nobody", async () => {
    const { app, kratos, move, find, id, session, holding } = await afterFirstRun({ verified: false });
    await kratos.signUp(BOB);
    await kratos.changeEmail(id, "ann@example.org");
    await kratos.edit(id, { metadata_admin: '{"a":1}', external_id: "x" });
    await kratos.setCredential(id, "totp", TOTP);
    await kratos.editSession(session, { aal: "aal2", authenticated_at: sqlTime(Date.now()) });
    const { stdout, stderr } = await move();
    expect(stdout + stderr).toMatch(/^1 imported, 1 updated, 0 deleted, 0 already there, 0 refused.*0 new, 1 renewed/s);
    const identity = await find(id);
    expect([flagsOf(identity), identity.metadata_admin, identity.external_id]).toEqual([
      { "ann@example.org": true },
      { a: 1 },
      "x",
    ]);
    expect(await levelOf(holding(session))).toBe("aal2");
    expect(await countOf(app, "outbox")).toBe(0);
    const ann = app.native();
    await ann.signIn("ann@example.org", OLD_PASSWORD);
    await stepUp(ann, { method: "totp", totp_code: totpCode(SECRET, app.now()) });
    expect(await levelOf(ann)).toBe("aal2");

    await kratos.setCredential(id, "totp", undefined);
    await move();
    expect(await signsIn(app, "ann@example.org", OLD_PASSWORD)).toBe(true);
  });

  test("a new password, though a sign-in here has hashed the old one anew, and ends what the old one opened here", async () => {
    const { app, move, session, holding, changePasswordThere } = await afterFirstRun();
    const byOld = await signedIn(app);
    await changePasswordThere();
    expect(await move()).toMatchObject({ stderr: "", stdout: expect.stringContaining("1 updated") });
    expect([await signsIn(app, ANN, OLD_PASSWORD), await signsIn(app, ANN, CHANGED_THERE)]).toEqual([false, true]);
    expect([await levelOf(byOld), await levelOf(holding(session))]).toEqual(["none", "aal1"]);
  });

  test("sign-ins, sign-outs and extensions, but revives no session that has ended here", async () => {
    const { app, kratos, move, importing, id, session, holding } = await afterFirstRun();
    const signIn = () => kratos.signIn(id);
    const [purged, extended, endedHere, deletedHere] = [await signIn(), await signIn(), await signIn(), await signIn()];
    await importing();
    const own = await signedIn(app);
    await app.admin(`admin/sessions/${endedHere.id}`, { method: "DELETE" });
    await app.server.services.store.write((tx) =>
      tx.execute(`delete from sessions where id = '${deletedHere.id}'`, [], false),
    );
    await kratos.editSession(session, { active: false });
    await kratos.run(`delete from sessions where id = '${purged.id}'`);
    for (const one of [extended, endedHere, deletedHere])
      await kratos.editSession(one, { expires_at: sqlTime(Date.now() + 9 * DAY) });
    const fresh = await kratos.signIn(id);
    expect((await move()).stdout).toContain("1 new, 1 renewed, 2 signed out.");
    const levels = (...sessions) => Promise.all(sessions.map((one) => levelOf(holding(one))));
    expect(await levels(session, purged, endedHere, deletedHere, fresh)).toEqual([
      "none",
      "none",
      "none",
      "none",
      "aal1",
    ]);
    expect(await levelOf(own)).toBe("aal1");
    app.advance(2 * DAY);
    expect(await levels(extended, fresh)).toEqual(["aal1", "none"]);
  });

  test("a deactivation, which ends every session, and the activation after it", async () => {
    const { app, kratos, move, id, session, holding, changePasswordThere } = await afterFirstRun();
    const own = await signedIn(app);
    await kratos.edit(id, { state: "inactive" });
    await move();
    await kratos.edit(id, { state: "active" });
    await changePasswordThere();
    await move();
    expect([await levelOf(own), await levelOf(holding(session))]).toEqual(["none", "none"]);
    expect(await signsIn(app, ANN, CHANGED_THERE)).toBe(true);
  });

  test("deletions, before another takes the address", async () => {
    const { app, kratos, move, id, session, holding } = await afterFirstRun({ traits: { name: "Erasable" } });
    await signedIn(app);
    await kratos.remove(id);
    const next = await kratos.signUp(ANN, { id: nthId(1) });
    const { stdout, stderr } = await move();
    expect(stdout).toMatch(/^1 imported, 0 updated, 1 deleted, 0 already there, 0 refused/);
    expect(stderr).toBe(`${id} (${ANN}): It was deleted in Kratos, and so is deleted here.\n`);
    expect(await levelOf(holding(session))).toBe("none");
    expect((await (await signedIn(app)).whoami()).body.identity.id).toBe(next);
    expect(await tablesHolding(app, id)).toEqual([]);
  });

  test("an address or a link that has passed from one identity to another, in whichever order they are read", async () => {
    const { kratos, move, find, id } = await afterFirstRun();
    const link = { providers: [{ provider: "acme", subject: "1" }] };
    const early = await kratos.signUp(BOB, { id: nthId(2) });
    await kratos.setCredential(id, "oidc", link);
    await move();
    await kratos.changeEmail(id, EVE);
    await kratos.changeEmail(early, ANN);
    await kratos.setCredential(id, "oidc", undefined);
    await kratos.setCredential(early, "oidc", link);
    const first = await kratos.signUp(BOB, { id: nthId(1) });
    expect(await move()).toMatchObject({ status: 0, stdout: expect.stringMatching(/^1 imported, 2 updated/) });
    const found = await Promise.all([first, early, id].map(find));
    expect(found.map(flagsOf)).toEqual([{ [BOB]: true }, { [ANN]: true }, { [EVE]: true }]);
    expect(found[1].credentials.oidc.identifiers).toEqual(["acme:1"]);
  });

  test("a new password, while a new address waits because somebody here has it", async () => {
    const { app, kratos, move, find, id, newHash } = await afterFirstRun();
    const bob = (await app.native().signUp(BOB)).body.identity.id;
    await kratos.changeEmail(id, BOB, { password: newHash });
    expect(await move()).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`Another identity has "${BOB}".`),
    });
    expect([flagsOf(await find(id)), await signsIn(app, ANN, CHANGED_THERE)]).toEqual([{ [ANN]: true }, true]);
    await app.admin(`admin/identities/${bob}`, { method: "DELETE" });
    expect((await move()).status).toBe(0);
    expect(flagsOf(await find(id))).toEqual({ [BOB]: true });
  });

  test("the state, password and sign-outs of one who cannot be read any more, and the rest once they can", async () => {
    const { app, kratos, move, find, id, session, holding, changePasswordThere } = await afterFirstRun();
    await kratos.setCredential(id, "totp", { totp_url: "nonsense" });
    await kratos.edit(id, { external_id: "x" });
    await kratos.editSession(session, { active: false });
    await changePasswordThere();
    const fresh = await kratos.signIn(id, { aal: "aal2" });
    expect(await move()).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/totp_url.*It stays here as it was/),
    });
    expect([await levelOf(holding(session)), await levelOf(holding(fresh))]).toEqual(["none", "none"]);
    expect([await signsIn(app, ANN, OLD_PASSWORD), flagsOf(await find(id))]).toEqual([false, { [ANN]: true }]);
    await kratos.setCredential(id, "totp", TOTP);
    expect(await move()).toMatchObject({ status: 0, stderr: "" });
    expect([await levelOf(holding(fresh)), (await find(id)).external_id]).toEqual(["aal2", "x"]);
    await kratos.edit(id, { schema_id: "unknown", state: "inactive" });
    await move();
    expect(await find(id)).toMatchObject({ schema_id: "default", state: "inactive", external_id: "x" });
  });

  test("no session that was open in Kratos when all were ended here", async () => {
    const { app, kratos, move, id, holding } = await afterFirstRun();
    const before = await kratos.signIn(id, { created_at: sqlTime(app.now() - 1) });
    await app.admin(`admin/identities/${id}/sessions`, { method: "DELETE" });
    const after = await kratos.signIn(id, { created_at: sqlTime(app.now() + 1) });
    await move();
    expect([await levelOf(holding(before)), await levelOf(holding(after))]).toEqual(["none", "aal1"]);
  });

  test("changes as before, after a run under other secrets", async () => {
    const { app, kratos, move, id, changePasswordThere } = await afterFirstRun();
    const codes = (used_at) => ({ recovery_codes: [{ code: "aaaa1111", used_at }, { code: "bbbb2222" }] });
    await kratos.setCredential(id, "lookup_secret", codes(null));
    await move();
    await kratos.setCredential(id, "lookup_secret", codes("2024-01-01T00:00:00Z"));
    const other = "not the secret of this server";
    await identitiesCommand(app, ["import", kratos.dsn], { env: { SECRETS_DEFAULT: other, SECRETS_COOKIE: other } });
    expect((await move()).stdout).toContain("1 updated");
    await changePasswordThere();
    expect((await move()).stderr).toBe("");
    const ann = await signedIn(app, CHANGED_THERE);
    await stepUp(ann, { method: "lookup_secret", lookup_secret: "aaaa1111" });
    expect(await levelOf(ann)).toBe("half");
  });

  test("the loss of a link and of the last backup code, even to an account that was taken back here", async () => {
    const { app, kratos, move, find, id } = await afterFirstRun();
    await kratos.setCredential(id, "oidc", { providers: [{ provider: "acme", subject: "eve" }] });
    await kratos.setCredential(id, "totp", TOTP);
    await kratos.setCredential(id, "lookup_secret", { recovery_codes: [{ code: "aaaa1111" }] });
    await move();
    const ann = await signedIn(app);
    await stepUp(ann, { method: "totp", totp_code: totpCode(SECRET, app.now()) });
    await ann.savePassword(NEW_PASSWORD);
    for (const type of ["oidc", "totp"]) await kratos.setCredential(id, type, undefined);
    await kratos.setCredential(id, "lookup_secret", {
      recovery_codes: [{ code: "aaaa1111", used_at: "2024-01-01T00:00:00Z" }],
    });
    await move();
    expect([Object.keys((await find(id)).credentials).sort(), await levelOf(ann)]).toEqual([
      ["password", "totp"],
      "aal2",
    ]);
  });

  test("spent backup codes, and keeps those spent that were spent here", async () => {
    const { app, kratos, move, id } = await afterFirstRun();
    const codes = (...used) => ({
      recovery_codes: ["aaaa1111", "bbbb2222", "cccc3333"].map((code) => ({
        code,
        used_at: used.includes(code) ? "2024-01-01T00:00:00Z" : null,
      })),
    });
    async function levelBy(lookup_secret) {
      const ann = await signedIn(app);
      await stepUp(ann, { method: "lookup_secret", lookup_secret });
      return levelOf(ann);
    }
    await kratos.setCredential(id, "lookup_secret", codes());
    await move();
    expect(await levelBy("aaaa1111")).toBe("aal2");
    await kratos.setCredential(id, "lookup_secret", codes("bbbb2222"));
    await move();
    expect([await levelBy("aaaa1111"), await levelBy("bbbb2222"), await levelBy("cccc3333")]).toEqual([
      "half",
      "half",
      "aal2",
    ]);
  });
});

describe("a second run overwrites nothing that has changed here:", () => {
  test("each trait and field is decided by itself, and a clash is named", async () => {
    const { app, kratos, move, find, id, patch, changePasswordThere } = await afterFirstRun();
    await patch("/traits/name", "Here");
    await patch("/metadata_public", { side: "here" });
    await kratos.edit(id, {
      traits: JSON.stringify({ email: ANN, name: "There", locale: "de" }),
      metadata_admin: "[1]",
    });
    await changePasswordThere();
    const { status, stderr } = await move();
    expect([status, stderr]).toEqual([0, expect.stringMatching(/stay as they are here: traits.name.\n$/)]);
    expect(await find(id)).toMatchObject({
      traits: { name: "Here", locale: "de" },
      metadata_public: { side: "here" },
      metadata_admin: [1],
    });
    expect(await signsIn(app, ANN, CHANGED_THERE)).toBe(true);
    expect((await move()).stderr).toBe("");
  });

  test("an address that was verified here stays so", async () => {
    const { app, kratos, move, find, id } = await afterFirstRun({ verified: false });
    const ann = app.browser();
    await ann.enterCode(await ann.ask("verification", ANN), (await app.take(ANN)).code);
    await kratos.edit(id, { traits: JSON.stringify({ email: ANN, name: "There" }) });
    await move();
    expect(await find(id)).toMatchObject({ traits: { name: "There" }, verifiable_addresses: [{ verified: true }] });
  });

  test("who was deleted here stays away, and who was deleted there but changed here stays", async () => {
    const { app, kratos, move, find, id, session, holding, patch } = await afterFirstRun();
    const bob = await kratos.signUp(BOB);
    await move();
    await app.admin(`admin/identities/${bob}`, { method: "DELETE" });
    await kratos.edit(bob, { external_id: "x" });
    await patch("/traits/name", "Here");
    await kratos.remove(id);
    const { stdout, stderr } = await move();
    expect(stdout).toContain("1 identity has been deleted here, and did not come again.");
    expect(stderr).toBe(`${id} (${ANN}): It was deleted in Kratos, but has changed here, so it stays.\n`);
    expect([(await find(bob)).error.code, (await find(id)).id, await levelOf(holding(session))]).toEqual([
      404,
      id,
      "none",
    ]);
  });

  test.each([
    ["set a new password", async (app) => (await signedIn(app)).savePassword(NEW_PASSWORD)],
    ["recovered the account", (app) => recover(app, ANN)],
    ["added a factor", async (app) => enrolTotp(app, await signedIn(app))],
    ["left the address", async (app) => (await signedIn(app)).saveProfile("ann@example.org")],
  ])("an intruder who stays on in Kratos gains nothing once the owner has %s", async (_, secure) => {
    const { app, kratos, move, find, id, holding, newHash } = await afterFirstRun();
    await secure(app);
    const before = await find(id);
    await kratos.changeEmail(id, EVE, { password: newHash });
    await kratos.setCredential(id, "oidc", { providers: [{ provider: "acme", subject: "eve" }] });
    await kratos.edit(id, { metadata_admin: "[1]" });
    for (const _ of [1, 2]) {
      const stolen = await kratos.signIn(id, { aal: "aal2" });
      expect((await move()).stderr).toMatch(/stay as they are here: .*sessions/);
      expect(await levelOf(holding(stolen))).toBe("none");
    }
    const after = await find(id);
    expect([after.traits, Object.keys(after.credentials), after.metadata_admin]).toEqual([
      before.traits,
      Object.keys(before.credentials),
      [1],
    ]);
    expect((await app.native().signIn(before.traits.email, CHANGED_THERE)).status).toBe(400);
  });
});

test("a database that has lost most of its identities deletes nobody unasked, and another deletes none at all", async () => {
  const { app, kratos, move } = await afterFirstRun();
  await kratos.signUp(BOB);
  await move();
  const unrelated = await kratosDatabase();
  expect((await identitiesCommand(app, ["import", unrelated.dsn])).stdout).toContain("0 deleted");
  await kratos.run("delete from identities");
  expect(await move()).toMatchObject({ status: 1, stderr: expect.stringContaining("add --delete-most") });
  expect(await countOf(app, "identities")).toBe(2);
  expect((await move("--delete-most")).stdout).toContain("2 deleted");
});

test("those who came by a file get their credentials and sessions, unless they have been in use here", async () => {
  const { app, kratos, move, holding } = await startMove();
  const [ann, bob] = [await kratos.signUp(ANN), await kratos.signUp(BOB)];
  const sessions = [await kratos.signIn(ann), await kratos.signIn(bob)];
  const files = { "a.jsonl": jsonLines({ id: ann, traits: { email: ANN } }, { id: bob, traits: { email: BOB } }) };
  await identitiesCommand(app, ["import", "a.jsonl"], { files });
  await (await recover(app, BOB)).savePassword(NEW_PASSWORD);
  expect((await move()).stderr).toMatch(new RegExp(`^${bob} .*here: password, sessions.\n$`));
  expect([await signsIn(app, ANN, OLD_PASSWORD), await signsIn(app, BOB, NEW_PASSWORD)]).toEqual([true, true]);
  expect(await Promise.all(sessions.map((one) => levelOf(holding(one))))).toEqual(["aal1", "none"]);
});
