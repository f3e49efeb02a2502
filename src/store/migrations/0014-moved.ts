import type { Migration } from "./migration.ts";

export const moved: Migration = {
  name: "0014-moved",
  statements: ({ key, clustered }) => [
    // No foreign key: that an identity came, and was deleted, must outlive it.
    `create table moved (
      identity_id ${key} primary key,
      source ${key} not null,
      digest text,
      seen text,
      secured integer not null
    ) ${clustered}`,
  ],
};
