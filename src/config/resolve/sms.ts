import { numberingPlans } from "../../address/numbering-plans.ts";
import type { Program } from "../../jsonnet/jsonnet.ts";
import type { SmsConfig, TwilioConfig } from "../config.ts";
import type { Layout } from "../layout/layout.ts";
import type { Origins } from "../sources/origins.ts";
import type { Reading } from "./reading.ts";
import { resolveRequest } from "./request.ts";
import { withSlash } from "./serving.ts";

const TWILIO = "countersign.sms.twilio";
const FORMER = "courier.sms";
const ALLOWED = "countersign.sms.allowed_countries";

export async function resolveSms(reading: Reading): Promise<SmsConfig> {
  const { values, origins, dev, uses, lacks } = reading;
  const { allowed_countries, default_country, daily_cap } = values.countersign.sms;
  const provider = await resolveProvider(reading);
  const reports = values.countersign.courier.callbacks.twilio;
  if (reports && !reports.auth_token && provider?.kind !== "twilio" && uses("sms")) {
    origins.warn(
      "countersign.courier.callbacks.twilio",
      `is ignored, as it has no auth_token and ${TWILIO} is not set.`,
    );
  }
  const unlisted = provider && !dev && !allowed_countries;
  // A file of Kratos's cannot have the list. If its schema needs SMS, loading that asks for it.
  if (unlisted && !origins.has("countersign.sms")) {
    origins.warn(ALLOWED, "is not set, so no SMS is sent. Name the countries that you send to, such as [US, DE].");
  } else if (unlisted || allowed_countries?.length === 0) {
    const reason = "Without that list, anyone can run up your bill with numbers in costly countries.";
    lacks(ALLOWED, `must name the countries that you send to, such as [US, DE]. ${reason}`);
  }
  for (const country of allowed_countries ?? []) checkCountry(ALLOWED, country, origins);
  if (default_country) checkCountry("countersign.sms.default_country", default_country, origins);
  return {
    provider: provider ?? (dev || !uses("sms") ? { kind: "inbox" } : undefined),
    allowedCountries: allowed_countries ?? (dev ? undefined : []),
    defaultCountry: default_country,
    dailyCap: daily_cap,
  };
}

function checkCountry(key: string, country: string, origins: Origins): void {
  if (!numberingPlans().isSupportedCountry(country)) {
    throw origins.fault(key, `has ${country}, which is no country's ISO 3166 code. The United Kingdom's is GB.`);
  }
}

async function resolveProvider(reading: Reading): Promise<SmsConfig["provider"]> {
  const { values, origins } = reading;
  const { twilio, http } = values.countersign.sms;
  const requests = values.courier.channels.map(({ request_config }, index) => ({
    key: `courier.channels.${index}.request_config`,
    written: request_config,
  }));
  if (http) requests.push({ key: "countersign.sms.http", written: http });
  const [first, second] = [...requests.map(({ key }) => key), ...(twilio ? [TWILIO] : [])];
  if (second) throw origins.fault(second, `is a second SMS provider, beside ${first}. Keep one.`);
  if (!first) return resolveFormerProvider(reading);
  if (values.courier.sms.enabled) origins.warn(FORMER, `is ignored, because ${first} is set.`);
  if (twilio) return { kind: "twilio", ...resolveTwilio(twilio, reading) };
  const [request] = requests;
  return request && { kind: "http", ...(await resolveRequest(request.key, request.written, origins)) };
}

/** Kratos had it before `courier.channels`. */
async function resolveFormerProvider({ values, origins }: Reading): Promise<SmsConfig["provider"]> {
  const { enabled, from, request_config: written } = values.courier.sms;
  if (!enabled) return undefined;
  if (!written) {
    origins.warn(`${FORMER}.enabled`, "is ignored, because there is no request_config beside it.");
    return undefined;
  }
  const { jsonnet, ...request } = await resolveRequest(`${FORMER}.request_config`, written, origins);
  return {
    kind: "http",
    ...request,
    jsonnet: jsonnet && { ...jsonnet, program: withFormerNames(jsonnet.program, from) },
  };
}

/** Those bodies read `from`, `to` and `body`. */
const withFormerNames = (program: Program, from: string): Program => ({
  evaluate(input) {
    const ctx = Object(input?.args?.ctx);
    return program.evaluate({ ...input, args: { ctx: { ...ctx, from, to: ctx.recipient } } });
  },
});

type WrittenTwilio = NonNullable<Layout["countersign"]["sms"]["twilio"]>;

function twilioLogin(twilio: WrittenTwilio, { values, origins }: Reading): Pick<TwilioConfig, "authToken" | "apiKey"> {
  const { auth_token: authToken, api_key_sid: sid, api_key_secret: secret } = twilio;
  if (twilio.account_sid.startsWith("SK")) {
    throw origins.fault(
      `${TWILIO}.account_sid`,
      "is an API key's SID, which goes into api_key_sid. The account's begins with AC.",
    );
  }
  if (!sid !== !secret || (!sid && !authToken)) {
    throw origins.fault(TWILIO, "needs auth_token, or both api_key_sid and api_key_secret.");
  }
  const reports = values.countersign.courier.callbacks.twilio;
  if (reports && !reports.auth_token && !authToken) {
    throw origins.fault(
      TWILIO,
      "needs auth_token for countersign.courier.callbacks.twilio, as Twilio signs its reports with that.",
    );
  }
  return { authToken, apiKey: sid && secret ? { sid, secret } : undefined };
}

function resolveTwilio(twilio: WrittenTwilio, reading: Reading): TwilioConfig {
  const { origins } = reading;
  const { from, messaging_service_sid: messagingServiceSid } = twilio;
  const account = {
    accountSid: twilio.account_sid,
    ...twilioLogin(twilio, reading),
    baseUrl: withSlash(twilio.base_url),
  };
  // Short codes have up to 6 digits. A longer number without its plus was read as an integer, as TOML does.
  if (from && /^\d{7,}$/.test(from)) throw origins.fault(`${TWILIO}.from`, 'must begin with "+", and be in quotes.');
  if (from && !messagingServiceSid) return { ...account, sender: { from } };
  if (messagingServiceSid && !from) return { ...account, sender: { messagingServiceSid } };
  throw origins.fault(TWILIO, "needs either from or messaging_service_sid, and not both.");
}
