import { expect, test } from "vitest";
import { isSignedIn, outline, PHONE, signsIn, traitsOf } from "../support/accounts.ts";
import { codeEmail } from "../support/codes.ts";
import { answering, PARSED, refusing, startHooked } from "../support/hooks.ts";
import { ANN, BOB, inputsOf, staffSchema, startInviting, withInvitations } from "../support/invitations.ts";

const username = { type: "string", "ory.sh/kratos": { credentials: { password: { identifier: true } } } };

test("the page asks for what is missing, and takes nothing else", async () => {
  const app = await startInviting({ schema: staffSchema(["email", "name", "role"]) });
  const invitation = await app.invite({ traits: { email: ANN, role: "staff" } });
  const page = await app.browser().open(invitation.link);
  expect(inputsOf(page)).toEqual(["traits.name", "password"]);
  expect(page.text).not.toContain("staff");
  for (const fields of [{}, { "traits.name": "Ann", password: "short" }, { "traits.name": "Ann", password: ANN }]) {
    expect((await app.accept(invitation, fields)).reply.status).toBe(400);
  }
  const forged = { "traits.role": "owner", "traits.email": BOB, "traits.phone": PHONE, traits: '{"locale":"de"}' };
  const ann = await app.accept(invitation, { "traits.name": " Ann ", ...forged });
  expect(await traitsOf(ann)).toEqual({ email: ANN, role: "staff", name: "Ann" });
});

test("a trait that an answer makes required is asked for next", async () => {
  const schema = staffSchema(["role"]);
  schema.properties.traits.dependencies = { role: ["name"] };
  const app = await startInviting({ schema });
  const invitation = await app.invite(ANN);
  const { reply } = await app.accept(invitation, { "traits.role": "staff" });
  expect(inputsOf(reply)).toContain("traits.name");
  expect(await isSignedIn(await app.accept(invitation, { "traits.role": "staff", "traits.name": "Ann" }))).toBe(true);
});

test("a trait that the schema has since come to refuse does not stop the invitee", async () => {
  const app = await startInviting({ schema: staffSchema([]) });
  const invitation = await app.invite({ traits: { email: ANN, role: "staff" } });
  const tightened = staffSchema(["name"], { role: { type: "string", enum: ["owner"] } });
  const url = `base64://${Buffer.from(JSON.stringify(tightened)).toString("base64")}`;
  await app.restart({ identity: { schemas: [{ id: "default", url }] } });
  expect(await traitsOf(await app.accept(invitation, { "traits.name": "Ann" }))).toMatchObject({ role: "staff" });
});

test.each([true, false])(
  "with passwords %s, a new address has the usual checks and its own proof",
  async (passwords) => {
    const config = { countersign: { email: { blocked_domains: ["blocked.example"] } } };
    const app = await startInviting({ schema: staffSchema(["email", "username"], { username }), config, passwords });
    await app.existing({ email: BOB, username: "bob" });
    const invitation = await app.invite({ traits: { phone: PHONE } });
    const accept = (email, name) => app.accept(invitation, { "traits.email": email, "traits.username": name });
    expect((await accept("ann@blocked.example", "ann")).reply.text).toContain("cannot be used here");
    expect((await accept(BOB, "ann")).reply.text).toContain("already an account");
    expect((await accept(ANN, "bob")).reply.text).toContain("already an account");

    const ann = await accept(ANN, "ann");
    expect(await ann.addresses()).toEqual({ [ANN]: false, [PHONE]: true });
    await ann.enterCode(await ann.landedOn(ann.reply), (await app.mail.take(ANN)).code);
    expect(await ann.addresses()).toEqual({ [ANN]: true, [PHONE]: true });
  },
);

