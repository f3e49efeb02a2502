import { type InferResult, sql } from "kysely";
import type { Via } from "../address/address.ts";
import { isId } from "../keys/random.ts";
import { appender, type Builder, query, statement } from "../store/statement.ts";
import type { Db, Transaction } from "../store/store.ts";
import type { IdentityTables } from "../store/tables/identities.ts";
import { IN_USE } from "./activity.ts";

export const INVITATION_STATUSES = ["queued", "pending", "expired", "accepted", "withdrawn", "ended"] as const;

export type InvitationStatus = (typeof INVITATION_STATUSES)[number];

/** What is stored of one. Its links are challenges, which have its id in place of a flow's. */
export interface InvitationTerms {
  id: string;
  identityId: string;
  addressId: string;
  via: Via;
  /** The identity was made for this invitation, or for one that it has replaced. */
  madeIdentity: boolean;
  locale: string;
  returnTo: string | undefined;
  /** Of each new link. */
  lifetime: number;
  createdAt: number;
  /** When its last link expires. Undefined while it is queued. */
  expiresAt: number | undefined;
}

export interface Invitation extends InvitationTerms {
  serial: number;
  status: InvitationStatus;
  /** Undefined once the identity has lost the address. */
  to: string | undefined;
}

/** Whether it can be sent again. An identity has one such invitation at most, which is its newest. */
export const isOpen = ({ status }: Invitation): boolean => ["queued", "pending", "expired"].includes(status);

/** Derived when it is read, so that no way into an account has to know of invitations. */
const statusAt = (now: number) => sql<InvitationStatus>`case
  when outcome is not null then outcome
  when addresses.id is null or identities.state <> 'active' or ${IN_USE} then 'ended'
  when invitations.expires_at is null then 'queued'
  when invitations.expires_at > ${now} then 'pending'
  else 'expired' end`;

const select = (q: Builder, now: number) =>
  q
    .selectFrom("invitations")
    .innerJoin("identities", "identities.id", "invitations.identity_id")
    .leftJoin("addresses", "addresses.id", "invitations.address_id")
    .selectAll("invitations")
    .select(["addresses.value", statusAt(now).as("status")]);

const fromRow = (row: InferResult<ReturnType<typeof select>>[number]): Invitation => ({
  serial: row.serial,
  id: row.id,
  identityId: row.identity_id,
  addressId: row.address_id,
  via: row.via,
  to: row.value ?? undefined,
  status: row.status,
  madeIdentity: row.made_identity === 1,
  locale: row.locale,
  returnTo: row.return_to ?? undefined,
  lifetime: row.lifetime,
  createdAt: row.created_at,
  expiresAt: row.expires_at ?? undefined,
});

function newestBy(column: "invitations.id" | "invitations.identity_id") {
  const newest = statement((q, p: { id: string; now: number }) =>
    select(q, p.now).where(column, "=", p.id).orderBy("serial", "desc").limit(sql.lit(1)),
  );
  return async (db: Db, id: string | undefined, now: number): Promise<Invitation | undefined> => {
    const row = id && isId(id) ? await newest.first(db, { id, now }) : undefined;
    return row && fromRow(row);
  };
}

export const findInvitation = newestBy("invitations.id");

/** An identity's newest. */
export const invitationOf = newestBy("invitations.identity_id");

export interface InvitationFilter {
  status?: InvitationStatus | undefined;
  identityId?: string | undefined;
  /** A serial. */
  before?: number | undefined;
}

/** Newest first. */
export async function listInvitations(db: Db, filter: InvitationFilter, limit: number, now: number) {
  const { status, identityId, before } = filter;
  const { rows } = await query(db, (q) => {
    let found = select(q, now);
    if (status) found = found.where(statusAt(now), "=", status);
    if (identityId) found = found.where("invitations.identity_id", "=", identityId);
    if (before) found = found.where("serial", "<", before);
    return found.orderBy("serial", "desc").limit(limit);
  });
  return rows.map(fromRow);
}

/** The queued one that has been due for longest. It is planned afresh: a plan for an empty table would read a full one. */
export async function nextQueued(db: Db, via: Via, now: number) {
  const { rows } = await query(db, (q) =>
    q
      .selectFrom("invitations")
      .select(["id", "identity_id as identityId"])
      .where("via", "=", via)
      .where("due_at", "<=", now)
      .orderBy("due_at")
      .limit(1),
  );
  return rows[0];
}

// Whoever writes one has its identity locked.

const insert = appender("invitations");

/** One that has no link yet is queued. */
export function addInvitation(tx: Transaction, terms: InvitationTerms): void {
  insert(tx, {
    id: terms.id,
    identity_id: terms.identityId,
    address_id: terms.addressId,
    via: terms.via,
    made_identity: Number(terms.madeIdentity),
    locale: terms.locale,
    return_to: terms.returnTo,
    lifetime: terms.lifetime,
    due_at: terms.expiresAt === undefined ? terms.createdAt : null,
    created_at: terms.createdAt,
    expires_at: terms.expiresAt,
  });
}

const renew = statement((q, p: InvitationTerms) =>
  q
    .updateTable("invitations")
    .set({ locale: p.locale, return_to: p.returnTo, lifetime: p.lifetime, due_at: null, expires_at: p.expiresAt })
    .where("id", "=", p.id),
);

export const renewInvitation = (tx: Transaction, terms: InvitationTerms): void => renew.queue(tx, terms);

const setDue = statement((q, p: { id: string; dueAt: number | null }) =>
  q.updateTable("invitations").set({ due_at: p.dueAt }).where("id", "=", p.id),
);

/** Null takes it out of the queue. */
export const requeue = (tx: Transaction, id: string, dueAt: number | null): void => setDue.queue(tx, { id, dueAt });

type Outcome = NonNullable<IdentityTables["invitations"]["outcome"]>;

const close = statement((q, p: { identityId: string; outcome: Outcome }) =>
  q
    .updateTable("invitations")
    .set({ outcome: p.outcome, due_at: null, return_to: null })
    .where("identity_id", "=", p.identityId)
    .where("outcome", "is", null),
);

/** Settles the identity's invitation for good, if it has one that is not settled. None of its links works any more. */
export function closeInvitationOf(tx: Transaction, identityId: string, outcome: Outcome): void {
  close.queue(tx, { identityId, outcome });
}
