import { randomUUID } from "node:crypto";
import { test } from "vitest";
import { startAdmin, verifiedAs, withPassword } from "../support/admin.ts";
import { expectOpenapi } from "../support/openapi.ts";
import { PASSWORD } from "../support/people.ts";

test("every admin answer about identities and sessions fits Ory's OpenAPI document", async () => {
  const { app, api } = await startAdmin();
  async function check(operation, parameters, expected) {
    const { status, data } = await api[operation](parameters);
    return expectOpenapi(operation, { status, body: data || undefined, text: JSON.stringify(data) }, expected);
  }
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
