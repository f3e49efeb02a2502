import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { startAdmin, verifiedAs, withPassword } from "../support/admin.ts";
import { expectOpenapi } from "../support/openapi.ts";
import { PASSWORD } from "../support/people.ts";
import { codeSchema } from "./code-schema.ts";

const checking = (api) => async (operation, parameters, expected) => {
  const { status, data } = await api[operation](parameters);
  return expectOpenapi(operation, { status, body: data || undefined, text: JSON.stringify(data) }, expected);
};

test("every admin answer about identities and sessions fits Ory's OpenAPI document", async () => {
  const { app, api } = await startAdmin();
  const check = checking(api);
  const traits = { email: "ann@example.com" };
  const plain = { schema_id: "default", traits, external_id: "x1" };
  const createIdentityBody = { ...plain, ...verifiedAs(traits.email), ...withPassword({ password: PASSWORD }) };
  const includeCredential = ["password"];
  const expand = ["identity", "devices"];

  const { id } = await check("createIdentity", { createIdentityBody }, 201);
  await check("createIdentity", { createIdentityBody }, 409);
  await check("createIdentity", { createIdentityBody: { traits: {} } }, 400);
  const identities = [{ create: plain }, { create: { traits: { email: "bo@example.com" } }, patch_id: randomUUID() }];
  await check("batchPatchIdentities", { patchIdentitiesBody: { identities } }, 200);
  await check("getIdentity", { id, includeCredential }, 200);
  await check("getIdentity", { id: randomUUID() }, 404);
  await check("getIdentityByExternalID", { externalID: "x1" }, 200);
  await check("listIdentities", { includeCredential }, 200);
  await check("updateIdentity", { id, updateIdentityBody: { ...plain, state: "active" } }, 200);
  await check("patchIdentity", { id, jsonPatch: [{ op: "add", path: "/metadata_admin/plan", value: "free" }] }, 200);

  const { session } = (await app.native().signIn(traits.email)).body;
  await check("listSessions", {}, 200);
  await check("listSessions", { expand }, 200);
  await check("getSession", { id: session.id, expand }, 200);
  await check("listIdentitySessions", { id }, 200);
  await check("extendSession", { id: session.id }, 200);
  await check("disableSession", { id: session.id }, 204);
  await check("deleteIdentitySessions", { id }, 204);
  await check("deleteIdentitySessions", { id }, 404);
  await check("deleteIdentityCredentials", { id, type: "password" }, 400);
  await check("deleteIdentity", { id }, 204);
});

test("the recovery link and code that Ory's client asks for fit the document, and work", async () => {
  const { app, api, create } = await startAdmin({ config: { feature_flags: { use_continue_with_transitions: true } } });
  const check = checking(api);
  const { id: identity_id } = await create("ann@example.com");
  const ask = (by, body, status, query = {}) =>
    check(`createRecovery${by}ForIdentity`, { [`createRecovery${by}ForIdentityBody`]: body, ...query }, status);
  for (const by of ["Link", "Code"]) {
    await ask(by, { identity_id: randomUUID() }, 404);
    await ask(by, { identity_id, expires_in: "soon" }, 400);
  }

  const returnTo = `${app.publicUrl}ui/settings`;
  await ask("Link", { identity_id }, 400, { returnTo: "https://other.example/" });
  const { recovery_link } = await ask("Link", { identity_id, expires_in: "1h30m" }, 200, { returnTo });
  const browser = app.browser();
  await browser.press(recovery_link, { password: PASSWORD });
  expect((await browser.whoami()).body.identity.id).toBe(identity_id);

  const made = await ask("Code", { identity_id, flow_type: "api" }, 201);
  const native = app.native();
  const flow = await native.fetchFlow("recovery", new URL(made.recovery_link).searchParams.get("flow"));
  expectOpenapi("getRecoveryFlow", { status: 200, body: flow });
  expectOpenapi("updateRecoveryFlow", await native.enterCode(flow, made.recovery_code), 200);
  expect((await native.whoami()).body.identity.id).toBe(identity_id);
});

test("an identity's code credential fits the document", async () => {
  const config = { selfservice: { methods: { code: { passwordless_enabled: true } } } };
  const { api, create } = await startAdmin({ schema: codeSchema, config });
  const { id } = await create("ann@example.com");
  const { credentials } = await checking(api)("getIdentity", { id, includeCredential: ["code"] }, 200);
  expect(credentials.code.config.addresses).toEqual([{ channel: "email", address: "ann@example.com" }]);
});
