import * as z from "zod";
import { parseAddress } from "../../address/parse.ts";
import { isoTime } from "../../clock.ts";
import { checkVerification, findVerification, requestVerification, type Verification } from "../../flows/service.ts";
import { readAdminBody } from "../../http/admin-body.ts";
import { type Exchange, json, newRoutes, type Routes, type Services } from "../../http/context.ts";
import { fail, tooManyRequests } from "../../http/errors.ts";
import { allowedReturnUrl } from "../../http/return-url.ts";

export const verificationRequest = z.strictObject({
  to: z.string().describe("An email address or a phone number, in any spelling"),
  identity_id: z
    .string()
    .nullish()
    .describe("Success marks the address as verified on this identity, which must have it"),
  deliver: z.boolean().default(true).describe("If false, nothing is sent, and the answer holds the code and the link"),
  return_to: z.string().nullish().describe("Where the link leads on success. One of selfservice.allowed_return_urls"),
  locale: z.string().nullish().describe("The language of the message and of the link's page"),
});

export const verificationCheck = z.strictObject({ code: z.string().trim().min(1).max(64) });

export function verificationRoutes(services: Services): Routes {
  return newRoutes()
    .post("/admin/verifications", (c) => create(c, services))
    .get("/admin/verifications/:id", async (c) => show(await findVerification(services, c.req.param("id"))))
    .post("/admin/verifications/:id/check", async (c) => {
      const body = await readAdminBody(c, services.config.limits, verificationCheck);
      return body instanceof Response ? body : show(await checkVerification(services, c.req.param("id"), body.code));
    });
}

function verificationJson({ id, address, status, expiresAt }: Verification) {
  return { id, to: address.value, via: address.via, status, expires_at: isoTime(expiresAt) };
}

function show(verification: Verification | undefined): Response {
  return verification ? json(verificationJson(verification)) : fail(404, "No verification has this id.");
}

async function create(c: Exchange, services: Services): Promise<Response> {
  const { config, texts } = services;
  const body = await readAdminBody(c, config.limits, verificationRequest);
  if (body instanceof Response) return body;
  const parsed = parseAddress(body.to, { defaultCountry: config.sms.defaultCountry });
  if (!parsed.ok)
    return fail(400, `to: ${texts.say("en", `address.${parsed.fault}`, { value: body.to.slice(0, 320) })}`);
  const returnTo = body.return_to ? allowedReturnUrl(config, body.return_to) : undefined;
  if (body.return_to && !returnTo) return fail(400, "return_to is not among selfservice.allowed_return_urls.");

  const { deliver } = body;
  const locale = texts.negotiate(body.locale ?? undefined);
  const request = { address: parsed.address, identityId: body.identity_id ?? undefined, deliver, returnTo, locale };
  const outcome = await requestVerification(services, { ...request, method: "code" });
  switch (outcome.is) {
    case "created":
      return json(
        { ...verificationJson(outcome.verification), ...(deliver ? {} : { code: outcome.code, link: outcome.link }) },
        201,
      );
    case "throttled":
      return tooManyRequests(c, outcome.wait);
    case "unknown_identity":
      return fail(404, "No identity has this identity_id.");
    case "not_its_address":
      return fail(400, "That identity does not have this address. Put it in the identity's traits first.");
    case "no_mail":
      return fail(400, "No mail channel is set up: see courier.smtp.connection_uri.");
    case "no_sms":
      return fail(
        400,
        "No text message can go to this number: see countersign.sms for the provider and allowed_countries.",
      );
  }
}
