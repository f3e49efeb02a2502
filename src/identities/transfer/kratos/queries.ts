import { isoTime } from "../../../clock.ts";
import { KRATOS_TABLE } from "../../../store/kratos-tables.ts";
import type { Snapshot } from "../../../store/snapshot.ts";

// What is read from Kratos's tables, whichever version made them. Every value comes as text, and a column that this
// version lacks as null. Each list is in the order of the identities' ids.

const IDENTITY = [
  ...["id", "schema_id", "traits_schema_id", "state", "traits", "metadata_public", "metadata_admin"],
  ...["external_id", "organization_id", "state_changed_at", "created_at", "updated_at"],
] as const;
const ADDRESS = [
  "identity_id",
  "id",
  "via",
  "value",
  "verified",
  "verified_at",
  "status",
  "created_at",
  "updated_at",
] as const;
const CREDENTIAL = ["identity_id", "config", "version", "created_at"] as const;
const SESSION = [
  ...["identity_id", "id", "token", "logout_token", "aal", "authentication_methods"],
  ...["authenticated_at", "created_at", "expires_at"],
] as const;
const DEVICE = ["ip_address", "user_agent", "location"] as const;

type Texts<Names extends readonly string[]> = Record<Names[number], string | null>;
type Owned = { identity_id: string };

export type IdentityRow = Texts<typeof IDENTITY> & { id: string };
export type AddressRow = Texts<typeof ADDRESS> & Owned;
/** A password or a passkey has one row for each of its identifiers. */
export type CredentialRow = Texts<typeof CREDENTIAL> & Owned & { type: string; identifier: string | null };
/** One for each of its devices. */
export type SessionRow = Texts<typeof SESSION> & Texts<typeof DEVICE> & Owned & { id: string; seen_at: string | null };

const TABLES = [
  ...["identities", "identity_verifiable_addresses", "identity_credentials", KRATOS_TABLE],
  ...["sessions", "session_devices", "networks", "courier_messages"],
] as const;

/** The columns of each table. One that is absent has none. */
export type Layout = Record<(typeof TABLES)[number], string[]>;

export async function layoutOf(snapshot: Snapshot): Promise<Layout> {
  const entries: [string, string[]][] = [];
  for (const table of TABLES) entries.push([table, await snapshot.columnsOf(table)]);
  return Object.fromEntries(entries) as Layout;
}

const asText = (alias: string, present: string[], names: readonly string[]): string =>
  names.map((name) => `cast(${present.includes(name) ? `${alias}.${name}` : "null"} as text) as ${name}`).join(", ");

/** `network` is a UUID. */
export function queriesFor({ engine }: Snapshot, layout: Layout, network: string | undefined, now: number) {
  // The plus keeps SQLite from walking an index, which reads the table at random and takes three times as long as a sort.
  const inOrderOf = (column: string) => `order by ${engine === "sqlite" ? "+" : ""}${column}`;
  const identities = `from identities i ${network ? `where i.nid = '${network}'` : ""} ${inOrderOf("i.id")}`;
  const hasDevices = layout.session_devices.length > 0;
  const isLive = [
    // SQLite's times are text, which `sessions.ts` reads in more forms than this function does.
    engine === "sqlite"
      ? `coalesce(julianday(s.expires_at) > julianday('${isoTime(now)}'), true)`
      : `s.expires_at > '${isoTime(now)}'`,
    ...(layout.sessions.includes("active") ? ["cast(s.active as text) in ('1', 'true')"] : []),
  ];
  return {
    ids: `select cast(i.id as text) as id ${identities}`,
    identities: `select ${asText("i", layout.identities, IDENTITY)} ${identities}`,
    addresses: `select ${asText("a", layout.identity_verifiable_addresses, ADDRESS)}
      from identity_verifiable_addresses a ${inOrderOf("a.identity_id")}`,
    // Whom a code goes to follows from the traits.
    credentials: `select ${asText("c", layout.identity_credentials, CREDENTIAL)}, t.name as type, n.identifier
      from identity_credentials c join ${KRATOS_TABLE} t on t.id = c.identity_credential_type_id
      left join identity_credential_identifiers n on n.identity_credential_id = c.id and t.name in ('password', 'passkey')
      where t.name <> 'code' ${inOrderOf("c.identity_id")}`,
    sessions: `select ${asText("s", layout.sessions, SESSION)}, ${asText("d", layout.session_devices, DEVICE)},
        cast(${hasDevices ? "d.created_at" : "null"} as text) as seen_at
      from sessions s ${hasDevices ? "left join session_devices d on d.session_id = s.id" : ""}
      where ${isLive.join(" and ")} ${inOrderOf("s.identity_id")}`,
  };
}

export type Queries = ReturnType<typeof queriesFor>;

export const isTrue = (text: string | null): boolean => text === "1" || text === "true";

const TIME = /^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d(?:\.\d+)?) ?(?:([+-]\d\d):?(\d\d)?)?/;

/** In ISO 8601. A time without a zone is in UTC, and Go writes the year 1 for none. */
export function timeIn(text: string | null): string | undefined {
  const [, day, clock, hours, minutes = "00"] = TIME.exec(text ?? "") ?? [];
  return day === undefined || day === "0001-01-01"
    ? undefined
    : `${day}T${clock}${hours ? `${hours}:${minutes}` : "Z"}`;
}
