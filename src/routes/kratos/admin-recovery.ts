import * as z from "zod";
import { isoTime } from "../../clock.ts";
import { duration } from "../../config/layout/values.ts";
import { recoverByAdmin } from "../../flows/admin/recovery.ts";
import { readAdminBody } from "../../http/admin-body.ts";
import { adminRefusal } from "../../http/admin-refusal.ts";
import { type Exchange, json, newRoutes, parameter, type Routes, type Services } from "../../http/context.ts";
import { fail } from "../../http/errors.ts";
import { allowedReturnUrl } from "../../http/return-url.ts";

const forLink = z.strictObject({
  identity_id: z.guid("must be a UUID").toLowerCase(),
  // Go's clients write "not given" as an empty text.
  expires_in: z.preprocess((given) => given || undefined, duration.optional()),
});
const forCode = forLink.extend({ flow_type: z.enum(["api", "browser", ""]).nullish() });

export function adminRecoveryRoutes(services: Services): Routes {
  return newRoutes()
    .post("/admin/recovery/link", (c) => create(c, services, "link"))
    .post("/admin/recovery/code", (c) => create(c, services, "code"));
}

async function create(c: Exchange, services: Services, by: "code" | "link"): Promise<Response> {
  const { config } = services;
  const body = await readAdminBody<z.output<typeof forCode>>(c, config.limits, by === "code" ? forCode : forLink);
  if (body instanceof Response) return body;
  const wanted = parameter(c, "return_to");
  const returnTo = wanted && allowedReturnUrl(config, wanted);
  if (wanted && !returnTo) return fail(400, "return_to is not among selfservice.allowed_return_urls.");
  const client = body.flow_type || undefined;
  const made = await recoverByAdmin(services, {
    identityId: body.identity_id,
    by,
    lifetime: body.expires_in,
    returnTo,
    client,
  });
  if (!made.ok) return adminRefusal(made);
  const answer = { recovery_link: made.link, recovery_code: made.code, expires_at: isoTime(made.expiresAt) };
  return json(answer, by === "code" ? 201 : 200);
}
