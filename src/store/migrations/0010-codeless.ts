import type { Migration } from "./migration.ts";

export const codeless: Migration = {
  name: "0010-codeless",
  statements: () => ["alter table addresses add column codeless integer not null default 0"],
};
