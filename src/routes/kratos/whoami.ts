import { getQueryParam } from "hono/utils/url";
import { checkedOf } from "../../http/caller.ts";
import type { Services, Wire } from "../../http/context.ts";
import { readCookies, writeSession } from "../../http/cookies.ts";
import { httpError } from "../../http/errors.ts";
import { type Check, refusal } from "../../http/short-path.ts";
import type { Checked } from "../../identities/session-check.ts";
import { NO_SESSION } from "./answer.ts";
import { checkedSessionText } from "./session-json.ts";

const NOBODY = refusal(NO_SESSION);
const NO_JWT = refusal(httpError(400, "This server turns no session into a JWT. Leave tokenize_as out."));

export function whoami(services: Services): Check {
  return async (c, url) => {
    const checked = await checkedOf(c, services);
    if (!checked) return NOBODY;
    if (getQueryParam(url, "tokenize_as")) return NO_JWT;
    renewCookie(c, services, checked);
    const headers = { "x-kratos-authenticated-identity-id": checked.identity.id };
    return { status: 200, headers, json: checkedSessionText(services, checked) };
  };
}

/** The cookie of a session that an admin has extended would otherwise still end at the old time. */
function renewCookie(c: Wire, services: Services, { session, token }: Checked): void {
  const { lifespan, cookie } = services.config.session;
  const extended = session.expiresAt > session.authenticatedAt + lifespan;
  if (extended && readCookies(c, cookie.name).includes(token)) {
    writeSession(c, services, "current", { session, token, csrf: undefined });
  }
}
