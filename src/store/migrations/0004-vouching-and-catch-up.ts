import type { Migration } from "./migration.ts";

/** Argentina's numbers are now kept with their 9. Accounts catch up by themselves; this moves what has no account. */
function withNine(table: string, column: string, isKey: boolean): string {
  const respelt = `'+549' || substr(${table}.${column}, 4)`;
  return `update ${table} set ${column} = ${respelt}
    where ${column} >= '+541' and ${column} < '+544' and length(${column}) = 13 and ${column} not like '%@%'
    ${isKey ? `and not exists (select 1 from ${table} as other where other.${column} = ${respelt})` : ""}`;
}

export const vouchingAndCatchUp: Migration = {
  name: "0004-vouching-and-catch-up",
  statements: ({ key, clustered }) => [
    // Null is "vouched for", as every address is that was verified before this column existed.
    "alter table addresses add column unvouched text",
    `create table catch_up (
      id integer primary key,
      fingerprint text not null,
      reached text,
      held_until bigint not null,
      again_at bigint
    )`,
    `create table conflicts (
      identity_id ${key} not null references identities (id) on delete cascade,
      reason ${key} not null,
      subject ${key} not null,
      primary key (identity_id, reason, subject)
    ) ${clustered}`,
    `create table unmarked_values (
      identity_id ${key} not null references identities (id) on delete cascade,
      value ${key} not null,
      verified_at bigint,
      unvouched text,
      created_at bigint not null,
      primary key (identity_id, value)
    ) ${clustered}`,
    "create index unmarked_values_value on unmarked_values (value)",
    withNine("suppressions", "address", true),
    withNine("guess_streaks", "address", true),
    withNine("address_events", "address", false),
    withNine("messages", "recipient", false),
  ],
};
