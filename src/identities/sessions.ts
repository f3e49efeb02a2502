import type { Expression, InferResult } from "kysely";
import type { MethodName } from "../config/layout/selfservice.ts";
import { fingerprint } from "../keys/compare.ts";
import { newId, newToken } from "../keys/random.ts";
import { lookup } from "../store/lookup.ts";
import { appender, type Builder, guard, statement } from "../store/statement.ts";
import type { Db, Transaction } from "../store/store.ts";
import type { IdentityTables } from "../store/tables/identities.ts";
import type { Identity } from "./identity.ts";
import { ADDRESS_COLUMNS, identityFromRows } from "./rows.ts";

export interface Device {
  ipAddress: string | undefined;
  userAgent: string | undefined;
  location: string | undefined;
}

export interface Authentication {
  /** A session that came from Kratos may have any of its names, such as the last, which says that none is known. */
  method: MethodName | "code_recovery" | "link_recovery" | "v0.6_legacy_session";
  completedAt: number;
  /** The address that its code or link went to. */
  addressId?: string | undefined;
  provider?: string | undefined;
  /** The key or factor that was shown. */
  credentialId?: string | undefined;
  /** It was shown as a second factor. */
  second?: true | undefined;
  /** Sealed: what it has asked for, and gets only once a second factor is shown. */
  deferred?: string | undefined;
}

export interface Session {
  id: string;
  identityId: string;
  methods: Authentication[];
  device: Device;
  revokedAt: number | undefined;
  authenticatedAt: number;
  createdAt: number;
  expiresAt: number;
  extendedUntil?: number | undefined;
}

/** A live session, as the holder of its token has it. */
export interface SignedIn {
  session: Session;
  identity: Identity;
  token: string;
  /** The identity has a second factor that this session could show, and has not. */
  owesFactor?: boolean | undefined;
}

export const levelOf = ({ methods }: Pick<Session, "methods">) =>
  methods.some(({ second }) => second) ? "aal2" : "aal1";

export const isLive = (session: Session, now: number): boolean =>
  session.revokedAt === undefined && session.expiresAt > now;

export function sessionFromRow(row: Omit<IdentityTables["sessions"], "token_digest">): Session {
  return {
    id: row.id,
    identityId: row.identity_id,
    methods: JSON.parse(row.methods),
    device: JSON.parse(row.device),
    revokedAt: row.revoked_at ?? undefined,
    authenticatedAt: row.authenticated_at,
    createdAt: row.created_at,
    expiresAt: row.expires_at,
    extendedUntil: row.extended_until ?? undefined,
  };
}

const newSessionToken = (): string => `ory_st_${newToken()}`;

const insertSession = appender("sessions");

interface Opening {
  authentication: Authentication;
  lifespan: number;
}

export function openSession(tx: Transaction, identity: Identity, device: Device, opening: Opening): SignedIn {
  const token = newSessionToken();
  const now = opening.authentication.completedAt;
  const row = {
    id: newId(),
    identity_id: identity.id,
    token_digest: fingerprint(token),
    methods: JSON.stringify([opening.authentication]),
    device: JSON.stringify(device),
    revoked_at: null,
    authenticated_at: now,
    created_at: now,
    expires_at: now + opening.lifespan,
    extended_until: null,
  };
  insertSession(tx, row);
  return { session: sessionFromRow(row), identity, token };
}

const updateAuthentication = guard("id", (q, p: { id: string; methods: string; now: number; expiresAt: number }) =>
  q
    .updateTable("sessions")
    .set({ methods: p.methods, authenticated_at: p.now, expires_at: p.expiresAt })
    .where("id", "=", p.id)
    .where("revoked_at", "is", null),
);

const KEPT_AUTHENTICATIONS = 20;

/** The latest by each way stays, however long ago it was: for the level, and so that the session ends when that way does. */
function trimmed(all: Authentication[]): Authentication[] {
  const wayOf = ({ method, second, addressId, provider, credentialId }: Authentication) =>
    JSON.stringify([method, second, addressId, provider, credentialId]);
  const latest = new Set(new Map(all.map((one) => [wayOf(one), one])).values());
  return all.filter((one, index) => index >= all.length - KEPT_AUTHENTICATIONS || latest.has(one));
}

