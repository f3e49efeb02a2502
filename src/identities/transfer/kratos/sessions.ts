import type { Config } from "../../../config/config.ts";
import { fingerprint } from "../../../keys/compare.ts";
import type { Keys } from "../../../keys/keys.ts";
import type { IdentityTables } from "../../../store/tables/identities.ts";
import type { Identity } from "../../identity.ts";
import { type SeenSession, shortDigest, tokensForSessionId } from "../../moved.ts";
import { isRecord } from "../../schema/paths.ts";
import type { Authentication, Device } from "../../sessions.ts";
import { type SessionRow, timeIn } from "./queries.ts";

/** A live session of Kratos's. Its authentications name no address or credential. */
export interface KratosSession {
  id: string;
  tokenDigest: string;
  methods: Authentication[];
  device: Device;
  createdAt: number;
  seen: SeenSession;
}

const numberIn = (text: string | null): number => Date.parse(timeIn(text) ?? "");

const isByMessage = ({ method }: Authentication): boolean => method === "code" || method.endsWith("_recovery");

export function sessionsIn(
  { config, keys }: { config: Pick<Config, "code">; keys: Keys },
  { addresses }: Identity,
  rows: SessionRow[],
  now: number,
): KratosSession[] {
  // Of a session's devices, the first is the one that signed in.
  const latestFirst = rows.toSorted((one, other) => numberIn(other.seen_at) - numberIn(one.seen_at) || 0);
  return [...new Map(latestFirst.map((row) => [row.id, row])).values()].flatMap((row) => {
    const expiresAt = numberIn(row.expires_at);
    if (!(expiresAt > now)) return [];
    const createdAt = numberIn(row.created_at) || now;
    const authenticatedAt = numberIn(row.authenticated_at) || createdAt;
    const methods = methodsIn(row, authenticatedAt);
    // Nobody knows which of the mailboxes it has shown, and that one must not pass for its second factor.
    const isUnsure = config.code.secondFactor && addresses.length > 1;
    if (isUnsure && methods.every((one) => isByMessage(one) && !one.second)) return [];
    const seen: SeenSession = [authenticatedAt, expiresAt, row.logout_token ? shortDigest(row.logout_token) : ""];
    return {
      id: row.id,
      tokenDigest: fingerprint(row.token || (tokensForSessionId(keys, row.id)[0] as string)),
      methods,
      device: {
        ipAddress: row.ip_address?.replace(/^(?:([\d.]+)|\[(.+)\]):\d+$/, "$1$2") || undefined,
        userAgent: row.user_agent || undefined,
        location: row.location || undefined,
      },
      createdAt,
      seen,
    };
  });
}

/** For the versions that kept no level with each method. */
const SECOND_FACTORS = ["totp", "lookup_secret", "webauthn"];

/** The session's own level has the last word. */
function methodsIn({ authentication_methods: json, aal }: SessionRow, authenticatedAt: number): Authentication[] {
  const stored = [JSON.parse(json || "null")].flat().filter(isRecord);
  const isRaised = aal === "aal2" || aal === "aal3";
  const methods = (stored.length > 0 ? stored : [{}]).map((one: Record<string, unknown>): Authentication => {
    const method = String(one.method || "v0.6_legacy_session") as Authentication["method"];
    const isSecond = one.aal ? one.aal === aal : SECOND_FACTORS.includes(method);
    return {
      method,
      completedAt: numberIn(String(one.completed_at)) || authenticatedAt,
      provider: one.provider ? String(one.provider) : undefined,
      second: (isRaised && isSecond) || undefined,
    };
  });
  const last = methods.at(-1);
  if (last && isRaised && !methods.some(({ second }) => second)) last.second = true;
  return methods;
}

interface Holder {
  identity: Identity;
  credentials: { id: string; type: string }[];
}

/**
 * Kratos does not keep which address or key a session came by. Each authentication is put down to the likeliest, so that
 * a code or link counts as a mailbox, and the session ends with what opened it.
 */
function attributed(one: Authentication, { identity, credentials }: Holder): Authentication {
  if (isByMessage(one)) {
    const address = identity.addresses.find(({ codeless }) => !codeless) ?? identity.addresses[0];
    return { ...one, addressId: address?.id ?? "" };
  }
  const type = one.method === "webauthn" && !one.second ? "webauthn_passwordless" : one.method;
  const [only, another] = type === "oidc" ? [] : credentials.filter((credential) => credential.type === type);
  return only && !another ? { ...one, credentialId: only.id } : one;
}

export function sessionRow(
  { session: { idleTimeout } }: Pick<Config, "session">,
  holder: Holder,
  { id, tokenDigest, methods, device, createdAt, seen: [authenticatedAt, expiresAt] }: KratosSession,
  now: number,
): IdentityTables["sessions"] {
  return {
    id,
    identity_id: holder.identity.id,
    token_digest: tokenDigest,
    methods: JSON.stringify(methods.map((one) => attributed(one, holder))),
    device: JSON.stringify(device),
    revoked_at: null,
    authenticated_at: authenticatedAt,
    created_at: createdAt,
    // Kratos does not know when it was last used, so it counts as used now.
    expires_at: Math.min(expiresAt, now + (idleTimeout ?? Number.POSITIVE_INFINITY)),
    extended_until: idleTimeout === undefined ? null : expiresAt,
  };
}
