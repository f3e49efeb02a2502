import type { Migration } from "./migration.ts";

export const operatorConsole: Migration = {
  name: "0005-console",
  statements: ({ key, serial }) => [
    "create index identities_created on identities (created_at, id)",
    `create index addresses_unverified on addresses (created_at, identity_id)
      where verified_at is null and verifiable = 1`,
    // No foreign key: the note of a deletion outlives its identity.
    `create table operator_actions (
      serial ${serial},
      action text not null,
      identity_id ${key},
      address ${key},
      detail text,
      at bigint not null
    )`,
    "create index operator_actions_identity on operator_actions (identity_id)",
    "create index operator_actions_address on operator_actions (address)",
    "create index operator_actions_at on operator_actions (at)",
  ],
};