/** Undefined when the session was revoked meanwhile. What was deferred has been taken by now, or is another's wish. */
export async function refreshSession(
  tx: Transaction,
  session: Session,
  opening: Opening,
): Promise<Session | undefined> {
  const now = opening.authentication.completedAt;
  const methods = trimmed([...session.methods.map(({ deferred: _, ...one }) => one), opening.authentication]);
  const expiresAt = now + opening.lifespan;
  const live = await updateAuthentication(tx, {
    id: session.id,
    methods: JSON.stringify(methods),
    now,
    expiresAt,
  });
  return live ? { ...session, methods, authenticatedAt: now, expiresAt } : undefined;
}

const updateMethods = statement((q, p: { id: string; methods: string }) =>
  q.updateTable("sessions").set({ methods: p.methods }).where("id", "=", p.id),
);

/** It does not count as signing in again. */
export function setAuthentications(tx: Transaction, session: Session, all: Authentication[]): Session {
  const methods = trimmed(all);
  updateMethods.queue(tx, { id: session.id, methods: JSON.stringify(methods) });
  return { ...session, methods };
}

const updateToken = statement((q, p: { id: string; digest: string }) =>
  q.updateTable("sessions").set({ token_digest: p.digest }).where("id", "=", p.id),
);

/** The same session under a new token, so that every copy of the old one is dead. */
export function renewToken(tx: Transaction, signedIn: SignedIn): SignedIn {
  const token = newSessionToken();
  updateToken.queue(tx, { id: signedIn.session.id, digest: fingerprint(token) });
  return { ...signedIn, token };
}

/** A token's session and each address of its identity, whose own columns the caller picks. `liveSessionOf` has the last word. */
export const selectSignedIn = (q: Builder, digest: Expression<string>) =>
  q
    .selectFrom("sessions")
    .innerJoin("identities", "identities.id", "sessions.identity_id")
    .leftJoin("addresses", "addresses.identity_id", "identities.id")
    .select([
      "sessions.id as session_id",
      "sessions.methods",
      "sessions.device",
      "sessions.authenticated_at",
      "sessions.created_at as session_created_at",
      "sessions.expires_at",
      "sessions.extended_until",
      ...ADDRESS_COLUMNS,
    ])
    .where("sessions.token_digest", "=", digest)
    .where("sessions.revoked_at", "is", null);

type SignedInRow = InferResult<ReturnType<typeof selectSignedIn>>[number] & Pick<Identity, "id" | "state">;

/**
 * The time is not in the query, as those who share one have asked at different times. Nor is the state: without
 * statistics, PostgreSQL takes active identities for rare, and reads the whole table to find them.
 */
export function liveSessionOf(row: SignedInRow, now: number): Session | undefined {
  const session = sessionFromRow({
    id: row.session_id,
    identity_id: row.id,
    methods: row.methods,
    device: row.device,
    revoked_at: null,
    authenticated_at: row.authenticated_at,
    created_at: row.session_created_at,
    expires_at: row.expires_at,
    extended_until: row.extended_until,
  });
  return isLive(session, now) && row.state === "active" ? session : undefined;
}

const byToken = lookup((q, digest) => selectSignedIn(q, digest).selectAll("identities"));

/** One query, and no cache: a revocation or a verification shows on the next request, on every replica. */
export async function findSignedIn(db: Db, token: string, now: number): Promise<SignedIn | undefined> {
  const rows = await byToken(db, fingerprint(token));
  const session = rows[0] && liveSessionOf(rows[0], now);
  const identity = identityFromRows(rows);
  return session && identity && { session, identity, token };
}

const byId = statement((q, p: { id: string }) => q.selectFrom("sessions").selectAll().where("id", "=", p.id));

export async function findSession(db: Db, id: string): Promise<Session | undefined> {
  const row = await byId.first(db, { id });
  return row && sessionFromRow(row);
}

/** With the fingerprint of a token, it must also still have that one. */
export async function sessionLives(db: Db, id: string, now: number, token?: string): Promise<boolean> {
  const row = await byId.first(db, { id });
  return row !== undefined && isLive(sessionFromRow(row), now) && (token ?? row.token_digest) === row.token_digest;
}

const liveOthers = statement((q, p: { identityId: string; id: string; now: number; limit: number; offset: number }) =>
  q
    .selectFrom("sessions")
    .selectAll()
    .where("identity_id", "=", p.identityId)
    .where("id", "<>", p.id)
    .where("revoked_at", "is", null)
    .where("expires_at", ">", p.now)
    .orderBy("created_at", "desc")
    .orderBy("id")
    .limit(p.limit)
    .offset(p.offset),
);

export async function otherSessions(db: Db, own: Session, now: number, page: { limit: number; offset: number }) {
  return (await liveOthers.all(db, { identityId: own.identityId, id: own.id, now, ...page })).map(sessionFromRow);
}
