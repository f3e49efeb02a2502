import * as z from "zod";
import { parseAddress } from "../../address/parse.ts";
import { isoTime } from "../../clock.ts";
import { storable } from "../../courier/scrub.ts";
import { findSuppression, listSuppressions, type Suppression } from "../../courier/suppressions.ts";
import { liftByApi, reportBounce } from "../../flows/admin/address-actions.ts";
import { json, noContent, type Services } from "../../http/context.ts";
import { fail } from "../../http/errors.ts";
import { normalAddress, type OwnRoutes, ownRoutes, shape } from "../../http/own-routes.ts";
import { tokenPage } from "../../http/token-page.ts";

const PAGE_SIZES = { defaultSize: 250, largestSize: 1000 };

const suppressionFields = () =>
  z.object({ to: normalAddress(), reason: z.string(), created_at: z.iso.datetime(), expires_at: z.iso.datetime() });
const one = { description: "The suppression", json: shape("Suppression", suppressionFields) };
const many = shape("Suppressions", () => z.array(suppressionFields()));

export function bounceRoutes(services: Services): OwnRoutes {
  const { store, now } = services;
  const notSuppressed = () => fail(404, "This address is not suppressed.");
  const params = { to: "An email address or a phone number, in any spelling" };
  const refusals = { 400: "That is not an address", 404: "The address is not suppressed" };
  return ownRoutes(services, "suppressions")
    .postJson("/admin/courier/bounces", {
      id: "reportBounce",
      summary: "Report a hard bounce, which suppresses the address",
      body: shape("Bounce", () => z.strictObject({ to: z.string(), reason: z.string().nullish() })),
      answers: { 201: one },
      handle: (_, { to, reason }) => report(services, to, reason || "A hard bounce was reported"),
    })
    .on("GET", "/admin/courier/suppressions", {
      id: "listSuppressions",
      summary: "List the addresses to which nothing is sent",
      query: {
        page_size: {
          description: `${PAGE_SIZES.defaultSize} by default, and ${PAGE_SIZES.largestSize} at most`,
          schema: { type: "integer", minimum: 0 },
        },
        page_token: "From the Link header",
      },
      answers: {
        200: { description: "One page, by address", json: many, headers: { Link: "The first and next pages" } },
        400: "A parameter is wrong",
      },
      handle: (c) =>
        tokenPage(c, {
          ...PAGE_SIZES,
          read: ({ after = "", limit }) =>
            storable(after) === after ? listSuppressions(store.read, { now: now(), after, limit }) : undefined,
          keyOf: ({ address }) => address,
          toJson: suppressionJson,
        }),
    })
    .on("GET", "/admin/courier/suppressions/:to", {
      id: "getSuppression",
      summary: "See why an address is suppressed",
      params,
      answers: { 200: one, ...refusals },
      async handle(c) {
        const address = normalForm(services, c.req.param("to"));
        if (address instanceof Response) return address;
        const suppression = await findSuppression(store.read, address, now());
        return suppression ? json(suppressionJson(suppression)) : notSuppressed();
      },
    })
    .on("DELETE", "/admin/courier/suppressions/:to", {
      id: "liftSuppression",
      summary: "Lift a suppression",
      params,
      answers: { 204: "Lifted", ...refusals },
      async handle(c) {
        const address = normalForm(services, c.req.param("to"));
        if (address instanceof Response) return address;
        return (await liftByApi(services, address)) ? noContent() : notSuppressed();
      },
    });
}

async function report(services: Services, to: string, reason: string): Promise<Response> {
  const address = normalForm(services, to);
  if (address instanceof Response) return address;
  return json(suppressionJson(await reportBounce(services, address, reason)), 201);
}

function normalForm({ config, texts }: Services, typed: string): string | Response {
  const parsed = parseAddress(typed, { defaultCountry: config.sms.defaultCountry });
  if (parsed.ok) return parsed.address.value;
  return fail(400, `to: ${texts.say("en", `address.${parsed.fault}`, { value: typed.slice(0, 320) })}`);
}

function suppressionJson({ address, reason, createdAt, expiresAt }: Suppression) {
  return { to: address, reason, created_at: isoTime(createdAt), expires_at: isoTime(expiresAt) };
}
