import { createHmac } from "node:crypto";
import { normalForm } from "../../address/spellings.ts";
import { isoTime } from "../../clock.ts";
import type { Config } from "../../config/config.ts";
import type { Keys } from "../../keys/keys.ts";
import { newTimedId } from "../../keys/random.ts";
import {
  type AdmitNeeds,
  admit,
  byAddress,
  hashFaultInImport,
  type Invalid,
  invalid,
  plainPassword,
} from "../admin/admit.ts";
import { credentialsFrom, newCredentialFault } from "../admin/credential-records.ts";
import { mayHideKeys } from "../admin/key-records.ts";
import { exportedShape, type IdentityRecord, shapeFault, v02Shape } from "../admin/record.ts";
import { type Unmarked, valuesIn } from "../catch-up/unmarked.ts";
import { type CredentialRow, credentialRow, type NewCredential } from "../credentials.ts";
import type { Draft, Profile } from "../draft.ts";
import { addressOf, type Identity, isVerified } from "../identity.ts";
import { checkExcusing } from "../schema/missing.ts";
import { isRecord, valueAt, withValueAt } from "../schema/paths.ts";
import { withFirstOutranked } from "../vouching.ts";
import { type DateOrder, readDate } from "./dates.ts";
import { heldProfile } from "./held.ts";

/** A row that is fit to be stored, unless it collides with another identity. */
export interface Candidate extends Draft {
  /** False when its id was derived from its content. */
  hasOwnId: boolean;
  /** The ids that its file gave its addresses. */
  addressIds: string[];
  /** It is from our own export, and has the values that it held, which may not be those of its schema. */
  isAsHeld: boolean;
  unmarked: Unmarked[];
  credentials: CredentialRow[];
  /** Its file does not say whether it had security keys. */
  mayLackKeys: boolean;
  /** Still to be hashed. */
  password: string | undefined;
  /** It is from a system that knows nothing of our schemas. */
  isForeign?: boolean;
  /** The traits that its schema requires, and that such a system did not have. */
  lacks?: string[];
  /** If it is already there, that identity may be given what it lacks. */
  fillsIn?: boolean;
  /** Set by `fatesOf` if it is already there. */
  met?: Met | undefined;
}

/** An identity that is already there. */
export interface Here {
  identity: Identity;
  credentials: { type: string; identifier?: string | null | undefined }[];
  /** It has signed itself up, or been signed in to. */
  wasUsed: boolean;
}

export interface Fill {
  before: Identity;
  after: Identity;
  identifiers: string[];
  credentials: CredentialRow[];
}

interface Met {
  /** As it is once `fill` is written. */
  here: Here;
  fill?: Fill | undefined;
  /** What of the row it lacks, and is not given. */
  withheld: string[];
}

type Needs = AdmitNeeds & { config: Pick<Config, "secrets" | "limits" | "methods">; keys: Keys };

interface Terms {
  schemaId: string;
  dateOrder: DateOrder | undefined;
  /** For traits that are taken as they are, without the schema's check. */
  profile?: Profile;
  isForeign?: boolean;
  fillsIn?: boolean;
}

export async function candidateOf(
  needs: Needs,
  value: unknown,
  { schemaId, dateOrder, profile, isForeign, fillsIn }: Terms,
  now: number,
): Promise<{ ok: true; candidate: Candidate } | Invalid> {
  // An item of a batch for the admin API holds its identity under `create`.
  const given = isRecord(value) && "create" in value ? value.create : value;
  if (!isRecord(given)) return invalid('This is no identity, such as {"traits": {"email": "ann@example.com"}}.');
  const { jsonDepth } = needs.config.limits;
  if (isDeeperThan(given, jsonDepth + 1)) return invalid(`It is nested deeper than ${jsonDepth} levels (json_depth).`);
  const read = recordOf(given, dateOrder);
  if (!read.ok) return read;
  const { record } = read;
  const fault = hashFaultInImport(needs, record) ?? (await newCredentialFault(needs.config, record));
  if (fault) return invalid(fault);
  record.schema_id ??= schemaId;
  const held = heldProfile(needs, record);
  const partial = isForeign ? partialProfile(needs, record) : undefined;
  const admitted = admit(needs, record, now, held ?? profile ?? partial?.profile);
  if (!admitted.ok) return admitted;

  const { identity, identifiers } = admitted.draft;
  const brought = credentialsFrom(record);
  if (
    isForeign &&
    identifiers.length + identity.addresses.length === 0 &&
    !brought.some(({ identifier }) => identifier)
  )
    return invalid(
      `It has nothing that the schema "${identity.schemaId}" signs in by. Add a trait for what it has, or fill one with --map.`,
    );
  identity.id = record.id ?? derivedId(needs, record, identity, brought);
  const addressIds = restoreHistory(needs, record, identity, now);
  if (held) identity.dormant = record.dormant_addresses ?? [];
  const candidate = {
    identity,
    identifiers,
    addressIds,
    hasOwnId: record.id !== undefined,
    isAsHeld: held !== undefined,
    unmarked: unmarkedIn(needs, record, identity),
    credentials: brought.map((one) => credentialRow(needs.keys, identity.id, one, identity.createdAt)),
    mayLackKeys: mayHideKeys(record.credentials),
    password: plainPassword(record),
    isForeign,
    lacks: partial?.lacks,
    fillsIn,
    met: undefined,
  };
  return { ok: true, candidate };
}

