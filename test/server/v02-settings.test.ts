import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/clock.ts";
import { emailTrait, schemaWith } from "../support/identity-schemas.ts";
import { PASSWORD } from "../support/people.ts";
import { DEFAULT_HASHING } from "../support/server.ts";
import { errorsOf, F, fieldOf, formOf, pageOf, startV02, UI } from "../support/v02.ts";

const ANN = "ann@example.com";
const NEW_PASSWORD = "quiet-copper-lantern-77";
const CSRF = { name: "csrf_token", type: "hidden", required: true, value: expect.any(String) };
const PROFILE = { method: "profile" };

const signsIn = async (app, password) => pageOf(await app.visitor().signIn(ANN, password)) === `${UI}/home`;
const traitsOf = async (browser) => (await browser.whoami()).body.identity.traits;

describe("a settings request", () => {
  test("has both forms and the identity, on both ports", async () => {
    const app = await startV02({ schema: { properties: { email: emailTrait } } });
    const ann = await app.member();
    const { id } = await ann.start("settings");
    const method = (name, fields) => ({
      method: name,
      config: { action: `${app.publicUrl}${F}/settings/strategies/${name}?request=${id}`, method: "POST", fields },
    });
    for (const port of ["public", "admin"]) {
      expect(await ann.fetchRequest("settings", id, port)).toEqual({
        id,
        issued_at: new Date(app.now()).toISOString(),
        expires_at: new Date(app.now() + HOUR).toISOString(),
        request_url: `${app.publicUrl}${F}/settings`,
        active: "password",
        methods: {
          password: method("password", [{ name: "password", type: "password", required: true }, CSRF]),
          profile: method("profile", [CSRF, { name: "traits.email", type: "email", required: false, value: ANN }]),
        },
        identity: (await ann.whoami()).body.identity,
        update_successful: false,
      });
    }
  });

  test("needs a session of its own identity", async () => {
    const app = await startV02();
    const [ann, bob, nobody] = [await app.member(), await app.member("bob@example.com"), app.visitor()];
    const request = await ann.start("settings");
    expect((await nobody.begin("settings")).location.href).toBe(`${UI}/login`);
    expect(pageOf(await nobody.fetch("settings", request.id))).toBe(`${UI}/login`);
    expect((await bob.fetch("settings", request.id)).status).toBe(403);
    expect((await ann.fetch("settings", randomUUID())).status).toBe(403);

    const tokenOf = async (browser) => ({
      csrf_token: fieldOf((await browser.start("verification")).form, "csrf_token").value,
      "traits.email": "eve@example.com",
      password: NEW_PASSWORD,
    });
    expect(pageOf(await nobody.submit(request, await tokenOf(nobody), PROFILE))).toBe(`${UI}/login`);
    expect((await nobody.errorAt(await nobody.submit(request, await tokenOf(nobody)))).code).toBe(401);
    expect((await bob.errorAt(await bob.submit(request, await tokenOf(bob), PROFILE))).code).toBe(400);
    expect([await traitsOf(ann), await traitsOf(bob)]).toEqual([{ email: ANN }, { email: "bob@example.com" }]);
    const unharmed = await ann.fetchRequest("settings", request.id, "admin");
    expect(pageOf(await ann.submit(unharmed, { "traits.email": ANN }, PROFILE))).toBe(`${UI}/settings`);
  });

  test("that has expired is gone, and a save on it changes nothing and offers a new one", async () => {
    const app = await startV02({ config: { selfservice: { settings: { request_lifespan: "5m" } } } });
    const ann = await app.member();
    const old = await ann.start("settings");
    app.advance(5 * MINUTE);
    for (const port of ["public", "admin"]) {
      const { error } = (await ann.fetch("settings", old.id, port)).body;
      expect(error).toMatchObject({ code: 410, details: { redirect_to: `${app.publicUrl}${F}/settings` } });
    }
    const fresh = await ann.landedOn(await ann.submit(old, { password: NEW_PASSWORD }), "settings");
    expect(fresh.id).not.toBe(old.id);
    expect(errorsOf(formOf(fresh, fresh.active)).form).toBeDefined();
    expect(await signsIn(app, PASSWORD)).toBe(true);
  });

  test("shows a mistake on the form that made it, which becomes the active one", async () => {
    const app = await startV02();
    const ann = await app.member();
    await app.member("taken@example.com");
    const request = await ann.start("settings");
    for (const [method, fields, wrong] of [
      ["profile", { "traits.email": "ann" }, "traits.email"],
      ["password", { password: "" }, "password"],
      ["profile", {}, "traits.email"],
      ["password", { password: "short" }, "password"],
      ["profile", { "traits.email": "taken@example.com" }, "form"],
    ]) {
      const again = await ann.landedOn(await ann.submit(request, fields, { method }), "settings");
      expect(again).toMatchObject({ id: request.id, active: method, update_successful: false });
      expect(Object.keys(errorsOf(formOf(again, method)))).toEqual([wrong]);
      expect(errorsOf(formOf(again, method === "profile" ? "password" : "profile"))).toEqual({});
    }
    expect(await traitsOf(ann)).toEqual({ email: ANN });
  });

  test("returns to return_to, and answers a JSON client with the session as it now is", async () => {
    const app = await startV02();
    const ann = await app.member();
    const request = await ann.start("settings", { return_to: `${UI}/app` });
    const fields = (name) => ({ "traits.email": ANN, "traits.name": name });
    expect(pageOf(await ann.submit(request, fields("A"), PROFILE))).toBe(`${UI}/app`);
    const reply = await ann.submit(request, fields("B"), { ...PROFILE, headers: { accept: "application/json" } });
    expect(reply.body).toMatchObject({ sid: expect.any(String), identity: { traits: { name: "B" } } });
  });
});

