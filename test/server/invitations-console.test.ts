import { expect, test } from "vitest";
import { tablesHolding } from "../support/admin.ts";
import { ANN, BOB, staffSchema, startInviting } from "../support/invitations.ts";

const shown = JSON.stringify({ traits: {} });
const actionsIn = (app) =>
  app.logs.map((line) => JSON.parse(line)).flatMap(({ msg, action }) => (msg === "console action" ? action : []));

test("an operator invites, edits, sends again and withdraws, and each is logged", async () => {
  const app = await startInviting({ schema: staffSchema(["email", "name"]) });
  const inviting = () => app.admin("console/identities/new-invited", { form: { shown, "traits.email": ANN } });
  const page = (await inviting()).location.pathname.slice(1);
  expect((await inviting()).text).toContain("invite it from its page");
  const edit = { shown: JSON.stringify({ traits: { email: ANN } }), "traits.role": "staff" };
  expect((await app.admin(`${page}/edit`, { form: edit })).status).toBe(303);
  await app.admin(`${page}/invite?address=${ANN}`, { form: {} });
  expect(await app.mail.all(ANN)).toHaveLength(2);
  expect((await app.admin(page)).text).toContain("in the console: sent again");
  expect((await app.admin("console/invitations?status=pending")).text).toContain(ANN);
  expect((await app.admin("console/invitations?status=expired")).text).not.toContain(ANN);

  expect((await app.admin(`${page}/withdraw`)).text).toContain("is deleted with it");
  expect((await app.admin(`${page}/withdraw`, { form: {} })).location.search).toBe("?result=deleted");
  expect((await app.admin(page)).text).toContain("Invitation withdrawn");
  expect(await tablesHolding(app, ANN)).toEqual([]);
  expect(actionsIn(app)).toEqual(["invite", "edit", "invite", "withdraw"]);
});

test("an identity's page offers an invitation only while one is possible, and says why none went out", async () => {
  const app = await startInviting();
  const page = `console/identities/${(await app.existing({ email: BOB })).identity_id}`;
  expect((await app.admin(page)).text).toContain("invite?address=");
  await app.admin("admin/courier/bounces", { json: { to: BOB } });
  const invite = () => app.admin(`${page}/invite?address=${BOB}`, { form: {} });
  expect((await invite()).text).toContain("suppressed after a bounce");
  await app.admin(`admin/courier/suppressions/${BOB}`, { method: "DELETE" });
  await invite();
  await app.accept(await app.mail.take());
  expect((await app.admin(page)).text).not.toContain("invite?address=");
  expect((await invite()).text).toContain("The identity is in use");
});
