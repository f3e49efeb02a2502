import { normaliseIdentifier } from "../../../address/parse.ts";
import { normalForm } from "../../../address/spellings.ts";
import type { Config } from "../../../config/config.ts";
import type { Keys } from "../../../keys/keys.ts";
import { type AdmitNeeds, checkProfile, type Invalid, invalid } from "../../admin/admit.ts";
import type { Conflict } from "../../catch-up/conflicts.ts";
import { planFor } from "../../catch-up/realign.ts";
import { shortDigest } from "../../moved.ts";
import { isRecord } from "../../schema/paths.ts";
import { type Candidate, candidateOf } from "../candidate.ts";
import { credentialsIn } from "./credentials.ts";
import type { Person } from "./database.ts";
import { type AddressRow, isTrue, timeIn } from "./queries.ts";
import { type KratosSession, sessionsIn } from "./sessions.ts";

/** What a whole database may have, and so is counted and not named. */
export type Loss = "tokens" | "organization";

/** One of Kratos's identities as it would be stored here. */
export interface Arrival {
  candidate: Candidate;
  sessions: KratosSession[];
  /** Of its rows. Null while something of it stays behind, which another config may bring. */
  digest: string | null;
  /** What stays behind, in sentences. */
  lacks: string[];
  losses: Loss[];
  conflicts: Conflict[];
}

type Needs = AdmitNeeds & { config: Config; keys: Keys };

/** Changes whenever one of the rows does, in whatever order they come. */
export function digestOf({ identity, addresses, credentials, sessions }: Person): string {
  const rows = [...addresses, ...credentials, ...sessions].map((row) => JSON.stringify(Object.values(row)));
  return shortDigest(JSON.stringify(Object.values(identity)) + rows.sort().join(""));
}

export async function arrivalOf(
  needs: Needs,
  person: Person,
  digest: string,
  now: number,
): Promise<{ ok: true; arrival: Arrival } | Invalid> {
  try {
    return await convert(needs, person, digest, now);
  } catch (error) {
    if (error instanceof SyntaxError) return invalid("One of its rows holds JSON that is not valid.");
    throw error;
  }
}

async function convert(needs: Needs, person: Person, digest: string, now: number) {
  const { identity: row } = person;
  const schemaId = row.schema_id || row.traits_schema_id || needs.schemas.default.id;
  const traits = JSON.parse(row.traits || "null") ?? {};
  const schema = needs.schemas.find(schemaId);
  if (!schema) return checkProfile(needs, schemaId, traits) as Invalid;
  if (!isRecord(traits)) return invalid("Its traits are no object.");
  // Kratos lets in an identity whose traits its schema would no longer accept.
  const { problems, ...marks } = schema.read(traits);
  const { credentials, lacks, hasSealedTokens } = credentialsIn(person.credentials, row.id, needs.config.secrets);
  const addresses = person.addresses.map(addressIn);
  const unmarked = addresses.filter(
    ({ value, verified }) => verified && !marks.addresses.some((one) => one.value === value),
  );
  const record = {
    id: row.id,
    schema_id: schemaId,
    state: row.state,
    traits,
    metadata_public: JSON.parse(row.metadata_public || "null"),
    metadata_admin: JSON.parse(row.metadata_admin || "null"),
    external_id: row.external_id,
    credentials,
    verifiable_addresses: addresses,
    ever_verified: addresses.some(({ verified }) => verified),
    unmarked_addresses: unmarked.length > 0 ? unmarked.map((one) => inNormalForm(needs, one)) : undefined,
    state_changed_at: timeIn(row.state_changed_at),
    created_at: timeIn(row.created_at),
    updated_at: timeIn(row.updated_at),
  };
  const checked = await candidateOf(
    needs,
    record,
    { schemaId, dateOrder: undefined, profile: { traits, ...marks } },
    now,
  );
  if (!checked.ok) return checked;

  const { candidate } = checked;
  const conflicts = problems.length > 0 ? planFor({ ...needs, now: () => now }, candidate).conflicts : [];
  lacks.push(
    ...conflicts.map(({ subject }) => `Its ${subject} is no address or identifier here, and serves for nothing.`),
    ...lostIdentifiers(needs, credentials.password?.identifiers ?? [], candidate),
    ...roundedNumbers(person),
  );
  const losses: Loss[] = hasSealedTokens ? ["tokens"] : [];
  const isWhole = lacks.length + losses.length === 0;
  if (row.organization_id) losses.push("organization");
  const sessions = candidate.identity.state === "active" ? sessionsIn(needs.keys, person.sessions, now) : [];
  return {
    ok: true as const,
    arrival: { candidate, sessions, digest: isWhole ? digest : null, lacks, losses, conflicts },
  };
}

function addressIn(row: AddressRow) {
  const verified = isTrue(row.verified);
  return {
    id: row.id,
    // Some versions say "phone".
    via: row.via === "email" ? "email" : "sms",
    value: row.value ?? "",
    verified,
    verified_at: verified ? (timeIn(row.verified_at) ?? timeIn(row.updated_at)) : undefined,
    status: row.status,
    created_at: timeIn(row.created_at),
    updated_at: timeIn(row.updated_at),
  };
}

const formsOf = ({ config }: Needs, text: string): string[] =>
  normaliseIdentifier(text, config.sms.defaultCountry).map(normalForm);

const inNormalForm = (needs: Needs, entry: { value: string }) => ({
  ...entry,
  value: formsOf(needs, entry.value)[0] ?? entry.value,
});

/** Kratos keeps an identifier that its schema has stopped marking, until the identity is next saved. */
function lostIdentifiers(needs: Needs, theirs: string[], { identifiers }: Candidate): string[] {
  const isKept = (text: string) =>
    identifiers.includes(text) || formsOf(needs, text).some((form) => identifiers.map(normalForm).includes(form));
  return theirs
    .filter((text) => !isKept(text))
    .map((text) => `It cannot sign in as ${JSON.stringify(text)}, which its schema does not make of its traits.`);
}

function roundedNumbers({ identity }: Person): string[] {
  return (["traits", "metadata_public", "metadata_admin"] as const).flatMap((name) => {
    const json = identity[name] ?? "";
    const numbers = /\d{16}/.test(json) ? json.replace(/"(?:[^"\\]|\\.)*"/g, "").match(/(?<![.\d])\d{16,}/g) : [];
    const rounded = numbers?.find((digits) => BigInt(digits).toString() !== String(Number(digits)));
    return rounded
      ? `The number ${rounded} in its ${name} is rounded, as it has too many digits. Make it a string.`
      : [];
  });
}

/** The id, with an address or a name for whoever has to look the person up. */
export function nameOf({ identity, addresses, credentials }: Person): string {
  const known = addresses[0]?.value ?? credentials.find(({ type }) => type === "password")?.identifier;
  return known ? `${identity.id} (${known})` : identity.id;
}
