import { type AdminAnswer, unknownIdentity } from "../../flows/admin/answer.ts";
import { createByAdmin } from "../../flows/admin/create.ts";
import { eraseIdentity } from "../../flows/admin/erase.ts";
import { replaceProfileByAdmin } from "../../flows/admin/update.ts";
import { readAdminBody } from "../../http/admin-body.ts";
import { adminRefusal, idInPath } from "../../http/admin-refusal.ts";
import {
  type Exchange,
  json,
  newRoutes,
  noContent,
  type Routes,
  type Services,
  setHeader,
} from "../../http/context.ts";
import { fail } from "../../http/errors.ts";
import { listIdentities } from "../../identities/admin/list.ts";
import { v02Shape } from "../../identities/admin/record.ts";
import { findIdentity } from "../../identities/find.ts";
import { identityJson } from "./identity-json.ts";

const DEFAULT_LIMIT = 100;
const LARGEST_LIMIT = 500;

export function v02IdentityRoutes(services: Services): Routes {
  const { config, store } = services;
  const answer = (outcome: AdminAnswer, status = 200) =>
    outcome.ok ? json(identityJson(config, outcome.identity), status) : adminRefusal(outcome);

  return newRoutes()
    .get("/identities", async (c) => {
      const limit = Math.min(count(c, "limit") || DEFAULT_LIMIT, LARGEST_LIMIT);
      const identities = await listIdentities(store.read, { limit, offset: count(c, "offset") });
      return json(identities.map((identity) => identityJson(config, identity)));
    })
    .post("/identities", async (c) => {
      const record = await readAdminBody(c, config.limits, v02Shape);
      if (record instanceof Response) return record;
      if (record.schema_url) return fail(400, "traits_schema_url cannot be set. Name a schema by traits_schema_id.");
      const outcome = await createByAdmin(services, record);
      if (outcome.ok) setHeader(c, "location", `${config.admin.baseUrl}identities/${outcome.identity.id}`);
      return answer(outcome, 201);
    })
    .get("/identities/:id", async (c) => {
      const id = idInPath(c);
      const identity = id && (await findIdentity(store.read, id));
      return answer(identity ? { ok: true, identity } : unknownIdentity);
    })
    .put("/identities/:id", async (c) => {
      const id = idInPath(c);
      const record = await readAdminBody(c, config.limits, v02Shape);
      if (record instanceof Response) return record;
      return answer(id ? await replaceProfileByAdmin(services, id, record) : unknownIdentity);
    })
    .delete("/identities/:id", async (c) => {
      const id = idInPath(c);
      return id && (await eraseIdentity(services, id)) ? noContent() : adminRefusal(unknownIdentity);
    });
}

/** v0.2 takes junk for "not given". */
const count = (c: Exchange, name: string): number => Number(c.req.query(name)?.match(/^\d{1,15}$/)?.[0] ?? 0);
