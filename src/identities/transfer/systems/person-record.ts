import { isoTime } from "../../../clock.ts";
import type { ProviderConfig } from "../../../config/providers.ts";
import type { Traits } from "../../schema/schema.ts";
import type { Link, Person } from "./system.ts";
import { distinct } from "./traits.ts";

type Providers = Pick<ProviderConfig, "id" | "kind">[];

/** A link must have the id that its provider has in our config. */
function providerIdOf(providers: Providers, name: string): string {
  const [only, other] = providers.filter(({ kind }) => kind === name);
  return only && !other && !providers.some(({ id }) => id === name) ? only.id : name;
}

function linksOf(providers: Providers, links: Link[] = []) {
  const whole = links.flatMap(({ provider, subject }) =>
    provider && subject ? { provider: providerIdOf(providers, provider), subject } : [],
  );
  return [...new Map(whole.map((link) => [`${link.provider}:${link.subject}`, link])).values()];
}

const timeJson = (time: unknown) => (typeof time === "number" ? isoTime(time) : undefined);

const entry = (key: string, list: unknown[] = []) => (list.length > 0 ? { config: { [key]: list } } : undefined);

/** The person as the admin API would take them. */
export function recordOfPerson(
  providers: Providers,
  person: Person,
  traits: Traits,
  id: string | undefined,
  isBlocked: boolean,
) {
  const { hash, password, authenticators: [totpUrl] = [] } = person;
  const addresses = (via: string, contacts: Person["phones"]) =>
    distinct(contacts)
      .filter(({ verified }) => verified)
      .map(({ value, verified }) => ({ via, value, verified: true, verified_at: timeJson(verified) }));
  return {
    traits,
    state: isBlocked ? "inactive" : "active",
    external_id: id,
    metadata_public: person.metadataPublic,
    metadata_admin: person.metadataAdmin,
    verifiable_addresses: [...addresses("email", person.emails), ...addresses("sms", person.phones)],
    credentials: {
      password: hash || password ? { config: { hashed_password: hash, password } } : undefined,
      oidc: entry("providers", linksOf(providers, person.links)),
      totp: totpUrl ? { config: { totp_url: totpUrl } } : undefined,
      lookup_secret: entry(
        "codes",
        person.backupCodes?.map((code) => ({ code })),
      ),
      webauthn: entry("credentials", person.securityKeys),
      passkey: entry("credentials", person.passkeys),
    },
    created_at: timeJson(person.createdAt),
    updated_at: timeJson(person.updatedAt),
  };
}
