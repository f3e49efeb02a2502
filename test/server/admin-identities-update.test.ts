import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import { FOREIGN_PASSWORD, flagsOf, foreignHashes, startAdmin, verifiedAs, withPassword } from "../support/admin.ts";
import { emailTrait, schemaWith } from "../support/identity-schemas.ts";
import { PASSWORD } from "../support/people.ts";

const DATE = "2021-03-04T05:06:07.000Z";
const [OLD, NEW] = ["old@example.com", "new@example.com"];
const replace = (path, value) => ({ op: "replace", path, value });

async function withVerified(options = {}) {
  const admin = await startAdmin(options);
  const identity = await admin.create(OLD, {
    ...verifiedAs(OLD, { verified_at: DATE }),
    ...withPassword({ password: PASSWORD }),
    metadata_public: { plan: "free" },
    external_id: "x1",
  });
  const { id } = identity;
  return {
    ...admin,
    identity,
    fetched: async () => (await admin.api.getIdentity({ id })).data,
    put: (updateIdentityBody) => admin.api.updateIdentity({ id, updateIdentityBody }),
    patch: (...jsonPatch) => admin.api.patchIdentity({ id, jsonPatch }),
  };
}

describe("the address that replaces a verified one", () => {
  const swapped = (identity) => JSON.parse(JSON.stringify(identity).replaceAll(OLD, NEW));
  const email = replace("/traits/email", NEW);
  const value = replace("/verifiable_addresses/0/value", NEW);
  const flag = replace("/verifiable_addresses/0/verified", true);

  test.each([
    ["a PUT of new traits", ({ put }) => put({ traits: { email: NEW } }), false],
    ["a PUT of what was fetched", ({ put, identity }) => put({ ...identity, traits: { email: NEW } }), false],
    [
      "a PUT of what was fetched, with the address swapped throughout, sent twice",
      ({ put, identity }) => put(swapped(identity)).then(() => put(swapped(identity))),
      false,
    ],
    ["a patch of the trait", ({ patch }) => patch(email), false],
    ["a patch of the trait and the entry's value", ({ patch }) => patch(email, value), false],
    ["a patch of the trait and the old entry's flag", ({ patch }) => patch(email, flag), false],
    [
      "a patch that sends back the fetched entries",
      ({ patch, identity }) => patch(email, replace("/verifiable_addresses", swapped(identity).verifiable_addresses)),
      false,
    ],
    ["a PUT that says it is verified", ({ put }) => put({ traits: { email: NEW }, ...verifiedAs(NEW) }), true],
    ["a patch that says it is verified", ({ patch }) => patch(email, value, flag), true],
  ])("after %s", async (_, change, verified) => {
    const admin = await withVerified();
    expect((await change(admin)).status).toBe(200);
    const after = await admin.fetched();
    expect(flagsOf(after)).toEqual({ [NEW]: verified });
    expect(after.verifiable_addresses[0].verified_at).toBe(
      verified ? new Date(admin.app.now()).toISOString() : undefined,
    );
    expect(await admin.app.mail.all()).toEqual([]);
  });

  test("cannot come from an entry's value alone, as addresses follow the traits", async () => {
    const { patch } = await withVerified();
    expect(flagsOf((await patch(value)).data)).toEqual({ [OLD]: true });
  });

  test("cannot be verified by a code that went to the old one", async () => {
    const { app, patch, fetched } = await withVerified();
    await patch(replace("/verifiable_addresses/0/verified", false));
    const person = app.native();
    const flow = await person.ask("verification", OLD);
    const { code } = await app.mail.take();
    await patch(email);
    await person.enterCode(flow, code);
    expect(flagsOf(await fetched())).toEqual({ [NEW]: false });
  });
});

