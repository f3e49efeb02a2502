import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import {
  FOREIGN_PASSWORD,
  flagsOf,
  foreignHashes,
  startAdmin,
  tablesHolding,
  verifiedAs,
  withPassword,
} from "../support/admin.ts";
import { PASSWORD } from "../support/people.ts";

const DATE = "2021-03-04T05:06:07.000Z";

describe("creating", () => {
  test("an address given as verified keeps its date, nothing is sent, and a lower-case duplicate conflicts", async () => {
    const { app, api, tryCreate } = await startAdmin();
    const more = {
      ...verifiedAs("ELI@Example.com", { verified_at: DATE }),
      metadata_admin: { a: 1 },
      external_id: "x/1",
    };
    const { status, data, headers } = await tryCreate("ELI@Example.com", { ...more, schema_id: "" });
    expect([status, headers.location]).toEqual([201, `${app.adminUrl}admin/identities/${data.id}`]);
    expect(data).toMatchObject({
      schema_id: "default",
      traits: { email: "ELI@Example.com" },
      metadata_admin: { a: 1 },
      verifiable_addresses: [{ value: "eli@example.com", verified: true, verified_at: DATE, status: "completed" }],
    });
    expect((await api.getIdentity({ id: data.id })).data).toEqual(data);
    expect((await api.getIdentityByExternalID({ externalID: "x/1" })).data).toEqual(data);
    expect((await tryCreate("eli@example.com")).status).toBe(409);
    expect((await tryCreate("other@example.com", { external_id: "x/1" })).status).toBe(409);
    expect(await app.mail.all()).toEqual([]);
  });

  test("only `verified: true` for the very address verifies it", async () => {
    const { create } = await startAdmin();
    const entries = [
      { value: "else@example.com" },
      { via: "sms" },
      { verified: false, verified_at: DATE },
      { verified: null },
    ];
    for (const [index, entry] of entries.entries()) {
      const email = `p${index}@example.com`;
      expect(flagsOf(await create(email, verifiedAs(email, entry)))).toEqual({ [email]: false });
    }
  });

  test("a bad body is refused by its cause, and stores nothing", async () => {
    const { tryCreate, everyone } = await startAdmin();
    for (const [more, cause] of [
      [{ colour: "red" }, "colour"],
      [{ traits: { email: "nobody" } }, "traits.email"],
      [{ traits: undefined }, "traits"],
      [{ schema_id: "staff" }, '"staff"'],
      [{ state: "asleep" }, "state"],
      [{ external_id: "a\0b" }, "external_id"],
      [{ organization_id: randomUUID() }, "organizations"],
      [{ credentials: { saml: { config: { providers: [] } } } }, "credentials.saml"],
      [verifiedAs("ann@example.com", { verified_at: "yesterday" }), "verified_at"],
      [withPassword({ hashed_password: "$md2$X03MO1qnZdYdgyfeuILPmQ==" }), "supported formats"],
      [withPassword({ hashed_password: foreignHashes.bcrypt.replace("$04$", "$31$") }), "too costly"],
    ]) {
      const { status, data } = await tryCreate("ann@example.com", more);
      expect([status, data.error.reason]).toEqual([400, expect.stringContaining(cause)]);
    }
    expect(await everyone()).toEqual([]);
  });

  test("a plain password wins over a hash, meets no policy, and its hash shows only on request", async () => {
    const { app, api, create } = await startAdmin();
    const { id, credentials } = await create("ann@example.com", withPassword({ password: "1", hashed_password: "?" }));
    expect(credentials.password.identifiers).toEqual(["ann@example.com"]);
    expect(credentials.password).not.toHaveProperty("config");
    expect((await app.native().signIn("ann@example.com", "1")).status).toBe(200);
    const { data } = await api.getIdentity({ id, includeCredential: ["password"] });
    expect(data.credentials.password.config.hashed_password).toMatch(/^\$argon2id\$/);
    expect((await api.deleteIdentityCredentials({ id, type: "password" })).status).toBe(400);
    expect((await api.deleteIdentityCredentials({ id, type: "totp" })).status).toBe(404);
  });

  test("of many who create one address at once, one succeeds", async () => {
    const { tryCreate, everyone } = await startAdmin();
    const replies = await Promise.all(Array.from({ length: 6 }, () => tryCreate("ann@example.com")));
    expect(replies.map(({ status }) => status).sort()).toEqual([201, 409, 409, 409, 409, 409]);
    expect(await everyone()).toHaveLength(1);
  });
});

describe("a batch", () => {
  const item = (email, more = {}) => ({ create: { schema_id: "default", traits: { email }, ...more } });

  test("answers each item in order, and stores the good ones", async () => {
    const { app, api, find } = await startAdmin();
    const patch_id = randomUUID();
    const ann = item("ann@example.com", withPassword({ hashed_password: foreignHashes.bcrypt }));
    const identities = [
      { ...ann, patch_id },
      item("ANN@example.com"),
      item("nobody"),
      item("bo@example.com", verifiedAs("bo@example.com")),
    ];
    const { data } = await api.batchPatchIdentities({ patchIdentitiesBody: { identities } });
    expect(data.identities).toMatchObject([
      { action: "create", patch_id, identity: (await find("ann@example.com")).id },
      { action: "error", error: { code: 409 } },
      { action: "error", error: { code: 400 } },
      { action: "create" },
    ]);
    expect(flagsOf(await find("bo@example.com"))).toEqual({ "bo@example.com": true });
    expect((await app.native().signIn("ann@example.com", FOREIGN_PASSWORD)).status).toBe(200);
  });

  test("fails whole for a bad hash, a bad state, or its size", async () => {
    const { api, everyone } = await startAdmin();
    const many = (length, more = {}) => Array.from({ length }, (_, index) => item(`p${index}@example.com`, more));
    for (const identities of [
      [item("ann@example.com"), item("bo@example.com", withPassword({ hashed_password: "plain" }))],
      [item("ann@example.com"), item("bo@example.com", { state: "asleep" })],
      many(1001),
      many(201, withPassword({ password: PASSWORD })),
    ]) {
      expect((await api.batchPatchIdentities({ patchIdentitiesBody: { identities } })).status).toBe(400);
    }
    expect(await everyone()).toEqual([]);
  });
});

