import type { Via } from "../../address/address.ts";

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
  addresses: {
    id: string;
    identity_id: string;
    position: number;
    via: Via;
    value: string;
    verifiable: number;
    recovery: number;
    verified_at: number | null;
    sent_until: number | null;
    created_at: number;
    updated_at: number;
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
  };
}
