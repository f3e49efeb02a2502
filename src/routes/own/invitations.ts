import * as z from "zod";
import { parseAddress } from "../../address/parse.ts";
import { isoTime } from "../../clock.ts";
import { duration } from "../../config/layout/values.ts";
import { type InvitationRefusal, refusal } from "../../flows/admin/invitation-refusals.ts";
import {
  type Invited,
  inviteIdentity,
  inviteNewcomer,
  resendInvitation,
  withdrawInvitation,
} from "../../flows/admin/invitations.ts";
import { idInPath } from "../../http/admin-refusal.ts";
import { type Exchange, json, noContent, parameter, type Services } from "../../http/context.ts";
import { fail, tooManyRequests } from "../../http/errors.ts";
import { normalAddress, type OwnRoutes, ownRoutes, shape } from "../../http/own-routes.ts";
import { allowedReturnUrl } from "../../http/return-url.ts";
import { tokenPage } from "../../http/token-page.ts";
import { shapeFault } from "../../identities/admin/record.ts";
import { findInvitation, INVITATION_STATUSES, type Invitation, listInvitations } from "../../identities/invitations.ts";
import { isRecord } from "../../identities/schema/paths.ts";

const identityId = () => z.guid("must be a UUID").toLowerCase();

const sendingFields = () =>
  z.strictObject({
    deliver: z.boolean().default(true).describe("If false, nothing is sent, and the answer holds the link"),
    expires_in: duration.nullish().describe('How long the link lives, such as "48h". Seven days at first'),
  });

const requestFields = () =>
  sendingFields().extend({
    // An object's schema would drop a key such as __proto__, which the identity schema has to refuse.
    traits: z.unknown().optional().describe("Makes the identity. Required traits may be missing"),
    schema_id: z.string().nullish().describe("Only with traits"),
    identity_id: identityId().nullish().describe("In place of traits: an identity that is not in use"),
    to: z.string().nullish().describe("Which of the identity's addresses to invite, if it has several"),
    return_to: z.string().nullish().describe("Where accepting leads. One of selfservice.allowed_return_urls"),
    locale: z.string().nullish().describe("The language of the message and of the link's page"),
  });

const invitationFields = () =>
  z.object({
    id: z.uuid(),
    identity_id: z.guid(),
    to: normalAddress().nullable().describe("Null once the identity has lost the address"),
    via: z.enum(["email", "sms"]),
    status: z
      .enum(INVITATION_STATUSES)
      .describe("queued: an import's, not sent yet. ended: the identity has changed, or has come into use otherwise"),
    created_at: z.iso.datetime(),
    expires_at: z.iso.datetime().nullable().describe("Null until it has been sent"),
  });

const one = { description: "The invitation", json: shape("Invitation", invitationFields) };
const many = shape("Invitations", () => z.array(invitationFields()));
const sent = {
  description: "The message is queued, or the answer holds the link",
  json: shape("SentInvitation", () =>
    invitationFields().extend({ link: z.url().optional().describe("Only with deliver: false") }),
  ),
};

const UNKNOWN = { 404: "No invitation has this id" };
const UNSENT = {
  400: "The body is wrong, or no channel reaches the address",
  429: { description: "The address's send budget is empty", headers: { "Retry-After": "Seconds to wait" } },
};

export function invitationRoutes(services: Services): OwnRoutes {
  const params = { id: "The invitation's id" };
  return ownRoutes(services, "invitations")
    .postJson("/admin/invitations", {
      id: "createInvitation",
      summary: "Invite a new person, or an identity that is not in use",
      description: "An identity's open invitation to the same address is sent again, and keeps its id.",
      body: shape("InvitationRequest", requestFields),
      answers: {
        201: sent,
        404: "No identity has this identity_id",
        409: "The address is taken or suppressed, or the identity is in use or deactivated",
        ...UNSENT,
      },
      handle: (c, body) => create(c, services, body),
    })
    .on("GET", "/admin/invitations", {
      id: "listInvitations",
      summary: "List invitations, newest first",
      query: {
        status: { description: "Only those with this status", schema: { enum: INVITATION_STATUSES } },
        identity_id: "Only those of this identity",
        page_size: { description: "250 by default, and 1000 at most", schema: { type: "integer", minimum: 0 } },
        page_token: "From the Link header",
      },
      answers: {
        200: { description: "One page", json: many, headers: { Link: "The first and next pages" } },
        400: "A parameter is wrong",
      },
      handle: (c) => list(c, services),
    })
    .on("GET", "/admin/invitations/:id", {
      id: "getInvitation",
      summary: "Read an invitation's status",
      params,
      answers: { 200: one, ...UNKNOWN },
      async handle(c) {
        const found = await findInvitation(services.store.read, idInPath(c), services.now());
        return found ? json(invitationJson(found)) : refuse(c, refusal("unknown_invitation"));
      },
    })
    .postJson("/admin/invitations/:id/resend", {
      id: "resendInvitation",
      summary: "Send an invitation again, with a new link",
      description: "Its earlier links work until they expire.",
      params,
      body: shape("InvitationResend", sendingFields),
      answers: { 200: sent, 409: "It is no longer open, or the address is suppressed", ...UNKNOWN, ...UNSENT },
      async handle(c, { deliver, expires_in }) {
        const wishes = { deliver, lifetime: expires_in ?? undefined };
        return answer(c, await resendInvitation(services, idInPath(c) ?? "", wishes), deliver, 200);
      },
    })
    .on("DELETE", "/admin/invitations/:id", {
      id: "withdrawInvitation",
      summary: "Withdraw an invitation",
      description: "An identity that was made for it is deleted, and the invitation with it.",
      params,
      answers: { 204: "Withdrawn", 409: "It is no longer open", ...UNKNOWN },
      async handle(c) {
        const withdrawn = await withdrawInvitation(services, idInPath(c) ?? "");
        return withdrawn.ok ? noContent() : refuse(c, withdrawn);
      },
    });
}

