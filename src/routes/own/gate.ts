import { refused } from "../../flows/outcome.ts";
import { signedInOf } from "../../http/caller.ts";
import { newRoutes, type Routes, type Services, setHeader } from "../../http/context.ts";
import { errorResponse, fail, refusalError } from "../../http/errors.ts";
import { isVerified } from "../../identities/identity.ts";

const HEADERS = { email: "x-countersign-verified-email", sms: "x-countersign-verified-phone" } as const;

/** For gateways, which ask with whatever method the request to the app has. */
export function gateRoutes(services: Services): Routes {
  return newRoutes().all("/sessions/gate", async (c) => {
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
      setHeader(
        c,
        name,
        verified
          .filter((address) => address.via === via)
          .map(({ value }) => asHeaderText(value))
          .join(","),
      );
    }
    return c.body(null, 200);
  });
}

/** Percent-encodes what a header cannot carry, and what would be taken for the separator or for an escape. */
const asHeaderText = (value: string): string => value.replace(/[^!-~]|[%,]/gu, encodeURIComponent);
