import type { Generated } from "kysely";
import type { Via } from "../../address/address.ts";

export interface ProofTables {
  flows: {
    id: string;
    kind: string;
    identity_id: string | null;
    state: string;
    guesses: number;
    /** Whatever no query filters by. */
    facts: string;
    expires_at: number;
    /** What an erasure finds it by, if it has no identity and holds an address. */
    trace: string | null;
    second_trace: string | null;
  };
  flow_errors: { id: string; browser: string | null; error: string; created_at: number };
  holds: {
    id: string;
    purpose: string;
    identity_id: string | null;
    revision: number;
    sealed: string;
    expires_at: number;
  };
  reservations: { value: string; hold_id: string; identity_id: string; expires_at: number };
  challenges: {
    serial: Generated<number>;
    purpose: string;
    via: Via;
    address: string;
    address_id: string | null;
    identity_id: string | null;
    hold_id: string | null;
    /** No foreign key: a link outlives its flow. */
    flow_id: string | null;
    decoy: number;
    code_digest: string | null;
    token_digest: string;
    asker: string | null;
    origin: string;
    spent_at: number | null;
    created_at: number;
    expires_at: number;
  };
  /** A budget with no row, or whose `full_at` has passed, is full. */
  budgets: { key: string; full_at: number };
  guess_streaks: { address: string; guesses: number; last_at: number };
  address_events: {
    serial: Generated<number>;
    address: string;
    kind: "asked" | "asked_unknown" | "throttled" | "wrong_guess" | "verified";
    purpose: string;
    /** For `verified`: the time since the challenge was issued. */
    took: number | null;
    /** For `asked`: a proof was sent in order to verify the address, which was not verified yet. */
    unproven: number;
    at: number;
  };
}