describe("PUT", () => {
  test("clears omitted metadata, and keeps the password and an unchanged address", async () => {
    const { app, put, identity } = await withVerified();
    app.advance(1000);
    const { data } = await put({ traits: { email: OLD.toUpperCase(), name: "Ann" } });
    expect(data).toMatchObject({
      state: "active",
      metadata_public: null,
      verifiable_addresses: identity.verifiable_addresses,
    });
    expect(data).not.toHaveProperty("external_id");
    expect((await app.native().signIn(OLD)).status).toBe(200);
  });

  test("of a stale copy does not undo a verification", async () => {
    const { app, put, patch } = await withVerified();
    const stale = (await patch(replace("/verifiable_addresses/0/verified", false))).data;
    app.advance(1000);
    const person = app.native();
    await person.enterCode(await person.ask("verification", OLD), (await app.mail.take()).code);
    expect(flagsOf((await put(stale)).data)).toEqual({ [OLD]: true });
  });

  test("that is refused changes nothing", async () => {
    const { api, put, create, identity, fetched } = await withVerified();
    await create(NEW, { external_id: "x2" });
    expect((await put({ traits: { email: NEW } })).status).toBe(409);
    expect((await put({ ...identity, external_id: "x2" })).status).toBe(409);
    expect((await put({ traits: {} })).status).toBe(400);
    expect((await put({ ...identity, id: randomUUID() })).status).toBe(400);
    expect((await api.updateIdentity({ id: randomUUID(), updateIdentityBody: { traits: {} } })).status).toBe(404);
    expect(await fetched()).toEqual(identity);
  });
});

describe("a patch", () => {
  test("creates missing parents, and patches sent at once all land", async () => {
    const { patch, fetched } = await withVerified();
    await Promise.all([..."abcdef"].map((key) => patch(replace(`/metadata_admin/seen/${key}`, 1))));
    const after = await fetched();
    expect(Object.keys(after.metadata_admin.seen).sort()).toEqual([..."abcdef"]);
    expect(after).toMatchObject({ external_id: "x1", metadata_public: { plan: "free" } });
    expect(after.verifiable_addresses[0].verified_at).toBe(DATE);
  });

  test("is refused whole for one bad operation", async () => {
    const { patch, identity, fetched } = await withVerified();
    for (const bad of [
      replace("/id", randomUUID()),
      replace("/stateChangedAt", DATE),
      replace("/credentials", {}),
      replace("/credentials/oidc/config", {}),
      replace("/credentials/password/config/hashed_password", "plain"),
      replace("/__proto__/polluted", true),
      replace("/state", "asleep"),
      replace("/trait/name", "Ann"),
      { op: "remove", path: "/traits/email" },
      { op: "copy", from: "/credentials", path: "/metadata_public" },
    ]) {
      expect((await patch(replace("/traits/name", "Ann"), bad)).status, bad.path).toBe(400);
    }
    expect(await fetched()).toEqual(identity);
  });

  test("sets a password or a hash, as a PUT does", async () => {
    const { app, patch, put, identity } = await withVerified();
    await patch(replace("/credentials/password/config/hashed_password", foreignHashes.pbkdf2));
    expect((await app.native().signIn(OLD)).status).toBe(400);
    expect((await app.native().signIn(OLD, FOREIGN_PASSWORD)).status).toBe(200);
    await put({ ...identity, ...withPassword({ password: "another" }) });
    expect((await app.native().signIn(OLD, "another")).status).toBe(200);
  });

  test("that deactivates ends the sessions for good, even where the schema would now refuse the traits", async () => {
    const stricter = schemaWith({ email: emailTrait }, ["email", "name"]);
    const { app, patch } = await withVerified({ files: { "stricter.json": stricter } });
    const person = app.native();
    await person.signIn(OLD);
    await app.restart({ identity: { schemas: [{ id: "default", url: `file://${app.folder}/stricter.json` }] } });
    expect((await person.whoami()).status).toBe(200);

    expect((await patch(replace("/state", "inactive"))).status).toBe(200);
    expect((await app.native().signIn(OLD)).status).toBe(401);
    await patch(replace("/state", "active"));
    expect((await person.whoami()).status).toBe(401);
    expect((await app.native().signIn(OLD)).status).toBe(200);
  });
});
