import type { Migration } from "./migration.ts";

export const activity: Migration = {
  name: "0009-activity",
  statements: ({ key, clustered }) => [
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
  ],
};
