import * as z from "zod";
import { type AdminAnswer, unknownIdentity } from "../../flows/admin/answer.ts";
import { createByAdmin, createManyByAdmin } from "../../flows/admin/create.ts";
import { eraseIdentity } from "../../flows/admin/erase.ts";
import { removeCredentialByAdmin } from "../../flows/admin/remove-credential.ts";
import { patchByAdmin, replaceByAdmin } from "../../flows/admin/update.ts";
import { readAdminBody } from "../../http/admin-body.ts";
import { adminError, adminRefusal, idInPath } from "../../http/admin-refusal.ts";
import {
  type Exchange,
  json,
  newRoutes,
  noContent,
  parameter,
  type Routes,
  type Services,
  setHeader,
} from "../../http/context.ts";
import { fail } from "../../http/errors.ts";
import { hashFaultInImport, plainPassword } from "../../identities/admin/admit.ts";
import { patchShape } from "../../identities/admin/json-patch.ts";
import { findByExternalId } from "../../identities/admin/list.ts";
import { creationShape, fetchedShape } from "../../identities/admin/record.ts";
import { findIdentity } from "../../identities/find.ts";
import type { Identity } from "../../identities/identity.ts";
import { identitiesJson, includedCredentials, list } from "./admin-identities-list.ts";

export function adminIdentityRoutes(services: Services): Routes {
  const { config, store } = services;
  const withId = (handle: (c: Exchange, id: string) => Promise<Response>) => (c: Exchange) => {
    const id = idInPath(c);
    return id ? handle(c, id) : adminRefusal(unknownIdentity);
  };
  return newRoutes()
    .get("/admin/identities", (c) => list(c, services))
    .post("/admin/identities", (c) => create(c, services))
    .patch("/admin/identities", (c) => createBatch(c, services))
    .get("/admin/identities/by/external/:externalId", async (c) =>
      show(c, services, await findByExternalId(store.read, c.req.param("externalId"))),
    )
    .get(
      "/admin/identities/:id",
      withId(async (c, id) => show(c, services, await findIdentity(store.read, id))),
    )
    .put(
      "/admin/identities/:id",
      withId(async (c, id) => {
        const record = await readAdminBody(c, config.limits, fetchedShape);
        if (record instanceof Response) return record;
        if (record.id !== undefined && record.id !== id) return fail(400, "The body's id is not the one in the URL.");
        return answer(services, await replaceByAdmin(services, id, record));
      }),
    )
    .patch(
      "/admin/identities/:id",
      withId(async (c, id) => {
        const patch = await readAdminBody(c, config.limits, patchShape);
        return patch instanceof Response ? patch : answer(services, await patchByAdmin(services, id, patch));
      }),
    )
    .delete(
      "/admin/identities/:id",
      withId(async (_, id) => ((await eraseIdentity(services, id)) ? noContent() : adminRefusal(unknownIdentity))),
    )
    .delete(
      "/admin/identities/:id/credentials/:type",
      withId(async (c, id) => {
        const credential = { type: c.req.param("type") ?? "", identifier: parameter(c, "identifier") };
        const outcome = await removeCredentialByAdmin(services, id, credential);
        return outcome.ok ? noContent() : adminRefusal(outcome);
      }),
    );
}

async function answer(services: Services, outcome: AdminAnswer, status = 200): Promise<Response> {
  if (!outcome.ok) return adminRefusal(outcome);
  return json((await identitiesJson(services, [outcome.identity]))[0], status);
}

async function show(c: Exchange, services: Services, identity: Identity | undefined): Promise<Response> {
  const reveal = includedCredentials(c);
  if (reveal instanceof Response) return reveal;
  return identity ? json((await identitiesJson(services, [identity], reveal))[0]) : adminRefusal(unknownIdentity);
}

async function create(c: Exchange, services: Services): Promise<Response> {
  const record = await readAdminBody(c, services.config.limits, creationShape);
  if (record instanceof Response) return record;
  const outcome = await createByAdmin(services, record);
  if (outcome.ok) setHeader(c, "location", `${services.config.admin.baseUrl}admin/identities/${outcome.identity.id}`);
  return answer(services, outcome, 201);
}

const LARGEST_BATCH = 1000;
const MOST_PLAIN_PASSWORDS = 200;

const batchShape = z.strictObject({
  identities: z
    .array(z.strictObject({ create: creationShape, patch_id: z.guid().nullish() }))
    .max(LARGEST_BATCH)
    .nullish(),
});

async function createBatch(c: Exchange, services: Services): Promise<Response> {
  const batch = await readAdminBody(c, services.config.limits, batchShape);
  if (batch instanceof Response) return batch;
  const items = batch.identities ?? [];
  const records = items.map((item) => item.create);
  if (records.filter(plainPassword).length > MOST_PLAIN_PASSWORDS) {
    return fail(400, `A batch may hold at most ${MOST_PLAIN_PASSWORDS} plain passwords. Send hashes, or split it.`);
  }
  for (const [index, record] of records.entries()) {
    const fault = hashFaultInImport(services, record);
    if (fault) return fail(400, `identities.${index}.create: ${fault}`);
  }
  const identities = (await createManyByAdmin(services, records)).map((outcome, index) => ({
    ...(outcome.ok
      ? { action: "create", identity: outcome.identity.id }
      : { action: "error", error: adminError(outcome) }),
    patch_id: items[index]?.patch_id ?? undefined,
  }));
  return json({ identities });
}
