import * as z from "zod";
import { domainOf, normaliseEmail } from "../../address/email.ts";
import { domainToOffer, emailsOf } from "../../flows/kernel/addresses.ts";
import { KEPT_PASSWORD, keepPassword } from "../../flows/kernel/candidate.ts";
import type { Caller } from "../../flows/kernel/core.ts";
import { V02_FLOWS } from "../../flows/kernel/urls.ts";
import { invitedIdentifiers } from "../../flows/purposes/invitation-form.ts";
import { type Fields, readBody, textField } from "../../http/body.ts";
import { callerOf } from "../../http/caller.ts";
import {
  type Exchange,
  json,
  newRoutes,
  parameter,
  type Routes,
  redirect,
  requestUrl,
  type Services,
} from "../../http/context.ts";
import { tokenFits } from "../../http/csrf.ts";
import { speaksJson } from "../../http/negotiate.ts";
import { type OwnRoutes, ownRoutes, page, shape } from "../../http/own-routes.ts";
import { Address, type Card, Lead, sendCard, type View, viewOf } from "./card.tsx";
import { pageUrl } from "./page-urls.ts";
import { PAGE_LOCALE, SEEN_ADDRESSES } from "./seen-addresses.tsx";

const MOST_ADDRESSES = 20;
/** Proxies take URLs of 8 KB, and the Referer repeats this one. */
const LONGEST_IN_URL = 3500;

const FORM_ACTIONS = [
  ...["registration", "settings", "verification", "recovery"].map((kind) => `/self-service/${kind}`),
  `/${V02_FLOWS}/registration/strategies/password`,
  `/${V02_FLOWS}/settings/strategies/profile`,
  `/${V02_FLOWS}/verification/:via/complete`,
  `/${V02_FLOWS}/verification/:via{email|sms}/confirm/:token`,
];

/**
 * Asks "Did you mean…?" between a built-in form and the route that it posts to, so these are mounted before those. The
 * question stores nothing: its URL holds the submission, sealed, and either answer posts that to the form's route again.
 */
export function spellingCheck(services: Services): Routes {
  return newRoutes().on("POST", FORM_ACTIONS, async (c, next) => (await question(c, services)) ?? next());
}

export function spellingRoutes(services: Services): OwnRoutes {
  const routes = ownRoutes(services, "pages");
  routes.on("GET", "/ui/spelling", {
    id: "spellingPage",
    summary: "The question that a built-in form with a mistyped address leads to",
    query: { question: "The submission, encrypted" },
    answers: { 200: page("The page"), 303: "The question is not this browser's" },
    async handle(c) {
      const asked = services.keys.open<Question>("question", parameter(c, "question") ?? "");
      const isOwn = asked && tokenFits(services, await callerOf(c, services), textField(asked.fields, "csrf_token"));
      return isOwn ? show(c, services, asked) : redirect(pageUrl(services.config, "welcome"), 303);
    },
  });
  const hint = shape("Spelling", () => z.object({ domain: z.string().optional() }));
  // For the script's hint. It is a POST because a password may have been typed into the wrong field.
  routes.on("POST", "/ui/spelling", {
    id: "suggestDomain",
    summary: "The hint that the pages' script shows under a mistyped address",
    form: ["domain"],
    answers: { 200: { description: "The domain that was likely meant, if any", json: hint } },
    async handle(c) {
      const body = await readBody(c, services.config.limits);
      return json({
        domain: body.ok ? domainToOffer(services.config, textField(body.fields, "domain") ?? "") : undefined,
      });
    },
  });
  return routes;
}

interface Slip {
  name: string;
  typed: string;
  meant: string;
}

interface Question {
  slip: Slip;
  /** The submission, with the password's verdict in its place. */
  fields: Fields;
  action: string;
  locale: string;
}

function show(c: Exchange, services: Services, asked: Question): Response | Promise<Response> {
  const view = viewOf(services, asked.locale);
  return sendCard(c, view, questionCard(view, asked));
}

async function question(c: Exchange, services: Services): Promise<Response | undefined> {
  const body = speaksJson(c) ? undefined : await readBody(c, services.config.limits);
  if (!body?.ok || !textField(body.fields, SEEN_ADDRESSES)) return undefined;
  const { password: _, ...fields } = body.fields;
  const caller = await callerOf(c, services);
  if (!tokenFits(services, caller, textField(fields, "csrf_token"))) return undefined;
  const seen = new URLSearchParams(textField(fields, SEEN_ADDRESSES));
  const slips = slipsIn(services, caller, fields, seen);
  const [slip] = slips;
  if (!slip) return undefined;

  const password = textField(body.fields, "password");
  if (password) {
    const mended = { ...fields, ...Object.fromEntries(slips.map(({ name, meant }) => [name, meant])) };
    const stored = await invitedIdentifiers(services, parameter(c, "token"));
    fields[KEPT_PASSWORD] = await keepPassword(services, caller, password, { choices: [fields, mended], stored });
  }
  seen.append(slip.name, slip.typed);
  const asked: Question = {
    slip,
    fields: { ...fields, [SEEN_ADDRESSES]: String(seen) },
    action: requestUrl(c, services.config.public.baseUrl),
    locale: services.texts.match(textField(fields, PAGE_LOCALE)) ?? caller.locale,
  };
  // A browser keeps the body of a POST that was answered with a page, password and all, in its history.
  const url = pageUrl(services.config, "spelling", { question: services.keys.seal("question", asked) });
  return url.length <= LONGEST_IN_URL ? redirect(url, 303) : show(c, services, asked);
}

const comparable = (typed: string): string => normaliseEmail(typed) ?? typed.trim();

function slipsIn(services: Services, caller: Caller, fields: Fields, seen: URLSearchParams): Slip[] {
  const settled = new Set([...seen.values()].map(comparable).concat(emailsOf(services, caller.signedIn?.identity)));
  return [...new Set(seen.keys())].slice(0, MOST_ADDRESSES).flatMap((name) => {
    const typed = textField(fields, name)?.trim() ?? "";
    const isNew = typed.includes("@") && !settled.has(comparable(typed));
    const domain = isNew && domainToOffer(services.config, domainOf(typed));
    const meant = domain && typed.slice(0, typed.lastIndexOf("@") + 1) + domain;
    return meant && normaliseEmail(meant) ? [{ name, typed, meant }] : [];
  });
}

/** Each button carries its own address, so the server never puts one in another's place. */
function questionCard({ say }: View, { slip: { name, typed, meant }, fields, action }: Question): Card {
  const others = Object.entries(fields).filter(([other]) => other !== name);
  return {
    state: "did_you_mean",
    icon: "email",
    title: say("page.did_you_mean", { address: meant }),
    lead: [<Lead>{say("page.did_you_mean.typed")}</Lead>, <Address value={typed} />],
    body: (
      <form class="stack close unhurried" method="post" action={action}>
        {others.flatMap(([other, values]) =>
          [values].flat().map((value) => <input type="hidden" name={other} value={String(value)} />),
        )}
        <button class="button" type="submit" name={name} value={meant}>
          {say("page.did_you_mean.use", { address: meant })}
        </button>
        {normaliseEmail(typed) && (
          <button class="button secondary" type="submit" name={name} value={typed}>
            {say("page.did_you_mean.keep", { address: typed })}
          </button>
        )}
      </form>
    ),
  };
}
