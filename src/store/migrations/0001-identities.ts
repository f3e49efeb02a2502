import type { Migration } from "./migration.ts";

export const identities: Migration = {
  name: "0001-identities",
  statements: ({ key, clustered }) => [
    `create table identities (
      id ${key} primary key,
      schema_id text not null,
      state text not null,
      traits text not null,
      metadata_public text,
      metadata_admin text,
      external_id ${key},
      password_hash text,
      ever_verified integer not null,
      dormant text not null,
      revision integer not null,
      state_changed_at bigint not null,
      created_at bigint not null,
      updated_at bigint not null
    )`,
    "create unique index identities_external_id on identities (external_id) where external_id is not null",
    `create table identifiers (
      value ${key} primary key,
      identity_id ${key} not null references identities (id) on delete cascade
    ) ${clustered}`,
    "create index identifiers_identity on identifiers (identity_id)",
    `create table addresses (
      id ${key} primary key,
      identity_id ${key} not null references identities (id) on delete cascade,
      position integer not null,
      via text not null,
      value ${key} not null unique,
      verifiable integer not null,
      recovery integer not null,
      verified_at bigint,
      sent_until bigint,
      created_at bigint not null,
      updated_at bigint not null
    )`,
    "create unique index addresses_identity on addresses (identity_id, id)",
    `create table sessions (
      id ${key} primary key,
      identity_id ${key} not null references identities (id) on delete cascade,
      token_digest ${key} not null unique,
      methods text not null,
      device text not null,
      revoked_at bigint,
      authenticated_at bigint not null,
      created_at bigint not null,
      expires_at bigint not null
    )`,
    "create index sessions_identity on sessions (identity_id)",
    "create index sessions_created on sessions (created_at, id)",
    "create index sessions_expiry on sessions (expires_at)",
  ],
};