/** Nobody is kept out for a trait that their old system never asked for. Undefined if anything else is wrong. */
function partialProfile({ config, schemas }: Needs, record: IdentityRecord) {
  const schema = schemas.find(record.schema_id ?? "");
  const lacks: string[] = [];
  const checked =
    schema &&
    checkExcusing(schema, record.traits, config.limits, ({ key, field = "traits" }) => {
      if (key === "field.required") lacks.push(field);
      return key === "field.required";
    });
  return checked?.ok ? { profile: checked, lacks } : undefined;
}

/** The API takes a time in one form. A file may have it as its database wrote it. */
function recordOf(
  given: Record<string, unknown>,
  dateOrder: DateOrder | undefined,
): { ok: true; record: IdentityRecord } | Invalid {
  const shape = "traits_schema_id" in given ? v02Shape : exportedShape;
  let parsed = shape.safeParse(given);
  if (!parsed.success) {
    let mended = given;
    for (const issue of parsed.error.issues) {
      const path = issue.path.filter((step) => typeof step !== "symbol");
      if (!/_at$/.test(String(path.at(-1)))) continue;
      const value = valueAt(given, path);
      const text = typeof value === "string" ? value.trim() : JSON.stringify(value);
      const date = readDate(text, dateOrder);
      if (!date.ok) return invalid(`${path.join(".")}: "${text}" ${date.problem}.`);
      mended = withValueAt(mended, path, isoTime(date.time));
    }
    parsed = shape.safeParse(mended);
  }
  return parsed.success ? { ok: true, record: parsed.data } : invalid(shapeFault(parsed.error));
}

function isDeeperThan(value: unknown, levels: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels === 0 || Object.values(value).some((child) => isDeeperThan(child, levels - 1));
}

/**
 * The same row gets the same id, by which a second run knows it, even after its owner has changed address or password.
 * It is keyed, or an id would confirm a guess at the address.
 */
function derivedId({ config }: Needs, record: IdentityRecord, identity: Identity, brought: NewCredential[]): string {
  const { schemaId, state, traits, externalId, metadataPublic, metadataAdmin, passwordHash, addresses } = identity;
  const verified = addresses.map(({ verifiedAt }) => verifiedAt !== undefined);
  const content = [schemaId, state, traits, externalId, metadataPublic, metadataAdmin, verified];
  const named = brought.flatMap(({ identifier }) => identifier ?? []);
  const hex = createHmac("sha256", config.secrets[0] ?? "")
    .update(`imported identity:${JSON.stringify([...content, passwordHash, plainPassword(record), ...named.sort()])}`)
    .digest("hex");
  // In the form of a random UUID, which some clients insist on.
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-4${hex.slice(13, 16)}-8${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}

/** Puts back what only a move may set: the times, what the API hides of a proof, and the addresses' ids, which it returns. */
function restoreHistory(needs: Needs, record: IdentityRecord, identity: Identity, now: number): string[] {
  identity.createdAt = record.created_at ?? identity.createdAt;
  identity.updatedAt = record.updated_at ?? identity.createdAt;
  identity.stateChangedAt = record.state_changed_at ?? identity.createdAt;
  const all = [...(record.recovery_addresses ?? []), ...(record.verifiable_addresses ?? [])];
  const entries = byAddress(
    needs,
    all.filter(({ id, created_at, status, unvouched }) => id ?? created_at ?? status ?? unvouched),
  );
  const verdicts = byAddress(needs, record.verifiable_addresses);
  const addressIds = identity.addresses.flatMap((address) => {
    const value = normalForm(address.value);
    const entry = entries.get(value);
    // Recovery proves an address that is marked for nothing else.
    if (!verdicts.has(value)) address.verifiedAt = entry?.verified_at;
    if (isVerified(address) && entry?.vouched !== true) address.unvouched ??= entry?.unvouched;
    address.id = entry?.id ?? newTimedId(now);
    address.createdAt = entry?.created_at ?? identity.createdAt;
    address.updatedAt = entry?.updated_at ?? address.createdAt;
    // What was sent does not move along, so it counts as expired.
    if (entry?.status === "sent") address.sentUntil = address.updatedAt;
    return entry?.id ?? [];
  });
  identity.addresses = withFirstOutranked(identity.addresses);
  identity.everVerified ||= record.ever_verified === true || identity.addresses.some(isVerified);
  return addressIds;
}

function unmarkedIn(
  { config }: Needs,
  { unmarked_addresses: entries }: IdentityRecord,
  identity: Identity,
): Unmarked[] {
  if (!entries) return [];
  const standing = valuesIn(identity.traits, config.sms.defaultCountry);
  return entries
    .filter(({ value }) => standing.has(value) && !addressOf(identity, value))
    .map(({ value, verified_at, unvouched, created_at = identity.createdAt }) => ({
      value,
      verifiedAt: verified_at,
      unvouched,
      createdAt: created_at,
    }));
}
