import type { Migration } from "./migration.ts";

export const activity: Migration = {
  name: "0009-activity",
  statements: ({ key, clustered }) => [
    `create table activity (
      identity_id ${key} primary key references identities (id) on delete cascade,
      signed_up_at bigint,
      signed_in_at bigint
    ) ${clustered}`,
    `insert into activity (identity_id, signed_in_at)
      select identity_id, max(authenticated_at) from sessions group by identity_id`,
  ],
};