describe("a profile save", () => {
  test("mails only a new address, which starts unverified whatever the form claims", async () => {
    const app = await startV02();
    const ann = await app.member();
    const saved = await ann.landedOn(await ann.saveProfile({ email: ANN, name: "Ann" }), "settings");
    expect(saved).toMatchObject({ active: "profile", update_successful: true, identity: { traits: { name: "Ann" } } });
    await ann.open(ann.link);
    await ann.saveProfile({ email: "Ann@example.com" });
    expect(await ann.addresses()).toEqual({ [ANN]: true });
    expect(await app.mail.all()).toEqual([]);

    const claims = { verified: "true", "addresses.0.verified": "true", "traits.email": "ann@example.org" };
    await ann.submit(await ann.start("settings"), claims, PROFILE);
    expect(await ann.addresses()).toEqual({ "ann@example.org": false });
    await ann.open((await app.mail.take("ann@example.org")).link);
    expect(await ann.addresses()).toEqual({ "ann@example.org": true });
  });

  test("that sends the form back as it came keeps an array's values", async () => {
    const app = await startV02({
      schema: schemaWith({ email: emailTrait, tags: { type: "array", items: { type: "string" } } }),
    });
    const ann = app.visitor();
    await ann.signUp({ email: ANN, "tags.0": "red", "tags.1": "blue" });
    const request = await ann.start("settings");
    const asShown = Object.fromEntries(formOf(request, "profile").fields.map(({ name, value }) => [name, value ?? ""]));
    await ann.submit(request, { ...asShown, "traits.name": "Ann" }, PROFILE);
    expect(await traitsOf(ann)).toEqual({ email: ANN, name: "Ann", tags: ["red", "blue"] });
  });

  test("that races a password change loses neither", async () => {
    const app = await startV02(DEFAULT_HASHING);
    const ann = await app.member();
    await Promise.all([ann.savePassword(NEW_PASSWORD), ann.saveProfile({ email: ANN, name: "Ann" })]);
    expect((await traitsOf(ann)).name).toBe("Ann");
    expect([await signsIn(app, PASSWORD), await signsIn(app, NEW_PASSWORD)]).toEqual([false, true]);
  });
});

test("a password change ends the other sessions, and a second one on the same request wins", async () => {
  const app = await startV02();
  const [ann, other] = [await app.member(), app.visitor()];
  await other.signIn(ANN);
  const request = await ann.start("settings");
  await ann.submit(request, { password: "a first new password" });
  expect((await other.whoami()).status).toBe(401);
  expect(
    (await ann.landedOn(await ann.submit(request, { password: NEW_PASSWORD }), "settings")).update_successful,
  ).toBe(true);
  expect([await signsIn(app, "a first new password"), await signsIn(app, NEW_PASSWORD)]).toEqual([false, true]);
});

