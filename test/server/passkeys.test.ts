import { hash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { HOUR } from "../../src/clock.ts";
import { member, outline, textOf } from "../support/accounts.ts";
import { softwareKey } from "../support/authenticators.ts";
import { NO_PASSWORDS } from "../support/codes.ts";
import {
  byPassword,
  enrolKey,
  enrolTotp,
  levelOf,
  METHODS,
  ORIGIN,
  optionsIn,
  signedBy,
  signInByPasskey,
  signUpByPasskey,
  startFactors,
  stepUp,
} from "../support/factors.ts";
import { schemaWith } from "../support/identity-schemas.ts";
import { messageIds, nodeOf } from "../support/people.ts";
import { buttons, idOf } from "../support/social.ts";

const [ANN, BOB] = ["ann@example.com", "bob@example.com"];

const FORGED = [
  ["another origin", { origin: "https://app.example.com.evil.test" }],
  ["another relying party", { rpId: "evil.test" }],
  ["another challenge", { challenge: "AAAA" }],
];

async function withPasskey(options = {}, key = undefined) {
  const app = await startFactors(["passkey", "totp"], options);
  const ann = app.browser();
  return { app, ann, ...(await signUpByPasskey(ann, { email: ANN }, key)) };
}

describe("a passkey", () => {
  test.each(["browser", "native"])("signs a %s client up and in, at aal1", async (kind) => {
    const app = await startFactors(["passkey"]);
    const { key, reply } = await signUpByPasskey(app[kind](), { email: ANN });
    const { session } = (await signInByPasskey(app[kind](), key)).body;
    expect(session).toMatchObject({
      identity: { id: reply.body.identity.id },
      authentication_methods: [{ method: "passkey", aal: "aal1" }],
    });
    expect((await app.mail.take(ANN)).code).toBeDefined();
  });

  test("is followed by the second factor", async () => {
    const { app, ann, key } = await withPasskey();
    await enrolTotp(app, ann);
    expect((await signInByPasskey(app.browser(), key)).body.redirect_browser_to).toContain("aal=aal2");
  });

  test.each(FORGED)("is not made for %s", async (_, forgery) => {
    const app = await startFactors(["passkey"]);
    const ann = app.browser();
    const flow = await ann.start("registration");
    const passkey_register = softwareKey(ORIGIN).create(optionsIn(flow, "passkey_create_data"), forgery);
    expect(textOf((await ann.submit(flow, { traits: { email: ANN }, passkey_register })).body)).toContain(
      "not accepted",
    );
    expect((await app.admin("admin/identities")).body).toEqual([]);
  });

  test.each([
    ...FORGED,
    ["another user", { userHandle: "AAAA" }],
    ["a count that it has reached", { count: 1 }],
    ["no count any more", { count: 0 }],
  ])("does not sign in with %s", async (_, forgery) => {
    const { app, key } = await withPasskey();
    await signInByPasskey(app.browser(), key);
    expect(textOf((await signInByPasskey(app.browser(), key, forgery)).body)).toContain("not accepted");
    expect((await signInByPasskey(app.browser(), key)).status).toBe(200);
  });

  test("does not sign in by another key's signature, and cannot be registered twice", async () => {
    const { app, key } = await withPasskey();
    const eve = app.browser();
    const flow = await eve.start("login");
    const forged = {
      ...JSON.parse(softwareKey(ORIGIN).get(optionsIn(flow, "passkey_challenge"))),
      id: key.id,
      rawId: key.id,
    };
    expect((await eve.submit(flow, { passkey_login: JSON.stringify(forged) })).status).toBe(400);
    expect((await signUpByPasskey(eve, { email: BOB }, key)).reply.status).toBe(400);
    expect((await app.admin("admin/identities")).body).toHaveLength(1);
  });

  test("that counts nothing signs in again and again, but answers each challenge once", async () => {
    const config = { countersign: { activation: "required" } };
    const { app, key } = await withPasskey({ config }, softwareKey(ORIGIN, { counts: false }));
    const ann = app.browser();
    const flow = await ann.start("login");
    const fields = { passkey_login: key.get(optionsIn(flow, "passkey_challenge")) };
    const replies = await Promise.all([1, 2, 3].map(() => ann.submit(flow, fields)));
    expect(replies.map(({ status }) => status).toSorted()).toEqual([400, 400, 403]);
    await app.browser().press((await app.mail.all(ANN)).at(-1).link);
    expect((await ann.submit(flow, fields)).status).toBe(400);
    for (const client of [app.browser(), app.browser()]) expect((await signInByPasskey(client, key)).status).toBe(200);
  });

  test.each([
    "{",
    "null",
    "[]",
    '{"rawId":5}',
    '{"rawId":"AA","response":{"clientDataJSON":"AA","attestationObject":"AA"}}',
    '{"rawId":"\\u0000"}',
  ])("that is sent as %s is refused in words", async (text) => {
    const app = await startFactors(["passkey"]);
    const eve = app.browser();
    const replies = [
      await eve.submit(await eve.start("login"), { passkey_login: text }),
      await eve.submit(await eve.start("registration"), { traits: { email: ANN }, passkey_register: text }),
    ];
    for (const { body } of replies) expect(textOf(body)).toContain("not accepted");
  });

  test("is made whatever attestation comes with it, which is not looked into", async () => {
    const app = await startFactors(["passkey"]);
    const attestation = { fmt: "android-key", attStmt: new Map([["x5c", [Buffer.from("no certificate")]]]) };
    const ann = app.browser();
    const flow = await ann.start("registration");
    const passkey_register = softwareKey(ORIGIN).create(optionsIn(flow, "passkey_create_data"), { attestation });
    expect((await ann.submit(flow, { traits: { email: ANN }, passkey_register })).status).toBe(200);
  });

  test("waits inside a sign-up under verify_first", async () => {
    const { app, ann, key, reply } = await withPasskey({ config: { countersign: { activation: "verify_first" } } });
    expect(messageIds((await signInByPasskey(app.browser(), key)).body)).toEqual([4000015]);
    await ann.enterCode((await ann.nextFlows(reply))[0], (await app.mail.take(ANN)).code);
    expect([await levelOf(ann), (await signInByPasskey(app.browser(), key)).status]).toEqual(["aal1", 200]);
  });

  test("needs no identifier and no password, in two steps or one", async () => {
    const schema = schemaWith({
      nick: { type: "string", "ory.sh/kratos": { credentials: { passkey: { display_name: true } } } },
    });
    const flows = { registration: { style: "profile_first" }, login: { style: "identifier_first" } };
    const app = await startFactors(["passkey"], {
      schema,
      config: { selfservice: { ...NO_PASSWORDS.selfservice, flows } },
    });
    const [ann, key, traits] = [app.browser(), softwareKey(ORIGIN), { nick: "Ann" }];
    const second = (await ann.submit(await ann.start("registration"), { method: "profile", traits })).body;
    expect(JSON.parse(nodeOf(second, "passkey_create_data").attributes.value).displayNameFieldName).toBe("traits.nick");
    await ann.submit(second, { traits, passkey_register: key.create(optionsIn(second, "passkey_create_data")) });
    expect((await signInByPasskey(app.browser(), key)).body.session.identity.traits).toEqual(traits);
  });

  test("is what the second step offers an account that has nothing else", async () => {
    const { app } = await withPasskey({ config: { selfservice: { flows: { login: { style: "identifier_first" } } } } });
    const ann = app.browser();
    const { body } = await ann.submit(await ann.start("login"), { method: "identifier_first", identifier: ANN });
    expect([nodeOf(body, "passkey_login_trigger")?.group, nodeOf(body, "password")]).toEqual(["passkey", undefined]);
  });

  test("refreshes its own account's session and no other's", async () => {
    const { app, ann, key } = await withPasskey();
    const bob = await signUpByPasskey(app.browser(), { email: BOB });
    app.advance(2 * HOUR);
    const flow = await ann.start("login", { refresh: "true" });
    expect([optionsIn(flow, "passkey_challenge").publicKey.allowCredentials, nodeOf(flow, "password")]).toEqual([
      [{ type: "public-key", id: key.id }],
      undefined,
    ]);
    expect(textOf((await signInByPasskey(ann, bob.key, {}, { refresh: "true" })).body)).toContain("another account");
    await signInByPasskey(ann, key, {}, { refresh: "true" });
    await enrolKey(ann);
  });

  test("cannot be removed while it is the last way in, and takes its other sessions with it", async () => {
    const { app, ann, key } = await withPasskey({
      config: { countersign: { notices: ["credential_added", "credential_removed"] } },
    });
    await ann.open((await app.mail.take(ANN)).link);
    const flow = await ann.start("settings");
    expect(nodeOf(flow, "passkey_remove").attributes.disabled).toBe(true);
    expect(textOf((await ann.submit(flow, { passkey_remove: key.hexId })).body)).toContain("only way");
    expect(optionsIn(flow, "passkey_create_data").publicKey).toMatchObject({
      user: { id: key.userHandle, name: ANN },
      excludeCredentials: [{ id: key.id }],
    });
    const second = await enrolKey(ann);
    expect((await app.mail.take(ANN)).text).toContain("new way to sign in: passkey");
    const other = app.browser();
    await signInByPasskey(other, second);
    const removed = await ann.submit(flow, { passkey_remove: second.hexId });
    expect([buttons(removed.body, "passkey_remove"), await levelOf(other)]).toEqual([[key.hexId], "none"]);
    expect((await app.mail.take(ANN)).text).toContain("removed from your account: passkey");
  });

  test("of another account cannot be removed, and an old session adds none", async () => {
    const { app, key } = await withPasskey();
    const bob = await member(app, { email: BOB });
    expect(textOf((await bob.submit(await bob.start("settings"), { passkey_remove: key.hexId })).body)).toContain(
      "not set up",
    );
    app.advance(2 * HOUR);
    const flow = await bob.start("settings");
    const passkey_settings_register = softwareKey(ORIGIN).create(optionsIn(flow, "passkey_create_data"));
    expect((await bob.submit(flow, { passkey_settings_register })).body.error.id).toBe("session_refresh_required");
  });

  test("has a script that any origin can load and check", async () => {
    const app = await startFactors(["passkey"]);
    const { src, integrity } = nodeOf(await app.browser().start("login"), "webauthn_script").attributes;
    const { text, headers } = await app.browser().request(src);
    expect([`sha512-${hash("sha512", text, "base64")}`, headers.get("access-control-allow-origin")]).toEqual([
      integrity,
      "*",
    ]);
  });
});

describe("a security key as second factor", () => {
  async function withKey() {
    const app = await startFactors(["webauthn", "passkey"]);
    const ann = await member(app, { email: ANN });
    return { app, ann, key: await enrolKey(ann, "webauthn") };
  }

  test("is made under the identity's id, and raises a password", async () => {
    const { app, ann, key } = await withKey();
    expect(Buffer.from(key.userHandle, "base64url").toString("hex")).toBe((await idOf(ann)).replaceAll("-", ""));
    const other = await byPassword(app, ANN);
    for (const [, forgery] of FORGED) await stepUp(other, signedBy(key, forgery));
    expect(await levelOf(other)).toBe("half");
    await stepUp(other, signedBy(key, { userHandle: "" }));
    expect(await levelOf(other)).toBe("aal2");
  });

  test("is no first factor, and neither another account's key nor a passkey stands in for it", async () => {
    const { app, ann, key } = await withKey();
    expect((await signInByPasskey(app.browser(), key)).status).toBe(400);
    const others = [await enrolKey(ann), await enrolKey(await member(app, { email: BOB }), "webauthn")];
    const half = await byPassword(app, ANN);
    for (const other of others) expect((await stepUp(half, signedBy(other))).status).toBe(400);
    expect(await levelOf(half)).toBe("half");
  });

  test("stays one when keys come to sign in", async () => {
    const { app, key } = await withKey();
    await app.restart({ selfservice: { methods: { webauthn: { config: { passwordless: true } } } } });
    const visitor = app.browser();
    const { id } = await visitor.start("login");
    await visitor.submit(await visitor.fetchFlow("login", id), { method: "webauthn", identifier: ANN });
    const second = await visitor.fetchFlow("login", id);
    expect((await visitor.submit(second, signedBy(key)(second))).status).toBe(400);
    expect((await stepUp(await byPassword(app, ANN), signedBy(key))).status).toBe(200);
  });

  test("has a name that stays text, in a form whose script cannot be broken out of", async () => {
    const schema = schemaWith({
      nick: { type: "string", "ory.sh/kratos": { credentials: { password: { identifier: true } } } },
    });
    const app = await startFactors(["webauthn"], { schema });
    const ann = app.browser();
    await ann.signUp({ nick: "');</script>" });
    const flow = await ann.start("settings");
    expect(nodeOf(flow, "webauthn_register_trigger").attributes.onclick).not.toMatch(/[<']/);
    const webauthn_register = softwareKey(ORIGIN).create(optionsIn(flow, "webauthn_register_trigger"));
    const { body } = await ann.submit(flow, { webauthn_register, webauthn_register_displayname: " <b>Blue\0" });
    expect(nodeOf(body, "webauthn_remove").meta.label.context.display_name).toBe("<b>Blue");
  });
});

describe("a security key without a password", () => {
  const schema = schemaWith({
    nick: { type: "string", "ory.sh/kratos": { credentials: { webauthn: { identifier: true } } } },
  });

  async function withKey() {
    const app = await startFactors(["passwordless"], { schema });
    const [ann, key] = [app.browser(), softwareKey(ORIGIN)];
    const flow = await ann.start("registration");
    await ann.submit(flow, {
      traits: { nick: "ann" },
      webauthn_register: key.create(optionsIn(flow, "webauthn_register_trigger")),
    });
    async function name(identifier, person = app.browser()) {
      const first = await person.start("login");
      const reply = await person.submit(first, { method: "webauthn", identifier });
      const second = await person.fetchFlow("login", first.id);
      return {
        reply,
        second,
        person,
        ids: optionsIn(second, "webauthn_login_trigger").publicKey.allowCredentials.map(({ id }) => id),
      };
    }
    return { app, key, name };
  }

  test("signs in by its name in two steps, at aal1", async () => {
    const { key, name } = await withKey();
    const { second, person, ids } = await name(" ANN ");
    expect([ids, messageIds(second)]).toEqual([[key.id], [1010012]]);
    await person.submit(second, signedBy(key)(second));
    expect(await levelOf(person)).toBe("aal1");
  });

  test("goes on as a passkey once that method takes its place, and is listed among them", async () => {
    const { app, key } = await withKey();
    await app.restart({ selfservice: { methods: { ...METHODS.passkey, webauthn: { enabled: false } } } });
    const ann = app.browser();
    expect(messageIds((await signInByPasskey(ann, key, { challenge: "AAAA" })).body)).toEqual([4000015]);
    await signInByPasskey(ann, key);
    expect(nodeOf(await ann.start("settings"), "passkey_remove").attributes).toMatchObject({
      value: key.hexId,
      disabled: true,
    });
  });

  test("answers a name without an account alike, and always with the same key", async () => {
    const { name } = await withKey();
    const [known, unknown, again, other] = [await name("ann"), await name("bob"), await name("BOB"), await name("cat")];
    expect(outline(unknown.reply)).toEqual(outline(known.reply));
    expect([unknown.ids.length, again.ids, other.ids.includes(unknown.ids[0])]).toEqual([1, unknown.ids, false]);
    const said = [];
    for (const { second, person, ids } of [known, unknown]) {
      const forged = { ...JSON.parse(signedBy(softwareKey(ORIGIN))(second).webauthn_login), rawId: ids[0] };
      said.push(textOf((await person.submit(second, { webauthn_login: JSON.stringify(forged) })).body));
    }
    expect(said[1]).toBe(said[0]);
  });
});

test("the sign-up page does not call the password optional, and says how to go without one", async () => {
  const ann = (await startFactors(["passkey"])).browser();
  const { location } = await ann.open("self-service/registration/browser");
  const { text } = await ann.open(location);
  expect(text).toMatch(/<label for="field-password">[^<]*<\/label><\/div>/);
  expect(text).toContain("or go without a password below");
});
