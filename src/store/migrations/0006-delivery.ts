import type { Migration } from "./migration.ts";

/** Argentina's numbers are now kept with their 9. Accounts catch up by themselves; this moves what has no account. */
function withNine(table: string, column: string, isKey: boolean): string {
  const respelt = `'+549' || substr(${table}.${column}, 4)`;
  return `update ${table} set ${column} = ${respelt}
    where ${column} >= '+541' and ${column} < '+544' and length(${column}) = 13 and ${column} not like '%@%'
    ${isKey ? `and not exists (select 1 from ${table} as other where other.${column} = ${respelt})` : ""}`;
}

export const delivery: Migration = {
  name: "0006-delivery",
  statements: ({ key, clustered }) => [
    `create table channel_faults (
      lane ${key} not null,
      route ${key} not null,
      reply text not null,
      since bigint not null,
      at bigint not null,
      primary key (lane, route)
    )`,
    // The key makes a repeated report a duplicate, and bounds what one message can gather.
    `create table delivery_reports (
      message_id ${key} not null,
      kind ${key} not null,
      provider text not null,
      reply text not null,
      at bigint not null,
      primary key (message_id, kind)
    ) ${clustered}`,
    `create table seen_reports (fingerprint ${key} primary key, at bigint not null) ${clustered}`,
    "create index seen_reports_at on seen_reports (at)",
    withNine("suppressions", "address", true),
    withNine("guess_streaks", "address", true),
    withNine("address_events", "address", false),
    withNine("messages", "recipient", false),
  ],
};
