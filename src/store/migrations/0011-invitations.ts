import type { Migration } from "./migration.ts";

export const invitations: Migration = {
  name: "0011-invitations",
  statements: ({ key, serial }) => [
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
  ],
};
