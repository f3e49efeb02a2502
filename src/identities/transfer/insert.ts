import type { Insertable } from "kysely";
import { batchInserter } from "../../store/batch.ts";
import { inserter } from "../../store/statement.ts";
import type { Transaction } from "../../store/store.ts";
import type { Tables } from "../../store/tables/tables.ts";
import { addressRow, identityRow } from "../rows.ts";
import type { Candidate } from "./candidate.ts";

/** PostgreSQL pays for each round trip. SQLite has none, and would keep an undo log in memory for a longer statement. */
export function manyInserter<Table extends keyof Tables>(
  table: Table,
  columns: Record<keyof Tables[Table], "text" | "bigint">,
) {
  const insertAll = batchInserter(table, columns);
  const insertOne = inserter(table);
  return async (tx: Transaction, rows: Insertable<Tables[Table]>[]): Promise<void> => {
    if (tx.engine === "postgres") return insertAll(tx, rows);
    for (const row of rows) {
      if (!(await insertOne(tx, row))) throw new Error(`A row for ${table} collides with one that was not seen`);
    }
  };
}

const insertIdentities = manyInserter("identities", {
  id: "text",
  schema_id: "text",
  state: "text",
  traits: "text",
  metadata_public: "text",
  metadata_admin: "text",
  external_id: "text",
  password_hash: "text",
  ever_verified: "bigint",
  dormant: "text",
  revision: "bigint",
  state_changed_at: "bigint",
  created_at: "bigint",
  updated_at: "bigint",
});
export const insertIdentifiers = manyInserter("identifiers", { value: "text", identity_id: "text" });
export const insertAddresses = manyInserter("addresses", {
  id: "text",
  identity_id: "text",
  position: "bigint",
  via: "text",
  value: "text",
  verifiable: "bigint",
  recovery: "bigint",
  codeless: "bigint",
  verified_at: "bigint",
  unvouched: "text",
  sent_until: "bigint",
  created_at: "bigint",
  updated_at: "bigint",
});
export const insertCredentials = manyInserter("credentials", {
  id: "text",
  identity_id: "text",
  type: "text",
  identifier: "text",
  details: "text",
  sealed: "text",
  counter: "bigint",
  session_id: "text",
  created_at: "bigint",
  updated_at: "bigint",
});

/** For drafts that are known to collide with nothing. It rejects if one does. */
export async function insertDrafts(tx: Transaction, given: Candidate[]): Promise<void> {
  // Three indexes begin with this id. In its order, each of their pages is visited once, however small the cache is.
  const drafts = given.toSorted((one, other) => (one.identity.id < other.identity.id ? -1 : 1));
  const identities = drafts.map(({ identity }) => identity);
  await insertIdentities(tx, identities.map(identityRow));
  await insertAddresses(
    tx,
    identities.flatMap(({ id, addresses }) => addresses.map((address, position) => addressRow(id, address, position))),
  );
  await insertIdentifiers(
    tx,
    drafts.flatMap(({ identity, identifiers }) => identifiers.map((value) => ({ value, identity_id: identity.id }))),
  );
  await insertCredentials(
    tx,
    drafts.flatMap(({ credentials }) => credentials),
  );
}
