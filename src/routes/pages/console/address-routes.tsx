import type { Address } from "../../../address/address.ts";
import { parseAddress } from "../../../address/parse.ts";
import { asTyped } from "../../../address/spellings.ts";
import { liftSuppressionOf, resendTo, unlockCodesOf } from "../../../flows/admin/address-actions.ts";
import { reportOn } from "../../../flows/admin/address-report.ts";
import { readBody, textField } from "../../../http/body.ts";
import type { Exchange, Services } from "../../../http/context.ts";
import { type OwnRoutes, ownRoutes, page } from "../../../http/own-routes.ts";
import { isId } from "../../../keys/random.ts";
import type { ActionName } from "../../../store/tables/identities.ts";
import { AddressPage } from "./address-page.tsx";
import { findingsOf } from "./findings.ts";
import { framed } from "./frame.tsx";
import { linksFrom } from "./links.ts";
import { FindingCard } from "./parts.tsx";
import { logAction, type Result, resultAsked } from "./results.ts";
import { bareAddress, LONGEST_SEARCH } from "./words.ts";

type Act = (services: Services, address: Address, identityId: string | undefined) => Promise<Result>;

const ACTIONS: [ActionName, Act, id: string, summary: string][] = [
  ["resend", resendTo, "consoleResend", "Send a new link to an identity's address"],
  ["lift", liftSuppressionOf, "consoleLift", "Lift an address's suppression"],
  ["unlock", unlockCodesOf, "consoleUnlock", "Accept typed codes for an address again"],
];

export function addressRoutes(services: Services): OwnRoutes {
  const routes = ownRoutes(services, "console");
  for (const [action, act, id, summary] of ACTIONS) {
    routes.on("POST", `/console/${action}`, {
      id,
      summary,
      form: ["address"],
      answers: { 303: "The address's page, which shows the result", 400: page("That is not an address") },
      async handle(c) {
        const body = await readBody(c, services.config.limits);
        const field = (name: string) => (body.ok && textField(body.fields, name)) || "";
        const identityId = isId(field("identity")) ? field("identity") : undefined;
        return withAddress(c, services, field("address"), async (address) => {
          const result = await act(services, address, identityId);
          logAction(c, services, { action, identityId, address: address.value }, result);
          return c.redirect(linksFrom(c).address(asTyped(address), { result }), 303);
        });
      },
    });
  }
  return routes;
}

export function lookUp(c: Exchange, services: Services, typed: string) {
  const { config, now } = services;
  return withAddress(c, services, typed, async (address) => {
    const report = await reportOn(services, address);
    const findings = findingsOf(report, config, now());
    const content = <AddressPage links={linksFrom(c)} report={report} findings={findings} result={resultAsked(c)} />;
    return framed(c, config, { title: address.value, searched: address.value }, content);
  });
}

function withAddress(
  c: Exchange,
  { config, texts }: Services,
  typed: string,
  use: (address: Address) => Promise<Response>,
) {
  const parsed = parseAddress(bareAddress(typed), { defaultCountry: config.sms.defaultCountry });
  if (parsed.ok) return use(parsed.address);
  const searched = typed.slice(0, LONGEST_SEARCH);
  return framed(
    c,
    config,
    { title: "Not an address", status: 400, searched },
    <>
      <h1>Not an address</h1>
      <FindingCard tone="bad" role="alert" title={texts.say("en", `address.${parsed.fault}`, { value: searched })} />
      <p>
        <a href={linksFrom(c).identities({ q: searched })}>Search the identities for it</a>
      </p>
    </>,
  );
}
