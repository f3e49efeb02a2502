import type { Migration } from "./migration.ts";

export const credentials: Migration = {
  name: "0007-credentials",
  statements: ({ key }) => [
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
  ],
};
