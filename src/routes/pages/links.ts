import type { Dialect } from "../../config/config.ts";
import type { Caller } from "../../flows/kernel/core.ts";
import type { Flow, LinkKind } from "../../flows/kernel/flow.ts";
import { V02_FLOWS } from "../../flows/kernel/urls.ts";
import { followCodeLink } from "../../flows/proof/code-link.ts";
import { followLink } from "../../flows/proof/link.ts";
import type { LinkOutcome, LinkVisit } from "../../flows/proof/link-page.ts";
import { type Fields, readBody, textField } from "../../http/body.ts";
import { browserOf } from "../../http/caller.ts";
import { type Exchange, json, newRoutes, parameter, type Routes, redirect, type Services } from "../../http/context.ts";
import { writeSession } from "../../http/cookies.ts";
import { callerToken, tokenFits } from "../../http/csrf.ts";
import { keepGrant, sendBrowserOn } from "../../http/destination.ts";
import { toErrorPage } from "../../http/error-page.ts";
import { refusalError } from "../../http/errors.ts";
import { flowInDialect } from "../../http/fetch-flow.ts";
import { inputOf } from "../../http/field-names.ts";
import { prefersJson } from "../../http/negotiate.ts";
import { linkPage } from "./link-page.tsx";

const ID_LENGTH = 36;

/** Today's JSON for a flow, which a single-page app gets in place of the redirect when it fetches its own link. */
type FlowJson = (flow: Flow) => Promise<unknown>;

/**
 * The URLs in our messages, of both dialects. They are answered here whatever UI is configured, because the page that
 * keeps mail scanners from using a link has to be ours. They are mounted before the flows' own routes.
 */
export function linkRoutes(services: Services, flowJson: FlowJson): Routes {
  const routes = newRoutes();
  const answer = async (
    c: Exchange,
    dialect: Dialect,
    follow: (caller: Caller, press: Press) => Promise<LinkOutcome>,
  ) => {
    // A scanner's HEAD gets no further: not even in the browser that asked does it verify anything.
    if (c.env.incoming.method === "HEAD") return c.html("");
    const caller = await browserOf(c, services, dialect);
    const outcome = await follow(caller, pressOf(c, services, caller, await fieldsOf(c, services)));
    if (
      (outcome.is === "passed" || outcome.is === "repeated") &&
      outcome.flow.dialect === "current" &&
      prefersJson(c)
    ) {
      keepGrant(c, services, outcome);
      return json(await flowJson(outcome.flow));
    }
    return encode(c, services, { dialect, caller }, outcome);
  };
  const byToken = (c: Exchange, dialect: Dialect, kind: LinkKind, token: string) => {
    const requestUrl = services.config.public.baseUrl + c.req.path.slice(1).replace(/\/confirm\/.*/, "/confirm");
    return answer(c, dialect, (caller, press) =>
      followLink(services, caller, { kind, dialect, token, requestUrl, ...press }),
    );
  };

  routes.on(["GET", "POST"], `/${V02_FLOWS}/verification/:via{email|sms}/confirm/:token`, (c) =>
    byToken(c, "v0.2", "verification", c.req.param("token")),
  );
  for (const kind of ["login", "registration"] as const) {
    routes.on(["GET", "POST"], `/self-service/${kind}`, (c, next) => {
      const token = inLink(c, "token");
      return token || c.req.method !== "POST" ? byToken(c, "current", kind, token ?? "") : next();
    });
  }
  for (const kind of ["verification", "recovery"] as const) {
    routes.on(["GET", "POST"], `/self-service/${kind}`, async (c, next) => {
      const token = inLink(c, "token");
      if (token) return byToken(c, "current", kind, token);
      const code = kind === "verification" ? inLink(c, "code") : undefined;
      const posted = c.req.method === "POST";
      if (posted && !(code && "confirm" in (await fieldsOf(c, services)))) return next();
      const flow = await flowInDialect(services, "current", kind, inLink(c, "flow")?.slice(0, ID_LENGTH));
      // A link that a mail program has cut short, or whose flow is long gone, is a link that does not work.
      if (!code || !flow) return byToken(c, "current", kind, "");
      return answer(c, "current", (caller, press) =>
        followCodeLink(services, caller, flow, { mailed: code, ...press }),
      );
    });
  }
  return routes;
}

type Press = Pick<LinkVisit, "input" | "trusted">;

/** Some mail programs leave `&amp;` in a link as the HTML had it. */
const inLink = (c: Exchange, name: string): string | undefined => parameter(c, name) ?? parameter(c, `amp;${name}`);

async function fieldsOf(c: Exchange, { config }: Services): Promise<Fields> {
  const body = c.req.method === "POST" ? await readBody(c, config.limits) : undefined;
  return body?.ok ? body.fields : {};
}

/**
 * A verification's button needs no CSRF token, as the link is the secret. A page that signs its visitor in does.
 */
function pressOf(c: Exchange, services: Services, caller: Caller, fields: Fields): Press {
  const trusted = tokenFits(services, caller, textField(fields, "csrf_token"));
  return { input: c.req.method === "POST" ? inputOf("current", fields) : undefined, trusted };
}

function encode(
  c: Exchange,
  services: Services,
  { dialect, caller }: { dialect: Dialect; caller: Caller },
  outcome: LinkOutcome,
) {
  switch (outcome.is) {
    case "refused":
      keepGrant(c, services, outcome);
      if (outcome.location) return redirect(outcome.location, 303);
      return toErrorPage(c, services, dialect, refusalError(outcome));
    case "done":
      if (outcome.grant) writeSession(c, services, dialect, outcome.grant);
      if (outcome.leaves && outcome.returnTo) return redirect(outcome.returnTo, 303);
      return linkPage(c, services, outcome, "");
    case "confirm":
    case "sign_up":
    case "resend":
    case "elsewhere":
    case "declined":
    case "dead":
      return linkPage(c, services, outcome, callerToken(services, caller));
    default:
      keepGrant(c, services, outcome);
      return sendBrowserOn(c, services.config, outcome);
  }
}
