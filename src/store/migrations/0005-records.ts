import type { Migration } from "./migration.ts";

export const records: Migration = {
  name: "0005-records",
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
    // The default is `UNTRACED`: earlier releases leave the column out, and their flows may hold anything.
    `alter table flows add column trace ${key} default '?'`,
    `alter table flows add column second_trace ${key}`,
    "create index flows_trace on flows (trace) where trace is not null",
    "create index flows_second_trace on flows (second_trace) where second_trace is not null",
    // No index: an entry that only a known address gets would take time that a decoy does not.
    "alter table address_events add column unproven integer not null default 0",
  ],
};
