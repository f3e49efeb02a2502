import * as z from "zod";
import { parseAddress } from "../../address/parse.ts";
import { isoTime } from "../../clock.ts";
import {
  checkVerification,
  findVerification,
  requestVerification,
  VERIFICATION_STATUSES,
  type Verification,
} from "../../flows/admin/verifications.ts";
import { type Exchange, json, type Services } from "../../http/context.ts";
import { fail, tooManyRequests } from "../../http/errors.ts";
import { normalAddress, type OwnRoutes, ownRoutes, shape } from "../../http/own-routes.ts";
import { allowedReturnUrl } from "../../http/return-url.ts";

const requestFields = () =>
  z.strictObject({
    to: z.string().describe("An email address or a phone number, in any spelling"),
    identity_id: z
      .string()
      .nullish()
      .describe("Success marks the address as verified on this identity, which must have it"),
    deliver: z
      .boolean()
      .default(true)
      .describe("If false, nothing is sent, and the answer holds the code and the link"),
    return_to: z.string().nullish().describe("Where the link leads on success. One of selfservice.allowed_return_urls"),
    locale: z.string().nullish().describe("The language of the message and of the link's page"),
  });

const verificationFields = () =>
  z.object({
    id: z.uuid(),
    to: normalAddress(),
    via: z.enum(["email", "sms"]),
    status: z.enum(VERIFICATION_STATUSES).describe("locked: no code is accepted just now, but the link still is"),
    expires_at: z.iso.datetime(),
  });

const existing = shape("Verification", verificationFields);
const created = shape("NewVerification", () =>
  verificationFields().extend({
    code: z.string().optional().describe("Only with deliver: false"),
    link: z.url().optional().describe("Only with deliver: false"),
  }),
);

const UNKNOWN = "No verification has this id";

export function verificationRoutes(services: Services): OwnRoutes {
  const params = { id: "The verification's id" };
  return ownRoutes(services, "verifications")
    .postJson("/admin/verifications", {
      id: "createVerification",
      summary: "Send a code and a link to any address",
      body: shape("VerificationRequest", requestFields),
      answers: {
        201: { description: "The message is queued, or the answer holds the code and the link", json: created },
        400: "The body is wrong, no channel reaches the address, or the identity does not have it",
        404: "No identity has this identity_id",
        429: { description: "A send budget is empty", headers: { "Retry-After": "Seconds to wait" } },
      },
      handle: (c, body) => create(c, services, body),
    })
    .on("GET", "/admin/verifications/:id", {
      id: "getVerification",
      summary: "Read a verification's status",
      params,
      answers: { 200: { description: "The verification", json: existing }, 404: UNKNOWN },
      handle: async (c) => show(await findVerification(services, c.req.param("id"))),
    })
    .postJson("/admin/verifications/:id/check", {
      id: "checkVerification",
      summary: "Check a typed code",
      description: "A wrong code is answered with 200 too. Only the right code gets the status `verified`.",
      params,
      body: shape("VerificationCheck", () => z.strictObject({ code: z.string().trim().min(1).max(64) })),
      answers: { 200: { description: "The verification, after the guess", json: existing }, 404: UNKNOWN },
      handle: async (c, { code }) => show(await checkVerification(services, c.req.param("id"), code)),
    });
}

function verificationJson({ id, address, status, expiresAt }: Verification) {
  return { id, to: address.value, via: address.via, status, expires_at: isoTime(expiresAt) };
}

function show(verification: Verification | undefined): Response {
  return verification ? json(verificationJson(verification)) : fail(404, `${UNKNOWN}.`);
}

async function create(
  c: Exchange,
  services: Services,
  body: z.output<ReturnType<typeof requestFields>>,
): Promise<Response> {
  const { config, texts } = services;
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
