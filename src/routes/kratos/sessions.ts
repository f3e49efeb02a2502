import { isMailboxAlone } from "../../flows/kernel/assurance.ts";
import { refused } from "../../flows/kernel/outcome.ts";
import { secondFactorDue, withQuery } from "../../flows/kernel/urls.ts";
import { isLogoutToken, logOut, logOutOther, logOutOthers, logoutToken } from "../../flows/sessions.ts";
import { readBody, textField } from "../../http/body.ts";
import { anySessionOf, callerOf } from "../../http/caller.ts";
import { sentPath } from "../../http/clean-path.ts";
import {
  type Exchange,
  json,
  newRoutes,
  noContent,
  parameter,
  type Routes,
  redirect,
  type Services,
} from "../../http/context.ts";
import { errorResponse, fail, httpError, refusalError } from "../../http/errors.ts";
import { speaksJson } from "../../http/negotiate.ts";
import { allowedReturnUrl } from "../../http/return-url.ts";
import { asRoute } from "../../http/short-path.ts";
import { signOut } from "../../http/sign-out.ts";
import { otherSessions, type SignedIn } from "../../identities/sessions.ts";
import { isId } from "../../keys/random.ts";
import { answerError, NO_SESSION } from "./answer.ts";
import { offsetPage } from "./offset-page.ts";
import { sessionJson } from "./session-json.ts";
import { whoami } from "./whoami.ts";

const SESSION_INACTIVE = refusalError(refused("no_session"));
const notAnId = () => fail(400, "A session's id is a UUID.");

export function sessionRoutes(services: Services): Routes {
  const { config, store, now } = services;
  const withSession =
    (handle: (c: Exchange, signedIn: SignedIn) => Response | Promise<Response>) => async (c: Exchange) => {
      const { signedIn, halfway } = await callerOf(c, services);
      if (signedIn && !isMailboxAlone(signedIn)) return handle(c, signedIn);
      return errorResponse(signedIn || halfway ? refusalError(secondFactorDue(config)) : NO_SESSION);
    };
  return newRoutes()
    .all("/sessions/whoami", asRoute(whoami(services)))
    .get(
      "/sessions",
      withSession((c, { session, identity }) =>
        offsetPage(c, async (page) => {
          const sessions = await otherSessions(store.read, session, now(), page);
          return sessions.map((other) => sessionJson(services, other, identity));
        }),
      ),
    )
    .delete(
      "/sessions",
      withSession(async (c, signedIn) =>
        // A client that has left out the id of one session must not end them all.
        sentPath(c).endsWith("/") ? notAnId() : json({ count: await logOutOthers(services, signedIn) }),
      ),
    )
    .delete(
      "/sessions/:id",
      withSession(async (c, signedIn) => {
        const id = c.req.param("id")?.toLowerCase() ?? "";
        if (!isId(id)) return notAnId();
        if (id === signedIn.session.id) return fail(400, "This is the session that asks. Sign out to end it.");
        await logOutOther(services, signedIn, id);
        return noContent();
      }),
    )
    .get("/self-service/logout/browser", (c) => beginLogout(c, services))
    .get("/self-service/logout", (c) => finishLogout(c, services))
    .delete("/self-service/logout/api", async (c) => {
      const body = await readBody(c, config.limits);
      const token = body.ok ? textField(body.fields, "session_token") : undefined;
      if (!token) return fail(400, "The body must be JSON with a session_token.");
      return (await logOut(services, token)) ? noContent() : fail(403, "No session has this token.");
    });
}

async function beginLogout(c: Exchange, services: Services): Promise<Response> {
  const { config } = services;
  const asking = { c, services, wantsJson: speaksJson(c) };
  const signedIn = await anySessionOf(c, services);
  if (!signedIn) return answerError(asking, SESSION_INACTIVE);
  const wanted = parameter(c, "return_to");
  const returnTo = wanted && allowedReturnUrl(config, wanted);
  if (wanted && !returnTo) return answerError(asking, refusalError(refused("return_to_forbidden")));
  const token = logoutToken(signedIn);
  const url = `${config.public.baseUrl}self-service/logout?token=${token}`;
  return json({ logout_url: returnTo ? withQuery(url, "return_to", returnTo) : url, logout_token: token });
}

async function finishLogout(c: Exchange, services: Services): Promise<Response> {
  const { config } = services;
  const asking = { c, services, wantsJson: speaksJson(c) };
  const token = parameter(c, "token");
  if (!token)
    return answerError(asking, httpError(400, "The URL has no token. Get one from /self-service/logout/browser."));
  const signedIn = await anySessionOf(c, services);
  if (!signedIn) return answerError(asking, SESSION_INACTIVE);
  if (!(await isLogoutToken(services, signedIn, token)))
    return answerError(asking, httpError(403, "This token is another session's."));
  await signOut(c, services, "current", signedIn);
  if (asking.wantsJson) return noContent();
  const wanted = parameter(c, "return_to");
  return redirect(
    (wanted && allowedReturnUrl(config, wanted)) || config.flows.logout.returnUrl || config.defaultReturnUrl,
    303,
  );
}
