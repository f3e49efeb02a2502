import type { Generated } from "kysely";
import type { Via } from "../../address/address.ts";

export type ActionName =
  | "create"
  | "edit"
  | "verify"
  | "resend"
  | "lift"
  | "unlock"
  | "deactivate"
  | "activate"
  | "end_sessions"
  | "set_password"
  | "unlink"
  | "remove_factor"
  | "invite"
  | "withdraw"
  | "delete";

export interface IdentityTables {
  identities: {
    id: string;
    schema_id: string;
    state: "active" | "inactive";
    traits: string;
    metadata_public: string | null;
    metadata_admin: string | null;
    external_id: string | null;
    password_hash: string | null;
    ever_verified: number;
    dormant: string;
    revision: number;
    state_changed_at: number;
    created_at: number;
    updated_at: number;
  };
  identifiers: { value: string; identity_id: string };
  credentials: {
    id: string;
    identity_id: string;
    type: string;
    identifier: string | null;
    details: string;
    sealed: string | null;
    counter: number;
    session_id: string | null;
    created_at: number;
    updated_at: number;
  };
  addresses: {
    id: string;
    identity_id: string;
    position: number;
    via: Via;
    value: string;
    verifiable: number;
    recovery: number;
    codeless: number;
    verified_at: number | null;
    unvouched: "first" | "further" | null;
    sent_until: number | null;
    created_at: number;
    updated_at: number;
  };
  /** It outlasts the sessions. An identity that an operator made, or an earlier release, has no `signed_up_at`. */
  activity: {
    identity_id: string;
    signed_up_at: number | null;
    signed_in_at: number | null;
    /** What a reminder keeps of the flow that signed up. */
    origin: string | null;
    /** When an operator took it in hand. */
    adopted_at: number | null;
    /** When to see whether it needs a reminder or has expired. Null once it never will. */
    due_at: number | null;
    /** The last time at which it is known to have had a live session. */
    session_seen_at: number | null;
    /** When the latest reminder was queued, for which address, and when it went out. */
    reminder_at: number | null;
    reminder_address_id: string | null;
    reminded_at: number | null;
  };
  /** One row: expiry has been on `since` then, with at most this `period`, and still was at `seen_at`. */
  expiry_watch: { id: number; period: number; since: number; seen_at: number };
  invitations: {
    serial: Generated<number>;
    id: string;
    identity_id: string;
    /** No foreign key: it outlasts the address, and keeps nothing of it. */
    address_id: string;
    via: Via;
    made_identity: number;
    locale: string;
    return_to: string | null;
    lifetime: number;
    outcome: "accepted" | "withdrawn" | "ended" | null;
    /** Set while it waits to be sent. */
    due_at: number | null;
    created_at: number;
    expires_at: number | null;
  };
  unmarked_values: { identity_id: string } & Pick<
    IdentityTables["addresses"],
    "value" | "verified_at" | "unvouched" | "created_at"
  >;
  conflicts: {
    identity_id: string;
    reason: "taken" | "unreadable" | "other_country" | "no_identifier" | "unknown_schema";
    /** The value, the trait or the schema that the reason speaks of. */
    subject: string;
  };
  catch_up: {
    id: number;
    /** Of the schemas that count. */
    fingerprint: string;
    /** The id of the last identity that was read. Null once all have been. */
    reached: string | null;
    /** After this, no replica is known to have these schemas. */
    held_until: number;
    /** When to read all identities once more. */
    again_at: number | null;
  };
  sessions: {
    id: string;
    identity_id: string;
    token_digest: string;
    methods: string;
    device: string;
    revoked_at: number | null;
    authenticated_at: number;
    created_at: number;
    expires_at: number;
    /** Under an idle timeout: how far an operator has let use put `expires_at` off. */
    extended_until: number | null;
  };
  moved: {
    identity_id: string;
    /** Tells one Kratos database, or one network in it, from another. */
    source: string;
    /** Of all its rows there. Null if the next import is to look at it, whether or not they have changed. */
    digest: string | null;
    /** Null once it has been deleted here. */
    seen: string | null;
    /** Its ways in have been changed here. */
    secured: number;
    /** When all its sessions were last ended here, or 0. */
    signed_out_at: number;
    /** When the import that brought it began. */
    run_at: number;
  };
  operator_actions: {
    serial: Generated<number>;
    action: ActionName;
    identity_id: string | null;
    address: string | null;
    detail: string | null;
    at: number;
  };
}
