import type { Migration } from "./migration.ts";

export const proofs: Migration = {
  name: "0002-proofs",
  statements: ({ key, serial, clustered }) => [
    `create table flows (
      id ${key} primary key,
      kind text not null,
      identity_id ${key} references identities (id) on delete cascade,
      state text not null,
      guesses integer not null,
      facts text not null,
      expires_at bigint not null
    )`,
    "create index flows_identity on flows (identity_id) where identity_id is not null",
    "create index flows_expiry on flows (expires_at)",
    `create table flow_errors (
      id ${key} primary key,
      browser text,
      error text not null,
      created_at bigint not null
    )`,
    "create index flow_errors_created on flow_errors (created_at)",
    `create table holds (
      id ${key} primary key,
      purpose text not null,
      identity_id ${key} references identities (id) on delete cascade,
      revision integer not null,
      sealed text not null,
      expires_at bigint not null
    )`,
    "create index holds_identity on holds (identity_id) where identity_id is not null",
    "create index holds_expiry on holds (expires_at)",
    `create table reservations (
      value ${key} not null,
      hold_id ${key} not null references holds (id) on delete cascade,
      identity_id ${key} not null,
      expires_at bigint not null,
      primary key (value, hold_id)
    ) ${clustered}`,
    "create index reservations_hold on reservations (hold_id)",
    `create table challenges (
      serial ${serial},
      purpose text not null,
      via text not null,
      address ${key} not null,
      address_id ${key},
      identity_id ${key} references identities (id) on delete cascade,
      hold_id ${key} references holds (id) on delete cascade,
      flow_id ${key},
      decoy integer not null,
      code_digest text,
      token_digest ${key} not null unique,
      asker text,
      origin text not null,
      spent_at bigint,
      created_at bigint not null,
      expires_at bigint not null,
      foreign key (identity_id, address_id) references addresses (identity_id, id) on delete cascade
    )`,
    "create index challenges_flow on challenges (flow_id)",
    // A challenge is in exactly one of these two, so a decoy costs the same page write as a real one.
    "create index challenges_identity on challenges (identity_id, address_id) where identity_id is not null",
    "create index challenges_address on challenges (address) where identity_id is null",
    "create index challenges_hold on challenges (hold_id) where hold_id is not null",
    "create index challenges_expiry on challenges (expires_at)",
    `create table budgets (
      key ${key} primary key,
      full_at bigint not null
    ) ${clustered}`,
    "create index budgets_full on budgets (full_at)",
    `create table guess_streaks (
      address ${key} primary key,
      guesses integer not null,
      last_at bigint not null
    ) ${clustered}`,
    "create index guess_streaks_last on guess_streaks (last_at)",
    `create table address_events (
      serial ${serial},
      address ${key} not null,
      kind text not null,
      purpose text not null,
      took bigint,
      at bigint not null
    )`,
    "create index address_events_address on address_events (address)",
    "create index address_events_at on address_events (at)",
  ],
};