async function create(c: Exchange, services: Services, body: z.output<ReturnType<typeof requestFields>>) {
  const { config, texts } = services;
  const { traits, identity_id: id, deliver } = body;
  if (id ? (traits ?? body.schema_id) : !isRecord(traits))
    return fail(400, "Give either traits, as an object and with a schema_id if you like, or an identity_id.");
  const parsed = body.to ? parseAddress(body.to, { defaultCountry: config.sms.defaultCountry }) : undefined;
  if (parsed?.ok === false)
    return fail(400, `to: ${texts.say("en", `address.${parsed.fault}`, { value: body.to?.slice(0, 320) ?? "" })}`);
  const returnTo = body.return_to ? allowedReturnUrl(config, body.return_to) : undefined;
  if (body.return_to && !returnTo) return fail(400, "return_to is not among selfservice.allowed_return_urls.");
  const locale = body.locale ? texts.negotiate(body.locale) : undefined;
  const wishes = { to: parsed?.address.value, deliver, lifetime: body.expires_in ?? undefined, returnTo, locale };
  const invited = isRecord(traits)
    ? await inviteNewcomer(services, { traits, schema_id: body.schema_id ?? undefined }, wishes)
    : await inviteIdentity(services, id as string, wishes);
  return answer(c, invited, deliver, 201);
}

async function list(c: Exchange, { store, now }: Services): Promise<Response> {
  const filter = z
    .object({ status: z.enum(INVITATION_STATUSES).optional(), identity_id: identityId().optional() })
    .safeParse({ status: parameter(c, "status"), identity_id: parameter(c, "identity_id") });
  if (!filter.success) return fail(400, shapeFault(filter.error));
  const { status, identity_id } = filter.data;
  return tokenPage(c, {
    defaultSize: 250,
    largestSize: 1000,
    read: ({ after = "0", limit }) =>
      /^\d{1,15}$/.test(after)
        ? listInvitations(store.read, { status, identityId: identity_id, before: Number(after) }, limit, now())
        : undefined,
    keyOf: ({ serial }) => String(serial),
    toJson: invitationJson,
  });
}

function invitationJson({ id, identityId, to, via, status, createdAt, expiresAt }: Invitation) {
  const times = { created_at: isoTime(createdAt), expires_at: expiresAt === undefined ? null : isoTime(expiresAt) };
  return { id, identity_id: identityId, to: to ?? null, via, status, ...times };
}

function answer(c: Exchange, invited: Invited, deliver: boolean, status: number): Response {
  if (!invited.ok) return refuse(c, invited);
  return json({ ...invitationJson(invited.invitation), link: deliver ? undefined : invited.link }, status);
}

const STATUSES: Record<Exclude<InvitationRefusal["fault"], "throttled">, number> = {
  invalid: 400,
  no_address: 400,
  not_its_address: 400,
  no_mail: 400,
  no_sms: 400,
  unknown_identity: 404,
  unknown_invitation: 404,
  taken: 409,
  suppressed: 409,
  identity_in_use: 409,
  identity_inactive: 409,
  invitation_closed: 409,
};

function refuse(c: Exchange, { fault, reason, identityId, wait = 1 }: InvitationRefusal): Response {
  if (fault === "throttled") return tooManyRequests(c, wait);
  if (fault !== "taken") return fail(STATUSES[fault], reason, { id: fault });
  const details = { identity_id: identityId };
  return fail(STATUSES[fault], `${reason} To invite that one, give its identity_id.`, { id: fault, details });
}