describe("with a session that is no longer privileged", () => {
  async function stale() {
    const app = await startV02({ config: { selfservice: { settings: { privileged_session_max_age: "1m" } } } });
    const ann = await app.member();
    app.advance(2 * MINUTE);
    /** Follows the redirect to the login, and resolves to the URL that resumes the change. */
    async function signInAgain(reply, identifier = ANN) {
      const login = await ann.landedOn(await ann.open(reply.location), "login");
      return (await ann.submit(login, { identifier, password: PASSWORD })).location.href;
    }
    return { app, ann, signInAgain };
  }

  test("a name is saved at once", async () => {
    const { ann } = await stale();
    expect(pageOf(await ann.saveProfile({ email: ANN, name: "Ann" }))).toBe(`${UI}/settings`);
    expect((await traitsOf(ann)).name).toBe("Ann");
  });

  test.each([
    ["password", { password: NEW_PASSWORD }, (app) => signsIn(app, NEW_PASSWORD)],
    ["profile", { "traits.email": "ann@example.org" }, async (_, ann) => (await traitsOf(ann)).email !== ANN],
  ])("a %s change waits for a new sign-in, and the form works afterwards", async (method, fields, applied) => {
    const { app, ann, signInAgain } = await stale();
    const request = await ann.start("settings");
    const { action } = formOf(request, method);
    const reply = await ann.submit(request, fields, { method });
    expect(pageOf(reply)).toBe(`${app.publicUrl}${F}/login`);
    expect(Object.fromEntries(reply.location.searchParams)).toEqual({ prompt: "login", return_to: action });
    expect(pageOf(await ann.open(action))).toBe(`${app.publicUrl}${F}/login`);
    expect(await applied(app, ann)).toBe(false);

    expect(await signInAgain(reply)).toBe(action);
    const saved = await ann.landedOn(await ann.open(action), "settings", "admin");
    expect(saved).toMatchObject({ id: request.id, active: method, update_successful: true });
    expect(await applied(app, ann)).toBe(true);

    // The sign-in has changed the CSRF cookie, and a server-side UI has only the stored token to show.
    const next = { "traits.email": saved.identity.traits.email, "traits.name": "Ann" };
    expect(pageOf(await ann.submit(saved, next, PROFILE))).toBe(`${UI}/settings`);
    const replayed = await ann.landedOn(await ann.open(action), "settings");
    expect(errorsOf(formOf(replayed, replayed.active)).form).toBeDefined();
  });

  test("a JSON client gets a 403 that says where to sign in", async () => {
    const { ann } = await stale();
    const asJson = { headers: { accept: "application/json" } };
    const { body } = await ann.submit(await ann.start("settings"), { password: NEW_PASSWORD }, asJson);
    expect(body.error).toMatchObject({ code: 403, details: { redirect_to: expect.stringContaining("prompt=login") } });
  });

  test("a change that waited over 15 minutes is dropped", async () => {
    const { app, ann, signInAgain } = await stale();
    const reply = await ann.savePassword(NEW_PASSWORD);
    app.advance(16 * MINUTE);
    const request = await ann.landedOn(await ann.open(await signInAgain(reply)), "settings");
    expect(errorsOf(formOf(request)).form).toBeDefined();
    expect(await signsIn(app, NEW_PASSWORD)).toBe(false);
  });

  test("signing in as someone else applies the change to nobody", async () => {
    const { app, ann, signInAgain } = await stale();
    await app.member("bob@example.com");
    const resumed = await ann.open(await signInAgain(await ann.savePassword(NEW_PASSWORD), "bob@example.com"));
    expect((await ann.errorAt(resumed)).code).toBe(400);
    expect(await signsIn(app, PASSWORD)).toBe(true);
    expect(pageOf(await app.visitor().signIn("bob@example.com"))).toBe(`${UI}/home`);
  });
});
