import type { Config } from "../../../config/config.ts";
import { importedHashFault } from "../../passwords/formats.ts";
import { isRecord } from "../../schema/paths.ts";
import { type CredentialRow, timeIn } from "./queries.ts";
import { openToken } from "./tokens.ts";

type Json = Record<string, unknown>;

interface Context {
  identityId: string;
  config: Pick<Config, "limits" | "secrets">;
  /** What stays behind, as a sentence. */
  lacks: string[];
  /** Some provider's tokens do. */
  hasSealedTokens: boolean;
}

/**
 * The config in the admin API's form, or undefined if it holds nothing: Kratos keeps an empty credential for whatever a
 * schema marks. A second factor is passed on as it is, so that one which cannot be read keeps its identity out.
 */
type Reader = (config: Json, context: Context, row: CredentialRow) => Json | undefined;

const listIn = (value: unknown): unknown[] => (Array.isArray(value) ? value : value ? [value] : []);

const READERS: Record<string, Reader> = {
  password({ hashed_password: hash, use_password_migration_hook }, { config, lacks }) {
    if (!hash) return use_password_migration_hook ? { use_password_migration_hook } : undefined;
    const fault = importedHashFault(String(hash), config.limits.hashMebibytes);
    if (fault) lacks.push(`It comes without its password. ${fault}`);
    return fault ? undefined : { hashed_password: hash };
  },
  oidc(config, context) {
    // The first versions stored the bare list.
    const links = listIn(Array.isArray(config) ? config : config.providers).filter(isRecord);
    const distinct = new Map(links.map((link) => [JSON.stringify([link.provider, link.subject]), link]));
    return links.length > 0 ? { providers: [...distinct.values()].map((link) => linkIn(link, context)) } : undefined;
  },
  totp: ({ totp_url }) => (totp_url ? { totp_url } : undefined),
  lookup_secret: ({ recovery_codes }) => (listIn(recovery_codes).length > 0 ? { recovery_codes } : undefined),
  webauthn({ credentials, user_handle }, { identityId }, { version }) {
    // Before the config had versions, a key knew its account by the bytes of the id.
    const usual = Number(version) ? undefined : Buffer.from(identityId.replaceAll("-", ""), "hex").toString("base64");
    return keysIn(credentials, user_handle || usual);
  },
  passkey: ({ credentials, user_handle }) => keysIn(credentials, user_handle),
};

const picked = (from: unknown, ...names: string[]): Json | undefined =>
  isRecord(from) ? Object.fromEntries(names.map((name) => [name, from[name]])) : undefined;

const LONGEST_NAME = 200;

/** Only what is kept here. Kratos stores a key's name and transports as its holder's browser sent them. */
function keysIn(stored: unknown, user_handle: unknown): Json | undefined {
  const credentials = listIn(stored).map((key) => {
    if (!isRecord(key)) return key;
    const transports = listIn(key.transport).filter((name) => /^[\w-]{1,32}$/.test(String(name)));
    return {
      ...picked(key, "id", "public_key", "attestation_type", "added_at", "is_passwordless"),
      authenticator: picked(key.authenticator, "aaguid", "sign_count"),
      flags: picked(key.flags, "user_verified", "backup_eligible", "backup_state"),
      display_name: [...String(key.display_name ?? "")].slice(0, LONGEST_NAME).join(""),
      transport: transports.length > 0 ? transports.slice(0, 8) : undefined,
    };
  });
  return credentials.length > 0 ? { credentials, user_handle } : undefined;
}

function linkIn(link: Json, context: Context): Json {
  const { provider, subject, organization, use_auto_link } = link;
  const tokens = ["initial_id_token", "initial_access_token", "initial_refresh_token"].map((name) => {
    const token = openToken(String(link[name] ?? ""), context.config.secrets);
    context.hasSealedTokens ||= token === undefined;
    return [name, token];
  });
  return { provider, subject, organization, use_auto_link, ...Object.fromEntries(tokens) };
}

/** An identity's `credentials`, as the admin API takes them. It throws a `SyntaxError` for a config that is no JSON. */
export function credentialsIn(rows: CredentialRow[], identityId: string, settings: Context["config"]) {
  const context: Context = { identityId, config: settings, lacks: [], hasSealedTokens: false };
  const credentials: Record<string, { config: Json; identifiers?: string[]; created_at: string | undefined }> = {};
  for (const [type, row] of new Map(rows.map((one) => [one.type, one]))) {
    const stored: Json = JSON.parse(row.config || "{}") ?? {};
    const read = Object.hasOwn(READERS, type) ? READERS[type] : undefined;
    const config = read?.(stored, context, row);
    if (!read && Object.values(stored).some((value) => listIn(value).length > 0))
      context.lacks.push(`It comes without its ${type} credential, which is not supported.`);
    if (!config) continue;
    const identifiers = rows.flatMap((one) => (one.type === type && one.identifier) || []);
    credentials[type] = { config, created_at: timeIn(row.created_at), ...(identifiers.length > 0 && { identifiers }) };
  }
  return { credentials, lacks: context.lacks, hasSealedTokens: context.hasSealedTokens };
}
