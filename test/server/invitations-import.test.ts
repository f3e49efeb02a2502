import { expect, test } from "vitest";
import { DAY } from "../../src/clock.ts";
import { identities, isSignedIn, PHONE } from "../support/accounts.ts";
import { foreignHashes, identitiesCommand, jsonLines, withPassword } from "../support/admin.ts";
import { signInByCode } from "../support/codes.ts";
import { ANN, BOB, startInviting, withInvitations } from "../support/invitations.ts";
import { PASSWORD } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";

/** The command reads the real clock, which the server's must not be behind. */
const start = (options = {}) => startInviting({ startAt: Date.now() + DAY, ...options });
const importing = (app, rows, ...flags) =>
  identitiesCommand(app, ["import", "all.jsonl", ...flags], { files: { "all.jsonl": jsonLines(...rows) } });
const row = (email, more = {}) => ({ traits: { email }, ...more });
const listed = async (app, status) => (await app.admin(`admin/invitations?status=${status}`)).body;

async function arrived(app) {
  await app.server.housekeeper.sweep();
  return [...(await app.mail.all()), ...(await app.sms.all())];
}

test("those without a credential are invited once, and their seven days begin when it is sent", async () => {
  const app = await start();
  await app.admin("admin/courier/bounces", { json: { to: "gone@example.com" } });
  const rows = [
    row(ANN),
    { traits: { phone: PHONE } },
    row("hashed@example.com", withPassword({ hashed_password: foreignHashes.bcrypt })),
    row("plain@example.com", withPassword({ password: PASSWORD })),
    row("inactive@example.com", { state: "inactive" }),
    row("gone@example.com"),
    row(ANN, { external_id: "refused" }),
  ];
  expect((await importing(app, rows, "--invite", "--dry-run")).stdout).toContain("Nobody was invited.");
  expect(await identities(app)).toEqual([]);
  expect((await importing(app, rows, "--invite")).stdout).toContain(
    "6 imported, 0 already there, 1 refused. 2 invited, 1 without an address that can be reached.",
  );
  app.advance(30 * DAY);
  const messages = await arrived(app);
  expect(messages.map(({ to }) => to)).toEqual([ANN, PHONE]);
  app.advance(6 * DAY);
  expect(await isSignedIn(await app.accept(messages[0]))).toBe(true);

  await importing(app, rows.slice(0, 5), "--invite");
  expect(await arrived(app)).toEqual([]);
  const [unanswered] = await listed(app, "pending");
  await app.withdraw(unanswered);
  expect(await identities(app)).toHaveLength(6);
});

test("a later run invites those who came earlier, unless they have signed in", async () => {
  const app = await start();
  await app.existing({ email: "twin@example.com" });
  const rows = [ANN, BOB, "twin@example.com", "late@example.com"].map((email) => row(email));
  await importing(app, rows);
  await signInByCode(app, app.browser(), BOB);
  expect((await importing(app, rows, "--invite")).stdout).toContain("4 already there, 0 refused. 3 invited.");
  await signInByCode(app, app.browser(), "late@example.com");
  expect((await arrived(app)).map(({ to }) => to).sort()).toEqual([ANN, "twin@example.com"]);
});

test("a large import leaves room for a code, and replicas send each invitation once", async () => {
  const app = await start({ courier: false });
  const rows = Array.from({ length: 70 }, (_, index) => row(`user${index}@example.com`));
  await importing(app, rows, "--invite");
  await app.server.housekeeper.sweep();
  expect([(await listed(app, "pending")).length, (await listed(app, "queued")).length]).toEqual([20, 50]);

  const replica = await app.replica({ courier: true });
  const { housekeeper } = replica.server;
  for (let round = 0; round < 4; round++)
    await app.settle().then(() => Promise.all([housekeeper.sweep(), app.server.housekeeper.sweep()]));
  expect((await app.mail.all()).map(({ to }) => to).sort()).toEqual(rows.map(({ traits }) => traits.email).sort());
});

test("without a channel, nothing is imported and the API says why", async () => {
  const off = { enabled: false };
  const selfservice = { flows: { verification: off, recovery: off, registration: undefined, settings: undefined } };
  const app = withInvitations(await startTestServer({ config: { courier: { smtp: undefined }, selfservice } }));
  const { status, stderr } = await importing(app, [row(ANN)], "--invite");
  expect([status, stderr]).toEqual([1, expect.stringContaining("--invite has to send messages, but no mail")]);
  expect((await app.tryInvite({ traits: { email: ANN } })).body.error.id).toBe("no_mail");
  expect(await identities(app)).toEqual([]);
});

test("an address that could not recover its account is not invited", async () => {
  const app = await start();
  await importing(app, [row(ANN), row(BOB, { ever_verified: true })], "--invite");
  expect((await listed(app, "queued")).map(({ to }) => to)).toEqual([ANN]);
});
