import { parseAddress } from "../../address/parse.ts";
import type { Config } from "../../config/config.ts";
import type { Problem } from "../../texts/message.ts";
import type { Texts } from "../../texts/texts.ts";
import { blankIdentity, type Draft, draftIdentity, type Profile, type Standings, type Verdicts } from "../draft.ts";
import { addressOf, type Identity, type OwnedAddress } from "../identity.ts";
import { ASK_THE_APP, importedHashFault } from "../passwords/formats.ts";
import { hashLikeness, lookalikeFault } from "../passwords/lookalikes.ts";
import type { Passwords } from "../passwords/passwords.ts";
import { checkUnfinished } from "../schema/missing.ts";
import type { Schemas } from "../schema/schema.ts";
import type { AddressRecord, IdentityRecord } from "./record.ts";

export interface AdmitNeeds {
  config: Pick<Config, "limits" | "sms">;
  schemas: Schemas;
  texts: Texts;
}

/** `problems` say the same as `reason`, field by field, for a form to show. */
export type Invalid = { ok: false; fault: "invalid"; reason: string; problems?: Problem[] };

export const invalid = (reason: string): Invalid => ({ ok: false, fault: "invalid", reason });

export const takenReason = (value: string): string => `Another identity has ${JSON.stringify(value)}.`;

/**
 * The draft of a new identity, by the one rule for the API, its batches and imports. A plain password is left out. What
 * is `held` is not checked against the schema: an export's values, or traits that have had another check.
 */
export function admit(
  needs: AdmitNeeds,
  record: IdentityRecord,
  now: number,
  held?: Profile,
): { ok: true; draft: Draft } | Invalid {
  const schemaId = record.schema_id ?? needs.schemas.default.id;
  const profile = held ? { ok: true as const, ...held } : checkProfile(needs, schemaId, record.traits);
  if (!profile.ok) return profile;
  const fault = hashFault(needs, record);
  if (fault) return invalid(fault);
  const base = {
    ...described(blankIdentity(schemaId, now), record),
    passwordHash: givenHash(record),
    dormant: record.dormant_addresses ?? [],
  };
  return { ok: true, draft: draftIdentity(base, profile, now, ...verdictsOf(needs, record, undefined, now)) };
}

/** What a record leaves out is cleared, but for the schema and the state. */
export function described(base: Identity, record: IdentityRecord): Identity {
  return {
    ...base,
    schemaId: record.schema_id ?? base.schemaId,
    state: record.state ?? base.state,
    metadataPublic: record.metadata_public ?? undefined,
    metadataAdmin: record.metadata_admin ?? undefined,
    externalId: record.external_id,
  };
}

/** The traits of someone who is invited may be `unfinished`. */
export function checkProfile(
  needs: AdmitNeeds,
  schemaId: string,
  traits: unknown,
  { unfinished = false } = {},
): ({ ok: true } & Profile) | Invalid {
  const schema = needs.schemas.find(schemaId);
  if (!schema) {
    const known = needs.schemas.all.map(({ id }) => JSON.stringify(id)).join(", ");
    return invalid(`No identity schema has the id ${JSON.stringify(schemaId)}. The config has ${known}.`);
  }
  const checked = unfinished ? checkUnfinished(schema, traits, needs.config.limits) : schema.check(traits);
  if (checked.ok) return checked;
  const reasons = checked.problems
    .slice(0, 5)
    .map(({ field = "traits", key, context }) => `${field}: ${needs.texts.say("en", key, context)}`);
  return { ...invalid(reasons.join(" ")), problems: checked.problems };
}

export const plainPassword = (record: IdentityRecord): string | undefined =>
  record.credentials?.password?.config?.password;

/** A plain password wins over a hash, and a hash over the migration hook. */
function givenHash(record: IdentityRecord): string | undefined {
  const { password, hashed_password, use_password_migration_hook } = record.credentials?.password?.config ?? {};
  if (password !== undefined) return undefined;
  return hashed_password ?? (use_password_migration_hook ? ASK_THE_APP : undefined);
}

/** For a file or a batch. A generated password can look like a bare digest, so nothing else refuses those too. */
export const hashFaultInImport = (needs: AdmitNeeds, record: IdentityRecord): string | undefined =>
  hashFault(needs, record, ["marked", "bare"]);

export function hashFault({ config }: AdmitNeeds, record: IdentityRecord, refused = ["marked"]): string | undefined {
  const plain = plainPassword(record);
  if (plain !== undefined && refused.includes(hashLikeness(plain) ?? ""))
    return lookalikeFault(plain, '"password"', 'Name it "hashed_password".');
  const hash = givenHash(record);
  return hash === undefined ? undefined : importedHashFault(hash, config.limits.hashMebibytes);
}

/** Slow when the password is plain, so never to be called inside a transaction. */
export async function passwordHashOf(passwords: Passwords, record: IdentityRecord): Promise<string | undefined> {
  const plain = plainPassword(record);
  return plain === undefined ? givenHash(record) : passwords.hash(plain);
}

/** The entries by their address in normal form. An entry that is no address can match no trait, and is dropped. */
export function byAddress({ config }: AdmitNeeds, entries: AddressRecord[] = []): Map<string, AddressRecord> {
  return new Map(
    entries.flatMap((entry) => {
      const parsed = parseAddress(entry.value, { via: entry.via, defaultCountry: config.sms.defaultCountry });
      return parsed.ok ? [[parsed.address.value, entry] as const] : [];
    }),
  );
}

/** What the record says, in so many words, of each address. `current` is the identity that it would replace. */
export function verdictsOf(
  needs: AdmitNeeds,
  record: IdentityRecord,
  current: Identity | undefined,
  now: number,
): [Verdicts, Standings] {
  const verdicts = new Map<string, number | null>();
  const standings = new Map<string, "further" | undefined>();
  for (const [value, entry] of byAddress(needs, record.verifiable_addresses)) {
    const stored = current && addressOf(current, value);
    if (current && isEcho(entry, stored)) continue;
    const verified = entry.verified ?? stored?.verifiedAt !== undefined;
    if (verified) verdicts.set(value, entry.verified_at ?? stored?.verifiedAt ?? now);
    else if (entry.verified === false) verdicts.set(value, null);
    // A fetched entry repeats our flag, and an SDK drops the `vouched` beside it, which it does not know.
    const vouched = entry.vouched ?? (entry.verified && entry.id === undefined ? true : undefined);
    if (vouched !== undefined) standings.set(value, vouched ? undefined : "further");
  }
  return [verdicts, standings];
}

/**
 * An entry with an id was fetched. Its flag is ours, not the admin's, when the value has been swapped under that id,
 * or when the address has changed since.
 */
function isEcho(entry: AddressRecord, stored: OwnedAddress | undefined): boolean {
  if (entry.id === undefined) return false;
  return entry.id !== stored?.id || (entry.updated_at ?? stored.updatedAt) < stored.updatedAt;
}
