import { setTimeout as wait } from "node:timers/promises";
import type { Address } from "../../../address/address.ts";
import { maskAddress } from "../../../address/mask.ts";
import { parseAddress } from "../../../address/parse.ts";
import { asTyped } from "../../../address/spellings.ts";
import { clearGuessLock } from "../../../challenges/guess-budget.ts";
import { SECOND } from "../../../clock.ts";
import { readQueue } from "../../../courier/message-log.ts";
import { liftSuppression } from "../../../courier/suppressions.ts";
import { reportOn, resendTo } from "../../../flows/address-report.ts";
import { createOverview, type Overview } from "../../../flows/overview.ts";
import { relativeTo } from "../../../http/admin-guard.ts";
import { readBody, textField } from "../../../http/body.ts";
import { type Exchange, newRoutes, parameter, type Routes, type Services } from "../../../http/context.ts";
import { reportConflicts } from "../../../identities/catch-up/conflicts.ts";
import { readProgress } from "../../../identities/catch-up/progress.ts";
import { AddressPage } from "./address-page.tsx";
import { Conflicts, LISTED_CONFLICTS } from "./conflicts.tsx";
import { findingsOf } from "./findings.ts";
import { FindingCard, framed } from "./frame.tsx";
import { OverviewPage } from "./overview-page.tsx";
import { signInRoutes } from "./sign-in.tsx";
import type { Finding } from "./words.ts";

/** After this the overview shows what it has, and the count goes on behind it. */
const PATIENCE = 2 * SECOND;
const LONGEST_SHOWN = 320;

const notSent = (detail: string): Finding => ({ tone: "bad", title: "No link was sent", detail });

const RESULTS = {
  created: { tone: "good", title: "A new link is queued", detail: "Reload to see what becomes of it." },
  lifted: {
    tone: "good",
    title: "The suppression is lifted",
    detail: "What was given up is not sent again by itself.",
  },
  unlocked: {
    tone: "good",
    title: "The lock is cleared",
    detail: "Typed codes work again, in a new flow if the old one is used up.",
  },
  throttled: notSent("The address's send budget is empty."),
  suppressed: notSent("Lift the suppression first."),
  unknown_identity: notSent("No identity has this address."),
  not_its_address: notSent("The identity no longer has this address."),
  no_sms: notSent("No text message can go to this number."),
  no_mail: notSent("No mail channel is set up."),
} satisfies Record<string, Finding>;

const ACTIONS: Record<string, (services: Services, address: Address) => Promise<keyof typeof RESULTS>> = {
  resend: resendTo,
  lift: ({ store, now }, { value }) => store.write((tx) => liftSuppression(tx, value, now())).then(() => "lifted"),
  unlock: ({ store }, { value }) => store.write((tx) => clearGuessLock(tx, value)).then(() => "unlocked"),
};

export function consoleRoutes(services: Services): Routes {
  const overview = createOverview(services);
  const routes = newRoutes()
    .route("/", signInRoutes(services))
    .get("/console", (c) => {
      const typed = parameter(c, "address");
      return typed
        ? withAddress(c, services, typed, (address) => lookUp(c, services, address))
        : show(c, services, overview);
    });
  for (const [action, act] of Object.entries(ACTIONS)) {
    routes.post(`/console/${action}`, async (c) => {
      const body = await readBody(c, services.config.limits);
      return withAddress(c, services, (body.ok && textField(body.fields, "address")) || "", async (address) => {
        const result = await act(services, address);
        services.log.info(
          { requestId: c.get("requestId"), action, to: maskAddress(address.value), result },
          "console action",
        );
        return c.redirect(
          `${relativeTo(c, "/console")}?${new URLSearchParams({ address: asTyped(address), result })}`,
          303,
        );
      });
    });
  }
  return routes;
}

function withAddress(
  c: Exchange,
  { config, texts }: Services,
  typed: string,
  use: (address: Address) => Promise<Response>,
) {
  // What is copied out of a mail program often comes as  Ann <ann@example.com>  or  mailto:ann@example.com.
  const bare = (typed.match(/<([^<>]+)>\s*$/)?.[1] ?? typed).replace(/^\s*(mailto|tel):/i, "");
  const parsed = parseAddress(bare, { defaultCountry: config.sms.defaultCountry });
  if (parsed.ok) return use(parsed.address);
  const searched = typed.slice(0, LONGEST_SHOWN);
  return framed(
    c,
    config,
    { title: "Not an address", status: 400, searched },
    <>
      <h1>Not an address</h1>
      <FindingCard tone="bad" role="alert" title={texts.say("en", `address.${parsed.fault}`, { value: searched })} />
    </>,
  );
}

async function lookUp(c: Exchange, services: Services, address: Address): Promise<Response> {
  const { config, now } = services;
  const report = await reportOn(services, address);
  const result = Object.entries(RESULTS).find(([name]) => name === parameter(c, "result"))?.[1];
  const page = <AddressPage report={report} findings={findingsOf(report, config, now())} result={result} />;
  return framed(c, config, { title: address.value, searched: address.value }, page);
}

async function show(c: Exchange, { config, store, now, log }: Services, overview: Overview): Promise<Response> {
  const counted = overview.recount().then(
    () => true,
    (error: Error) => {
      log.warn({ reason: error.message }, "overview not counted");
      return false;
    },
  );
  const complete = await Promise.race([counted, wait(PATIENCE, false, { ref: false })]);
  const catchingUp = typeof (await readProgress(store.read))?.reached === "string";
  const page = (
    <OverviewPage days={overview.days()} complete={complete} queue={await readQueue(store.read, now())}>
      <Conflicts report={await reportConflicts(store.read, LISTED_CONFLICTS, now())} catchingUp={catchingUp} />
    </OverviewPage>
  );
  return framed(c, config, { title: "Overview", searched: "" }, page);
}
