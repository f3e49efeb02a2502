import { refused } from "../../flows/kernel/outcome.ts";
import { signedInOf } from "../../http/caller.ts";
import { type Exchange, type Services, setHeader } from "../../http/context.ts";
import { errorResponse, fail, refusalError } from "../../http/errors.ts";
import { type OwnRoutes, ownRoutes } from "../../http/own-routes.ts";
import { isVerified } from "../../identities/identity.ts";

const HEADERS = { email: "x-countersign-verified-email", sms: "x-countersign-verified-phone" } as const;

/** For gateways, which ask with whatever method the request to the app has. */
export function gateRoutes(services: Services): OwnRoutes {
  return ownRoutes(services, "gate").on("ALL", "/sessions/gate", {
    id: "gate",
    summary: "For gateways: whether the request has a session, and verified addresses",
    description: "Every other method is answered in the same way, and a body is ignored.",
    query: { verified: "What must be verified: `email`, `sms`, or both with a comma" },
    security: ["sessionCookie", "sessionToken"],
    answers: {
      200: {
        description: "Let the request through",
        headers: {
          "X-Kratos-Authenticated-Identity-Id": "The identity's id",
          "X-Countersign-Verified-Email": "Its verified email addresses, percent-encoded, with commas between them",
          "X-Countersign-Verified-Phone": "Its verified phone numbers, with commas between them",
        },
      },
      400: "`verified` names something else",
      401: "There is no live session",
      403: "What `verified` names is not verified",
    },
    handle: (c) => admit(c, services),
  });
}

async function admit(c: Exchange, services: Services): Promise<Response> {
  const wanted = (c.req.queries("verified") ?? []).flatMap((list) => list.split(",")).map((via) => via.trim());
  // A misspelt demand must not let everyone through.
  if (wanted.some((via) => !Object.hasOwn(HEADERS, via)))
    return fail(400, "verified takes email, sms, or both with a comma.");
  const signedIn = await signedInOf(c, services);
  if (!signedIn) return errorResponse(refusalError(refused("no_session")));

  const verified = signedIn.identity.addresses.filter(isVerified);
  const lacking = wanted.filter((via) => !verified.some((address) => address.via === via));
  if (lacking.length > 0) {
    const more = { id: "session_verified_address_required", details: { unverified: lacking } };
    return fail(403, `The identity has no verified address of the kind ${lacking.join(" or ")}.`, more);
  }
  setHeader(c, "x-kratos-authenticated-identity-id", signedIn.identity.id);
  // Always set, even when empty, so that a gateway which copies them overwrites what a client has sent.
  for (const [via, name] of Object.entries(HEADERS)) {
    const values = verified.filter((address) => address.via === via).map(({ value }) => asHeaderText(value));
    setHeader(c, name, values.join(","));
  }
  return c.body(null, 200);
}

/** Percent-encodes what a header cannot carry, and what would be taken for the separator or for an escape. */
const asHeaderText = (value: string): string => value.replace(/[^!-~]|[%,]/gu, encodeURIComponent);
