import type { Config } from "../config.ts";
import { type FactorsConfig, KEY_METHODS, type KeyMethod } from "../factors.ts";
import { pageOrigins, relyingParty } from "../relying-party.ts";
import type { Reading } from "./reading.ts";

export function resolveFactors(reading: Reading, config: Pick<Config, "flows" | "public">): FactorsConfig {
  const { values, origins } = reading;
  const { methods, flows } = values.selfservice;
  const { brand, dialect } = values.countersign;
  const name =
    origins.has("countersign.brand.name") || reading.dev ? brand.name : new URL(config.public.baseUrl).hostname;
  function party(method: KeyMethod) {
    const { id, display_name, origins, origin } = methods[method].config.rp;
    return {
      name: display_name ?? name,
      id: id && domainIn(reading, `selfservice.methods.${method}.config.rp.id`, id),
      origins: [...origins, origin].flatMap((written) => (written ? asOrigin(written) : [])),
    };
  }
  const any =
    methods.code.mfa_enabled || [methods.totp, methods.lookup_secret, methods.webauthn].some(({ enabled }) => enabled);
  const factors = {
    any,
    requiredFor: {
      session: isRequired(reading, "session.whoami.required_aal", values.session.whoami.required_aal),
      settings: isRequired(reading, "selfservice.flows.settings.required_aal", flows.settings.required_aal),
    },
    totpIssuer: methods.totp.config.issuer ?? name,
    passkey: party("passkey"),
    webauthn: party("webauthn"),
    keysSignIn: methods.webauthn.enabled && methods.webauthn.config.passwordless,
  };
  if (any && !factors.requiredFor.settings)
    origins.warn("selfservice.flows.settings.required_aal", "is aal1, so a password alone can remove a second factor.");
  if (any && dialect === "v0.2")
    origins.warn("countersign.dialect", "is v0.2, whose forms can neither set up a second factor nor ask for one.");
  for (const method of KEY_METHODS) {
    if (methods[method].enabled && !config.public.followsLoopback) reviewParty(reading, { ...config, factors }, method);
  }
  return factors;
}

/** No browser has made a key for an id with a scheme, a port or a leading dot, so none is lost by leaving those out. */
function domainIn({ origins }: Reading, key: string, written: string): string | undefined {
  const domain = URL.parse(`https://${written.replace(/^(\w+:\/\/)?(\*?\.)?/, "")}`)?.hostname;
  if (!domain) origins.warn(key, "is no domain, so that of the sign-in page is used.");
  else if (domain !== written.toLowerCase()) origins.warn(key, `is no bare domain in ASCII, and counts as ${domain}.`);
  return domain;
}

/** An Android app's origin is no URL of the web, and stays as it is. */
const asOrigin = (written: string): string => (/^https?:/i.test(written) && URL.parse(written)?.origin) || written;

function isRequired({ origins }: Reading, key: string, written: string): boolean {
  if (written !== "aal1" && written !== "highest_available")
    origins.warn(key, "is neither aal1 nor highest_available, and counts as highest_available.");
  return written !== "aal1";
}

function reviewParty(
  { origins }: Reading,
  config: Pick<Config, "factors" | "flows" | "public">,
  method: KeyMethod,
): void {
  const key = `selfservice.methods.${method}`;
  const party = relyingParty(config, method);
  if (!party) {
    const remedy = "Serve the pages under a name, such as localhost, and give that as config.rp.id.";
    origins.warn(`${key}.enabled`, `is true, but no browser makes a key for an IP address. ${remedy}`);
    return;
  }
  for (const origin of pageOrigins(config)) {
    if (!`.${new URL(origin).hostname}`.endsWith(`.${party.id}`))
      origins.warn(`${key}.config.rp.id`, `is ${party.id}, which a browser refuses on the pages at ${origin}.`);
    else if (!party.origins.includes(origin))
      origins.warn(`${key}.config.rp.origins`, `lacks ${origin}, so no key is accepted from the pages there.`);
  }
}
