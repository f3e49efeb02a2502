import { expect, test } from "vitest";
import { DAY, HOUR } from "../../src/clock.ts";
import { identities, isSignedIn, PHONE, signsIn, startAccounts, traitsOf } from "../support/accounts.ts";
import { flagsOf, identitiesCommand, tablesHolding } from "../support/admin.ts";
import { codeSchema } from "../support/codes.ts";
import { startHttpSink } from "../support/http-sink.ts";
import { ANN, BOB, inputsOf, staffSchema, startInviting, withInvitations } from "../support/invitations.ts";
import { PASSWORD } from "../support/people.ts";
import { prepareServer } from "../support/server.ts";

const CLOSED = { selfservice: { flows: { registration: { enabled: false } } } };
const WAYS = ["optional", "required", "verify_first"].flatMap((activation) =>
  [true, false].flatMap((passwords) =>
    [{ email: ANN }, { phone: PHONE }].map((traits) => [activation, passwords, traits]),
  ),
);

test.each(WAYS)("under %s, with passwords %s, %o gets in by one message", async (activation, passwords, traits) => {
  const app = await startInviting({ activation, passwords, config: CLOSED });
  const [address] = Object.values(traits);
  const invitation = await app.invite({ traits });
  expect(invitation).toMatchObject({ to: address, status: "pending" });
  expect(Date.parse(invitation.expires_at)).toBe(app.now() + 7 * DAY);
  app.advance(6 * DAY);
  const person = app.browser();
  expect(inputsOf(await person.open(invitation.link))).toEqual(passwords ? ["password"] : []);
  const reply = await person.press(invitation.link, passwords ? { password: PASSWORD } : {});

  expect(reply.location.pathname).toBe("/ui/welcome");
  expect(await person.addresses()).toEqual({ [address]: true });
  expect(await app.statusOf(invitation)).toBe("accepted");
  expect([...(await app.mail.all()), ...(await app.sms.all())]).toEqual([]);
  expect(await app.isDead(invitation)).toBe(true);
  if (passwords) expect(await signsIn(app, address)).toBe(true);
});

test("a v0.2 config's invitee gets that version's session", async () => {
  const app = withInvitations(await startAccounts({ dialect: "v0.2" }));
  expect(await isSignedIn(await app.accept(await app.invite(ANN)))).toBe(true);
});

test("the admin chooses the language, the lifetime and where it leads, and may take the link", async () => {
  const app = await startInviting({ config: { selfservice: { allowed_return_urls: ["https://app.example.com/"] } } });
  const wishes = { locale: "de", expires_in: "2h", return_to: "https://app.example.com/team", deliver: false };
  const invitation = await app.invite(ANN, wishes);
  expect(await app.mail.all()).toEqual([]);
  expect(Date.parse(invitation.expires_at)).toBe(app.now() + 2 * HOUR);
  expect((await app.browser().open(invitation.link)).text).toContain('lang="de"');
  expect((await app.admin(`admin/invitations/${invitation.id}`)).body).not.toHaveProperty("link");
  const ann = await app.accept(invitation);
  expect(ann.reply.location.href).toBe(wishes.return_to);
  expect(await ann.addresses()).toEqual({ [ANN]: true });
});

test("a wrong request makes nothing", async () => {
  const app = await startInviting({ schema: staffSchema(["name"]) });
  const traits = { email: ANN };
  const wrong = [
    [{}, "either traits"],
    [{ traits, identity_id: crypto.randomUUID() }, "either traits"],
    [{ traits: [] }, "either traits"],
    [{ traits: { email: "ann" } }, "not an email address"],
    [{ traits: { ...traits, role: "king" } }, "traits.role"],
    [{ traits: { ...traits, colour: "red" } }, "colour"],
    [{ traits: { name: "Ann" } }, "No trait holds"],
    [{ traits: { phone: "+4915123456789" } }, "No text message"],
    [{ traits, to: BOB }, "does not have this address"],
    [{ traits, schema_id: "none" }, "No identity schema"],
    [{ traits, expires_in: "soon" }, "expires_in"],
    [{ traits, return_to: "https://elsewhere.example.com/" }, "return_to"],
  ];
  for (const [body, words] of wrong) {
    const reply = await app.tryInvite(body);
    expect([reply.status, reply.body.error?.reason]).toEqual([400, expect.stringContaining(words)]);
  }
  expect((await app.tryInvite({ identity_id: crypto.randomUUID() })).status).toBe(404);
  await app.admin("admin/courier/bounces", { json: { to: ANN } });
  expect((await app.tryInvite({ traits })).body.error).toMatchObject({ code: 409, id: "suppressed" });
  expect(await identities(app)).toEqual([]);
});

