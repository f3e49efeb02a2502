import type { Migration } from "./migration.ts";

export const firstProofs: Migration = {
  name: "0012-first-proofs",
  // No index: an entry that only a known address gets would take time that a decoy does not.
  statements: () => ["alter table address_events add column unproven integer not null default 0"],
};
