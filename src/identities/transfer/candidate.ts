import { createHmac } from "node:crypto";
import type { Config } from "../../config/config.ts";
import type { Keys } from "../../keys/keys.ts";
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
import type { IdentityRecord } from "../admin/record.ts";
import type { Unmarked } from "../catch-up/unmarked.ts";
import { type CredentialRow, credentialRow, type NewCredential } from "../credentials.ts";
import type { Draft, Profile } from "../draft.ts";
import { type Identity, isVerified } from "../identity.ts";
import { isRecord } from "../schema/paths.ts";
import type { DateOrder } from "./dates.ts";
import { heldProfile } from "./held.ts";
import { restoreHistory, unmarkedIn } from "./history.ts";
import { partialProfile } from "./partial-profile.ts";
import { recordOf } from "./record-of.ts";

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
  /** The traits whose values there its schema does not accept. */
  dropped?: string[];
  /** Every id by which that system knew the person. */
  oldIds?: string[];
  /** The addresses of which it says that they are not verified. */
  denied?: string[];
  /** It has an id and a password but no traits, so it can only fill in. */
  onlyFills?: boolean;
  /** If it is already there, that identity may be given what it lacks. */
  fillsIn?: boolean;
  /** Set by `fatesOf` if it is already there. */
  met?: Met | undefined;
}

/** Stands for the hash of a plain password, where only its presence matters. */
export const UNHASHED = "unhashed";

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
  oldIds?: string[];
  fillsIn?: boolean;
}

export async function candidateOf(
  needs: Needs,
  value: unknown,
  { schemaId, dateOrder, profile, isForeign, oldIds, fillsIn }: Terms,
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
  const asGiven = admit(needs, record, now, held ?? profile ?? partial?.profile);
  const onlyFills = !asGiven.ok && fillsIn && isOnlyPassword(record);
  const admitted = onlyFills ? admit(needs, record, now, { traits: {}, addresses: [], identifiers: [] }) : asGiven;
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
  // An export has no revision. Without one, an old file could bring back what an update has removed.
  if (held && fillsIn && identity.updatedAt > identity.createdAt) identity.revision = 1;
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
    dropped: partial?.dropped,
    oldIds,
    denied: deniedIn(needs, record, identity, isForeign),
    onlyFills,
    fillsIn,
    met: undefined,
  };
  return { ok: true, candidate };
}

/** Another system's row denies every address that it does not call verified. Any other row has to say so. */
function deniedIn(needs: Needs, record: IdentityRecord, identity: Identity, isForeign = false): string[] {
  const unverified = identity.addresses.filter((address) => !isVerified(address)).map(({ value }) => value);
  if (isForeign || unverified.length === 0) return unverified;
  const entries = byAddress(needs, record.verifiable_addresses);
  return unverified.filter((value) => entries.get(value)?.verified === false);
}

const isOnlyPassword = ({ id, traits, credentials }: IdentityRecord) =>
  id !== undefined && Object.keys(traits).length === 0 && credentials?.password?.config !== undefined;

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