test("a taken address is invited by its identity's id", async () => {
  const app = await startInviting();
  const ann = await app.existing({ email: ANN });
  const { error } = (await app.tryInvite({ traits: { email: "Ann@Example.com" } })).body;
  expect(error).toMatchObject({ code: 409, reason: expect.stringContaining("identity_id"), details: ann });
  const person = await app.accept(await app.invite(ann));
  expect((await person.whoami()).body.identity.id).toBe(ann.identity_id);
});

test("sending again kills no link, revives an expired invitation, and has a budget", async () => {
  const app = await startInviting();
  const first = await app.invite(ANN);
  const shorter = await app.resend(first, { expires_in: "1h" });
  expect(shorter.body).toMatchObject({ id: first.id, status: "pending", expires_at: first.expires_at });
  const second = await app.mail.take();
  expect([await app.isDead(first), await app.isDead(second)]).toEqual([false, false]);

  app.advance(7 * DAY);
  expect([await app.statusOf(first), await app.isDead(first)]).toEqual(["expired", true]);
  app.advance(60 * DAY);
  await app.server.housekeeper.sweep();
  const revived = await app.invite({ identity_id: first.identity_id });
  expect(revived).toMatchObject({ id: first.id, status: "pending" });
  for (let sent = 1; sent < 5; sent++) expect((await app.resend(first)).status).toBe(200);
  const refused = await app.resend(first);
  expect([refused.status, refused.headers.get("retry-after")]).toEqual([429, "600"]);

  const later = await app.mail.all();
  expect(await isSignedIn(await app.accept(revived))).toBe(true);
  expect(await app.isDead(later[0])).toBe(true);
  expect((await app.resend(first)).body.error.id).toBe("invitation_closed");
});

test("the list is paged and filtered", async () => {
  const app = await startInviting();
  const expired = await app.invite("one@example.com", { expires_in: "1h" });
  const accepted = await app.invite("two@example.com");
  const pending = await app.invite("three@example.com");
  await app.accept(accepted);
  app.advance(HOUR);
  const ids = async (query) => (await app.admin(`admin/invitations?${query}`)).body.map(({ id }) => id);
  for (const [status, { id }] of Object.entries({ expired, accepted, pending }))
    expect(await ids(`status=${status}`)).toEqual([id]);
  expect(await ids(`identity_id=${expired.identity_id}`)).toEqual([expired.id]);
  expect(await ids("page_size=2")).toEqual([pending.id, accepted.id]);
  const { headers } = await app.admin("admin/invitations?page_size=2");
  expect(await ids(headers.get("link").match(/\?([^>]*)>; rel="next"/)[1])).toEqual([expired.id]);
  for (const query of ["status=open", "identity_id=ann", "page_token=AAAA"])
    expect((await app.admin(`admin/invitations?${query}`)).status).toBe(400);
});

test("withdrawing deletes the identity that the invitation made, and no other", async () => {
  const app = await startInviting();
  const made = await app.invite(ANN);
  expect((await app.withdraw(made)).status).toBe(204);
  expect(await tablesHolding(app, ANN)).toEqual([]);
  expect(await app.isDead(made)).toBe(true);
  expect((await app.withdraw(made)).status).toBe(404);

  const bob = await app.existing({ email: BOB });
  const earlier = await app.invite(bob);
  for (const _ of [1, 2]) expect((await app.withdraw(earlier)).status).toBe(204);
  const later = await app.invite(bob);
  expect([await app.statusOf(earlier), await app.isDead(earlier)]).toEqual(["withdrawn", true]);
  await app.accept(later);
  expect((await app.withdraw(later)).body.error.id).toBe("identity_in_use");
  expect(await identities(app)).toHaveLength(1);

  await app.admin(`admin/identities/${bob.identity_id}`, { method: "DELETE" });
  expect(await tablesHolding(app, BOB)).toEqual([]);
});

