import { importedHashFault } from "../../passwords/formats.ts";
import { isRecord } from "../../schema/paths.ts";
import { type CredentialRow, timeIn } from "./queries.ts";
import { openToken } from "./tokens.ts";

type Json = Record<string, unknown>;

interface Context {
  identityId: string;
  secrets: string[];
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
  password({ hashed_password: hash, use_password_migration_hook }, { lacks }) {
    if (!hash) return use_password_migration_hook ? { use_password_migration_hook } : undefined;
    const fault = importedHashFault(String(hash));
    if (fault) lacks.push(`It comes without its password. ${fault}`);
    return fault ? undefined : { hashed_password: hash };
  },
  oidc({ providers }, context) {
    const links = listIn(providers).filter(isRecord);
    const distinct = new Map(links.map((link) => [JSON.stringify([link.provider, link.subject]), link]));
    return links.length > 0 ? { providers: [...distinct.values()].map((link) => linkIn(link, context)) } : undefined;
  },
  totp: ({ totp_url }) => (totp_url ? { totp_url } : undefined),
  lookup_secret: ({ recovery_codes }) => (listIn(recovery_codes).length > 0 ? { recovery_codes } : undefined),
  webauthn({ credentials, user_handle }, { identityId }, { version }) {
    // Before the config had versions, a key knew its account by the bytes of the id.
    const usual = Number(version) ? undefined : Buffer.from(identityId.replaceAll("-", ""), "hex").toString("base64");
    return listIn(credentials).length > 0 ? { credentials, user_handle: user_handle || usual } : undefined;
  },
  passkey: ({ credentials, user_handle }) =>
    listIn(credentials).length > 0 ? { credentials, user_handle } : undefined,
};

function linkIn(link: Json, context: Context): Json {
  const { provider, subject, organization, use_auto_link } = link;
  const tokens = ["initial_id_token", "initial_access_token", "initial_refresh_token"].map((name) => {
    const token = openToken(String(link[name] ?? ""), context.secrets);
    context.hasSealedTokens ||= token === undefined;
    return [name, token];
  });
  return { provider, subject, organization, use_auto_link, ...Object.fromEntries(tokens) };
}

/** An identity's `credentials`, as the admin API takes them. It throws a `SyntaxError` for a config that is no JSON. */
export function credentialsIn(rows: CredentialRow[], identityId: string, secrets: string[]) {
  const context: Context = { identityId, secrets, lacks: [], hasSealedTokens: false };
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
