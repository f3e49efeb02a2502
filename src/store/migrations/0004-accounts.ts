import type { Migration } from "./migration.ts";

export const accounts: Migration = {
  name: "0004-accounts",
  statements: ({ key, serial, clustered }) => [
    // Null is "vouched for", as every address is that was verified before this column existed.
    "alter table addresses add column unvouched text",
    `create table catch_up (
      id integer primary key,
      fingerprint text not null,
      reached text,
      held_until bigint not null,
      again_at bigint
    )`,
    `create table conflicts (
      identity_id ${key} not null references identities (id) on delete cascade,
      reason ${key} not null,
      subject ${key} not null,
      primary key (identity_id, reason, subject)
    ) ${clustered}`,
    `create table unmarked_values (
      identity_id ${key} not null references identities (id) on delete cascade,
      value ${key} not null,
      verified_at bigint,
      unvouched text,
      created_at bigint not null,
      primary key (identity_id, value)
    ) ${clustered}`,
    "create index unmarked_values_value on unmarked_values (value)",
    "alter table addresses add column codeless integer not null default 0",
    "alter table sessions add column extended_until bigint",
    // `session_id` has no foreign key: a credential outlives the session that added it.
    `create table credentials (
      id ${key} primary key,
      identity_id ${key} not null references identities (id) on delete cascade,
      type ${key} not null,
      identifier ${key},
      details text not null,
      sealed text,
      counter bigint not null,
      session_id ${key},
      created_at bigint not null,
      updated_at bigint not null
    )`,
    "create index credentials_identity on credentials (identity_id, type)",
    "create unique index credentials_identifier on credentials (type, identifier) where identifier is not null",
    `create table activity (
      identity_id ${key} primary key references identities (id) on delete cascade,
      signed_up_at bigint,
      signed_in_at bigint,
      origin text,
      adopted_at bigint,
      due_at bigint,
      session_seen_at bigint,
      reminder_at bigint,
      reminder_address_id ${key},
      reminded_at bigint
    ) ${clustered}`,
    "create index activity_due on activity (due_at) where due_at is not null",
    `create table expiry_watch (
      id integer primary key,
      period bigint not null,
      since bigint not null,
      seen_at bigint not null
    )`,
    `insert into activity (identity_id, signed_in_at)
      select identity_id, max(authenticated_at) from sessions group by identity_id`,
    `create table invitations (
      serial ${serial},
      id ${key} not null unique,
      identity_id ${key} not null references identities (id) on delete cascade,
      address_id ${key} not null,
      via text not null,
      made_identity integer not null,
      locale text not null,
      return_to text,
      lifetime bigint not null,
      outcome text,
      due_at bigint,
      created_at bigint not null,
      expires_at bigint
    )`,
    "create index invitations_identity on invitations (identity_id)",
    "create index invitations_due on invitations (via, due_at) where due_at is not null",
    // No foreign key: that an identity came, and was deleted, must outlive it.
    `create table moved (
      identity_id ${key} primary key,
      source ${key} not null,
      digest text,
      seen text,
      secured integer not null,
      signed_out_at bigint not null,
      run_at bigint not null
    ) ${clustered}`,
  ],
};