test("under verify_first, a new address is neither taken nor probed before its proof", async () => {
  const schema = staffSchema(["email", "backup", "username"], { backup: codeEmail, username });
  const app = await startInviting({ activation: "verify_first", schema });
  await app.existing({ email: BOB, backup: "bob2@example.com", username: "bob" });
  const invitation = await app.invite({ traits: { phone: PHONE } });
  const fields = (email, name) => ({
    "traits.email": email,
    "traits.backup": `${name}@example.org`,
    "traits.username": name,
  });
  const named = await app.accept(invitation, { ...fields(ANN, "ann"), "traits.username": BOB });
  expect(named.reply.text).toContain("A user name cannot be");

  const ann = await app.accept(invitation, fields(ANN, "ann"));
  const eve = await app.accept(await app.invite({ traits: { phone: "+12025550145" } }), fields(BOB, "eve"));
  expect(outline(eve.reply)).toEqual(outline(ann.reply));
  expect((await app.mail.take(BOB)).code).toBeUndefined();
  expect(await traitsOf(ann)).toEqual({ phone: PHONE, username: "ann" });
  for (const address of [ANN, "ann@example.org"]) await ann.open((await app.mail.take(address)).link);
  expect(await ann.addresses()).toEqual({ [ANN]: true, "ann@example.org": true, [PHONE]: true });
});

async function startWithHooks(places) {
  const started = await startHooked(places);
  withInvitations(started.app).visitor = started.app.browser;
  return started;
}

test("accepting is a sign-in to the app, and a sign-up if the invitation made the identity", async () => {
  const places = { "registration.before": PARSED, "registration.after.password": {}, "login.after": {} };
  const { app, calls } = await startWithHooks(places);
  const made = await app.invite(ANN);
  const existing = await app.invite(await app.existing({ email: BOB }));
  expect(calls()).toEqual([]);
  for (const invitation of [made, existing]) await app.accept(invitation);
  const heard = (place) => calls(place).map(({ identity }) => identity.id);
  expect(heard("registration.before")).toEqual([]);
  expect(heard("registration.after.password")).toEqual([made.identity_id]);
  expect(heard("login.after")).toEqual([made.identity_id, existing.identity_id]);
  expect(JSON.stringify(calls())).not.toContain(new URL(made.link).searchParams.get("token"));
});

test("a hook that refuses the sign-in leaves the invitation as it was", async () => {
  const { app, sink } = await startWithHooks({ "login.after": PARSED });
  const invitation = await app.invite(ANN);
  sink.answer = refusing("#/", "Not on weekends");
  const refused = await app.accept(invitation);
  expect(refused.reply.text).toContain("Not on weekends");
  expect([await isSignedIn(refused), await app.statusOf(invitation)]).toEqual([false, "pending"]);
  sink.answer = answering(204);
  expect(await signsIn(app, ANN)).toBe(false);
  expect(await isSignedIn(await app.accept(invitation))).toBe(true);
});

test("a sign-up's hook sees the admin's metadata, and may add its own or hold the account back", async () => {
  const { app, sink, calls } = await startWithHooks({ "registration.after.password": PARSED });
  const invitation = await app.invite(ANN);
  await app.change(invitation, "/metadata_public", { team: 7 });
  sink.answer = answering(200, { identity: { external_id: "row-1" } });
  await app.accept(invitation);
  expect(calls()[0].identity).toMatchObject({ id: invitation.identity_id, metadata_public: { team: 7 } });
  expect(await app.identityOf(invitation)).toMatchObject({ external_id: "row-1", metadata_public: { team: 7 } });

  sink.answer = answering(200, { identity: { state: "inactive" } });
  const held = await app.invite(BOB);
  expect(await isSignedIn(await app.accept(held))).toBe(false);
  expect([await app.statusOf(held), (await app.identityOf(held)).state]).toEqual(["accepted", "inactive"]);
});

test("what an admin does while the form is being judged is not undone", async () => {
  const { app, sink } = await startWithHooks({ "login.after": PARSED });
  const meanwhile = (action) => {
    sink.answer = async () => {
      sink.answer = answering(204);
      await action();
      return { status: 204 };
    };
  };
  const edited = await app.invite(ANN);
  meanwhile(() => app.change(edited, "/traits/name", "Ann"));
  expect((await app.accept(edited)).reply.text).toContain("Press the button again");
  expect(await traitsOf(await app.accept(edited))).toEqual({ email: ANN, name: "Ann" });

  const withdrawn = await app.invite(await app.existing({ email: BOB }));
  meanwhile(() => app.withdraw(withdrawn));
  expect(await isSignedIn(await app.accept(withdrawn))).toBe(false);
  expect(await signsIn(app, BOB)).toBe(false);
});
