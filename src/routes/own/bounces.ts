import * as z from "zod";
import { parseAddress } from "../../address/parse.ts";
import { isoTime } from "../../clock.ts";
import { storable } from "../../courier/scrub.ts";
import {
  findSuppression,
  liftSuppression,
  listSuppressions,
  type Suppression,
  suppress,
} from "../../courier/suppressions.ts";
import { readAdminBody } from "../../http/admin-body.ts";
import { type Exchange, json, newRoutes, noContent, type Routes, type Services } from "../../http/context.ts";
import { fail } from "../../http/errors.ts";
import { tokenPage } from "../../http/token-page.ts";

export const bounceReport = z.strictObject({ to: z.string(), reason: z.string().nullish() });

export function bounceRoutes(services: Services): Routes {
  const { store, now } = services;
  const notSuppressed = () => fail(404, "This address is not suppressed.");
  return newRoutes()
    .post("/admin/courier/bounces", (c) => report(c, services))
    .get("/admin/courier/suppressions", (c) =>
      tokenPage(c, {
        defaultSize: 250,
        largestSize: 1000,
        read: ({ after = "", limit }) =>
          storable(after) === after ? listSuppressions(store.read, { now: now(), after, limit }) : undefined,
        keyOf: ({ address }) => address,
        toJson: suppressionJson,
      }),
    )
    .get("/admin/courier/suppressions/:to", async (c) => {
      const address = normalForm(services, c.req.param("to"));
      if (address instanceof Response) return address;
      const suppression = await findSuppression(store.read, address, now());
      return suppression ? json(suppressionJson(suppression)) : notSuppressed();
    })
    .delete("/admin/courier/suppressions/:to", async (c) => {
      const address = normalForm(services, c.req.param("to"));
      if (address instanceof Response) return address;
      return (await store.write((tx) => liftSuppression(tx, address, now()))) ? noContent() : notSuppressed();
    });
}

async function report(c: Exchange, services: Services): Promise<Response> {
  const { config, store, now } = services;
  const body = await readAdminBody(c, config.limits, bounceReport);
  if (body instanceof Response) return body;
  const address = normalForm(services, body.to);
  if (address instanceof Response) return address;
  const bounce = { address, reason: body.reason || "A hard bounce was reported", at: now() };
  return json(suppressionJson(await store.write((tx) => suppress(tx, bounce, config.courier.suppressFor))), 201);
}

function normalForm({ config, texts }: Services, typed: string): string | Response {
  const parsed = parseAddress(typed, { defaultCountry: config.sms.defaultCountry });
  if (parsed.ok) return parsed.address.value;
  return fail(400, `to: ${texts.say("en", `address.${parsed.fault}`, { value: typed.slice(0, 320) })}`);
}

function suppressionJson({ address, reason, createdAt, expiresAt }: Suppression) {
  return { to: address, reason, created_at: isoTime(createdAt), expires_at: isoTime(expiresAt) };
}
