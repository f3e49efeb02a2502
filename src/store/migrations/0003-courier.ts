import type { Migration } from "./migration.ts";

export const courier: Migration = {
  name: "0003-courier",
  statements: ({ key, clustered }) => [
    // What waits is kept apart from the log, so that a request writes to a table that is nearly always empty.
    `create table outbox (
      id ${key} primary key,
      lane ${key} not null,
      recipient ${key} not null,
      template text not null,
      identity_id ${key},
      sealed text not null,
      attempts integer not null,
      worker text,
      due_at bigint not null,
      created_at bigint not null,
      expires_at bigint not null
    )`,
    "create index outbox_due on outbox (lane, due_at)",
    "create index outbox_expiry on outbox (expires_at)",
    `create table messages (
      id ${key} primary key,
      lane ${key} not null,
      recipient ${key} not null,
      template text not null,
      identity_id ${key},
      attempts integer not null,
      reason text,
      reply text,
      content text,
      created_at bigint not null,
      settled_at bigint not null
    )`,
    "create index messages_recipient on messages (recipient)",
    "create index messages_identity on messages (identity_id) where identity_id is not null",
    "create index messages_abandoned on messages (id) where reason is not null",
    `create table failed_attempts (
      message_id ${key} not null,
      number integer not null,
      reply text not null,
      at bigint not null,
      primary key (message_id, number)
    ) ${clustered}`,
    `create table suppressions (
      address ${key} primary key,
      reason text not null,
      created_at bigint not null,
      expires_at bigint not null
    )`,
    "create index suppressions_expiry on suppressions (expires_at)",
    "create table sms_days (day bigint primary key, sent integer not null)",
  ],
};
