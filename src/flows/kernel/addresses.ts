import { domainToUnicode } from "node:url";
import type { Address } from "../../address/address.ts";
import { lineageOf, listRefusal } from "../../address/domain-lists.ts";
import { domainOf, normaliseDomain } from "../../address/email.ts";
import { domainsWithoutMail } from "../../address/mail-servers.ts";
import { normaliseIdentifier, parseAddress } from "../../address/parse.ts";
import { likelyDomain } from "../../address/slips.ts";
import { smsRefusal } from "../../address/sms-reach.ts";
import { charge } from "../../challenges/budgets.ts";
import type { Config } from "../../config/config.ts";
import type { Profile } from "../../identities/draft.ts";
import type { Identity } from "../../identities/identity.ts";
import { ownEmailsIn } from "../../identities/schema/emails.ts";
import { valueAt } from "../../identities/schema/paths.ts";
import { problemAt } from "../../identities/schema/problems.ts";
import type { IdentitySchema, Traits } from "../../identities/schema/schema.ts";
import type { Problem } from "../../texts/message.ts";
import type { Caller, Core, Needs } from "./core.ts";
import { type Faulty, faulty, type Throttled, throttled } from "./outcome.ts";
import { schemaOf } from "./traits.ts";

// Every answer here depends on the address alone, never on who has an address, so it can be given to anyone.

/** A list of addresses must not turn one request into any number of look-ups. */
const MOST_LOOK_UPS = 5;

export interface Wanted {
  schema: IdentitySchema;
  traits: Traits;
  /** The identity that is to get these traits. What it has already is not judged. */
  holder: Identity | undefined;
}

export const emailsOf = (core: Needs<"schemas">, identity: Identity | undefined): string[] =>
  identity
    ? [...identity.addresses, ...ownEmailsIn(schemaOf(core, identity), identity.traits)].map(({ value }) => value)
    : [];

/** What `countersign.email` has against the new addresses in some traits. It may ask DNS, so hold no lock. */
export async function refuseNewAddresses(
  core: Core,
  caller: Caller,
  { schema, traits, holder }: Wanted,
  { lookUp }: { lookUp: boolean },
): Promise<Faulty | Throttled | undefined> {
  const rules = core.config.email;
  const asksDns = lookUp && rules.checkMx;
  if (!asksDns && !rules.refuseDisposable && rules.allowedDomains.length + rules.blockedDomains.length === 0) return;
  const known = emailsOf(core, holder);
  const fresh = ownEmailsIn(schema, traits)
    .filter(({ value }) => !known.includes(value))
    .map(({ value, path }) => ({ domain: domainOf(value), path }));
  const judged = (refusalOf: (domain: string) => ReturnType<typeof listRefusal> | "no_mail"): Faulty | undefined => {
    const problems = fresh.flatMap(({ domain, path }) => {
      const refusal = refusalOf(domain);
      return refusal ? [problemAt(path, { key: `address.${refusal}`, context: { domain } })] : [];
    });
    return problems.length > 0 ? faulty(...problems) : undefined;
  };

  const listed = judged((domain) => listRefusal(rules, domain));
  if (listed || !asksDns || fresh.length === 0) return listed;
  // Look-ups have a count of their own, as large as that of sign-ups, so that a sign-up does not pay twice.
  const payer = caller.client ?? caller.signedIn?.identity.id;
  const refusal = await chargeSignUp(core, payer && `dns ${payer}`);
  if (refusal) return refusal;
  const domains = [...new Set(fresh.map(({ domain }) => domain))].slice(0, MOST_LOOK_UPS);
  const dead = await domainsWithoutMail(domains, rules.dnsServers);
  return judged((domain) => (dead.includes(domain) ? "no_mail" : undefined));
}

export const chargeSignUp = async (
  core: Needs<"config" | "now" | "store">,
  payer: string | undefined,
): Promise<Throttled | undefined> =>
  throttled(payer ? await core.store.write((tx) => charge(tx, core, "sign_ups_per_client", payer)) : 0);

/** The domain to offer for one that looks mistyped, unless a list would refuse it. */
export function domainToOffer({ email: rules }: Config, typed: string): string | undefined {
  const meant = likelyDomain(typed);
  if (!meant || listRefusal(rules, meant)) return undefined;
  // A bare ending such as `com` vouches for no spelling.
  const named = lineageOf(normaliseDomain(typed) ?? "").filter((name) => name.includes("."));
  if (named.some((name) => rules.allowedDomains.includes(name))) return undefined;
  return /\P{ASCII}/u.test(typed) ? domainToUnicode(meant) : meant;
}

/** About the first of them that no message can reach. */
export function unreachable({ config }: Needs<"config">, ...addresses: Address[]): Problem | undefined {
  const { provider, allowedCountries } = config.sms;
  const number = addresses.find(
    ({ via, value }) => via === "sms" && (!provider || smsRefusal(value, allowedCountries)),
  );
  return number && { key: "address.no_sms", context: { address: number.value } };
}

/** Where signing in takes a verified address: why an account with these addresses could never have one. */
export function activationProblem(
  core: Needs<"config">,
  addresses: (Address & { verifiable: boolean })[],
): Problem | undefined {
  if (core.config.activation === "optional") return undefined;
  const problems = addresses.filter(({ verifiable }) => verifiable).map((address) => unreachable(core, address));
  return problems.includes(undefined) ? undefined : (problems[0] ?? { key: "registration.no_address" });
}

/**
 * User names and addresses share one namespace. So a name that reads as an address would take that address without a
 * proof, or by its refusal show that someone has it, and `verify_first` promises neither. `own` are the values that the
 * identity has already, or will have to prove first.
 */
export function addressesAsNames(
  { config, schemas }: Needs<"config" | "schemas">,
  schema: IdentitySchema,
  profile: Profile,
  own: string[],
): Problem[] {
  if (config.activation !== "verify_first") return [];
  const allowed = [...own, ...profile.addresses.filter(({ verifiable }) => !verifiable).map(({ value }) => value)];
  const isForeignAddress = (typed: unknown) => {
    const [name] = typeof typed === "string" ? normaliseIdentifier(typed) : [];
    if (name === undefined || allowed.includes(name)) return false;
    const parsed = parseAddress(name, {});
    return parsed.ok && schemas.all.some(({ verifies }) => verifies.includes(parsed.address.via));
  };
  return schema.fields
    .filter(({ identifier, type, via }) => identifier && type === "text" && !via)
    .filter(({ path }) => [valueAt(profile.traits, path)].flat().some(isForeignAddress))
    .map(({ name }) => ({ field: name, key: "address.as_name" }));
}