test("of two addresses, only the invited one is verified, and only one is invited at a time", async () => {
  const app = await startInviting({ activation: "required" });
  const byMail = await app.invite({ traits: { email: ANN, phone: PHONE } });
  const bySms = await app.invite({ identity_id: byMail.identity_id, to: "+1 202 555 0144" });
  expect([byMail.via, await app.statusOf(byMail), await app.isDead(byMail)]).toEqual(["email", "ended", true]);
  expect((await app.withdraw(byMail)).body.error.id).toBe("invitation_closed");
  expect(await (await app.accept(bySms)).addresses()).toEqual({ [ANN]: false, [PHONE]: true });
  expect(await app.mail.all()).toEqual([]);
});

test("an identity that lacks required traits can be edited, caught up and moved", async () => {
  const schema = staffSchema(["email", "name"]);
  const app = await startInviting({ schema });
  const invitation = await app.invite(ANN);
  expect((await app.change(invitation, "/traits/role", "staff")).status).toBe(200);
  expect((await app.change(invitation, "/traits/role", "king")).status).toBe(400);
  const url = `base64://${Buffer.from(JSON.stringify({ ...schema, title: "Staff" })).toString("base64")}`;
  await app.restart({ identity: { schemas: [{ id: "default", url }] } });
  await app.server.catchUp.run();
  for (const format of ["jsonl", "csv"]) {
    const { stdout } = await identitiesCommand(app, ["export", "--format", format]);
    const files = { [`all.${format}`]: stdout };
    const imported = await identitiesCommand(await prepareServer({ schema }), ["import", `all.${format}`], { files });
    expect(imported.stdout).toContain("1 imported");
  }
  const ann = await app.accept(invitation, { "traits.name": "Ann" });
  expect(await traitsOf(ann)).toEqual({ email: ANN, role: "staff", name: "Ann" });
  expect((await app.change(invitation, "/traits", { email: ANN })).status).toBe(400);
});

test("webhooks hear of the identity when it is invited, and of the address when it is accepted", async () => {
  const sink = await startHttpSink();
  const secret = `whsec_${Buffer.alloc(32, 7).toString("base64")}`;
  const webhooks = [{ url: sink.url, secret, events: ["identity.created", "address.verified"] }];
  const app = await startInviting({ schema: codeSchema, config: { countersign: { webhooks } } });
  const heard = () => app.settle().then(() => sink.requests.map(({ body }) => JSON.parse(body).type));
  const invitation = await app.invite(ANN);
  expect(await heard()).toEqual(["identity.created"]);
  await app.accept(invitation);
  expect(await heard()).toEqual(["identity.created", "address.verified"]);
  expect(flagsOf(await app.identityOf(invitation))).toEqual({ [ANN]: true });
});

test("an app that opens links itself is told what is needed, and gets the session", async () => {
  const config = { countersign: { link_url: "https://app.example.com/open" } };
  const app = await startInviting({ schema: staffSchema(["name"]), config });
  const token = new URL((await app.invite(ANN)).link).searchParams.get("token");
  const follow = async (more) => (await app.native().request("self-service/links", { json: { token, ...more } })).body;
  expect(await follow()).toMatchObject({ purpose: "invitation", needs: ["traits.name", "password"] });
  const done = await follow({ confirm: true, password: PASSWORD, traits: { name: "Ann", role: "owner" } });
  expect(done).toMatchObject({ status: "done", session_token: expect.any(String) });
  expect(done.session.identity.traits).toEqual({ email: ANN, name: "Ann" });
});