describe("listing", () => {
  async function withFive() {
    const admin = await startAdmin();
    const ids = [];
    for (const name of ["ann", "anna", "a_n", "bo", "cy"]) ids.push((await admin.create(`${name}@example.com`)).id);
    return { ...admin, ids: ids.sort() };
  }
  const idsOf = (identities) => identities.map(({ id }) => id);

  test("the Link header leads through everyone by ascending id, and older clients page by offset", async () => {
    const { app, api, ids } = await withFive();
    const pages = [];
    for (let url = "admin/identities?page_size=2"; url; ) {
      const { body, headers } = await app.admin(url);
      expect(headers.get("link")).toContain('page_token=00000000-0000-0000-0000-000000000000>; rel="first"');
      pages.push(idsOf(body));
      url = /<(\/[^>]*)>; rel="next"/.exec(headers.get("link"))?.[1];
    }
    expect(pages).toEqual([ids.slice(0, 2), ids.slice(2, 4), ids.slice(4)]);
    const { data, headers } = await api.listIdentities({ page: 1, perPage: 3 });
    expect([idsOf(data), headers["x-total-count"]]).toEqual([ids.slice(3), "5"]);
    expect((await api.listIdentities({ perPage: 2 })).data).toHaveLength(2);
  });

  test("filters match in normal form, and take no character as a wildcard", async () => {
    const { api, ids } = await withFive();
    const emails = async (filter) => (await api.listIdentities(filter)).data.map(({ traits }) => traits.email).sort();
    expect(await emails({ credentialsIdentifier: " ANN@example.com " })).toEqual(["ann@example.com"]);
    expect(await emails({ credentialsIdentifier: "ann" })).toEqual([]);
    expect(await emails({ previewCredentialsIdentifierSimilar: "AN" })).toEqual([
      "ann@example.com",
      "anna@example.com",
    ]);
    expect(await emails({ previewCredentialsIdentifierSimilar: "a_" })).toEqual(["a_n@example.com"]);
    expect(await emails({ previewCredentialsIdentifierSimilar: "\0" })).toEqual([]);
    expect(idsOf((await api.listIdentities({ ids: [ids[3], ids[1], randomUUID()] })).data)).toEqual([ids[1], ids[3]]);
    for (const bad of [
      { ids: [ids[0]], credentialsIdentifier: "ann@example.com" },
      { ids: ["7"] },
      { pageToken: "7" },
      { pageSize: -1 },
      { page: 5, perPage: 250 },
      { includeCredential: ["fingerprint"] },
    ]) {
      expect((await api.listIdentities(bad)).status, JSON.stringify(bad)).toBe(400);
    }
  });
});

describe("deleting", () => {
  test("leaves no row that holds any of the identity's addresses, and no other identity's row is touched", async () => {
    const { app, api, create } = await startAdmin();
    const { id } = await create("Former@example.com", withPassword({ password: PASSWORD }));
    await create("keeper@example.com");
    await app.native().ask("verification", "former@example.com");
    await app.settle();
    await api.patchIdentity({ id, jsonPatch: [{ op: "replace", path: "/traits/email", value: "Gone@example.com" }] });
    const owner = app.native();
    await owner.signIn("gone@example.com");
    for (const email of ["GONE@example.com", "keeper@example.com"]) {
      const stranger = app.native();
      await stranger.enterCode(await stranger.ask("verification", email), "000000x");
      await stranger.enterCode(await stranger.ask("recovery", email), "000000");
      await stranger.signIn(email, "a wrong password");
      await stranger.signUp(email);
      await app.admin("admin/verifications", { json: { to: email } });
    }
    await app.settle();
    await app.admin("admin/courier/bounces", { json: { to: "gone@example.com" } });
    const kept = await tablesHolding(app, "keeper@example.com");
    expect(await tablesHolding(app, "gone@example.com")).toEqual(
      expect.arrayContaining(["address_events", "challenges", "flows", "guess_streaks", "messages", "suppressions"]),
    );

    expect((await api.deleteIdentity({ id })).status).toBe(204);
    for (const trace of ["gone@example.com", "former@example.com", id])
      expect(await tablesHolding(app, trace)).toEqual([]);
    expect(await tablesHolding(app, "keeper@example.com")).toEqual(kept);
    expect((await owner.whoami()).status).toBe(401);
    expect((await api.deleteIdentity({ id })).status).toBe(404);
    expect((await api.getIdentity({ id: "no-uuid" })).status).toBe(404);
  });

  test("spares a former address that another identity has now", async () => {
    const { app, api, create } = await startAdmin();
    const { id } = await create("shared@example.com");
    await app.native().ask("verification", "shared@example.com");
    await app.settle();
    await api.patchIdentity({ id, jsonPatch: [{ op: "replace", path: "/traits/email", value: "moved@example.com" }] });
    await create("shared@example.com");
    await app.mail.all();
    const heir = app.native();
    const flow = await heir.ask("verification", "shared@example.com");
    const { code } = await app.mail.take();

    await api.deleteIdentity({ id });
    expect((await heir.enterCode(flow, code)).body.state).toBe("passed_challenge");
  });
});
