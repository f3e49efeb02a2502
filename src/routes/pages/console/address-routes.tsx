import type { Address } from "../../../address/address.ts";
import { parseAddress } from "../../../address/parse.ts";
import { asTyped } from "../../../address/spellings.ts";
import { liftSuppressionOf, resendTo, unlockCodesOf } from "../../../flows/admin/address-actions.ts";
import { reportOn } from "../../../flows/admin/address-report.ts";
import { readBody, textField } from "../../../http/body.ts";
import { type Exchange, newRoutes, type Routes, type Services } from "../../../http/context.ts";
import { AddressPage } from "./address-page.tsx";
import { findingsOf } from "./findings.ts";
import { framed } from "./frame.tsx";
import { linksFrom } from "./links.ts";
import { FindingCard } from "./parts.tsx";
import { logAction, type Result, resultAsked } from "./results.ts";
import { bareAddress, LONGEST_SEARCH } from "./words.ts";

const ACTIONS = {
  resend: resendTo,
  lift: liftSuppressionOf,
  unlock: unlockCodesOf,
} satisfies Record<string, (services: Services, address: Address) => Promise<Result>>;

export function addressRoutes(services: Services): Routes {
  const routes = newRoutes();
  for (const action of Object.keys(ACTIONS) as (keyof typeof ACTIONS)[]) {
    routes.post(`/console/${action}`, async (c) => {
      const body = await readBody(c, services.config.limits);
      return withAddress(c, services, (body.ok && textField(body.fields, "address")) || "", async (address) => {
        const result = await ACTIONS[action](services, address);
        logAction(c, services, { action, address: address.value }, result);
        return c.redirect(linksFrom(c).address(asTyped(address), { result }), 303);
      });
    });
  }
  return routes;
}

export function lookUp(c: Exchange, services: Services, typed: string) {
  const { config, now } = services;
  return withAddress(c, services, typed, async (address) => {
    const report = await reportOn(services, address);
    const findings = findingsOf(report, config, now());
    const page = <AddressPage links={linksFrom(c)} report={report} findings={findings} result={resultAsked(c)} />;
    return framed(c, config, { title: address.value, searched: address.value }, page);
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
