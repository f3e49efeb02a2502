import { sql } from "kysely";
import { guard, statement } from "../store/statement.ts";
import type { Transaction } from "../store/store.ts";
import { findIdentity } from "./find.ts";
import type { Identity } from "./identity.ts";
import { addressRow, identityRow } from "./rows.ts";

const lock = statement((q, p: { id: string }) =>
  q.selectFrom("identities").select("id").where("id", "=", p.id).forNoKeyUpdate(),
);

/**
 * Whatever changes an identity starts here, so that two changes take turns and each builds on the other.
 * On SQLite all writes take turns anyway.
 */
export function lockIdentity(tx: Transaction, id: string): Promise<Identity | undefined> {
  if (tx.engine === "postgres") lock.queue(tx, { id });
  return findIdentity(tx, id);
}

// Beside the revision, these are what can change without a new one. `sent_until` changes without the lock.
const OF_IDENTITY = ["revision", "ever_verified", "updated_at", "password_hash"] as const;
const OF_ADDRESS = ["id", "verifiable", "recovery", "verified_at", "unvouched", "value"] as const;

const joined = (columns: readonly string[]) => sql`concat_ws(' ', ${sql.join(columns.map((name) => sql.ref(name)))})`;
const joinedIn = <Row>(row: Row, columns: readonly (keyof Row)[]) =>
  columns.flatMap((name) => row[name] ?? []).join(" ");

const isUnchanged = guard("id", (q, p: { id: string; own: string; addresses: string }) =>
  q
    .selectFrom("identities")
    .select("id")
    .where("id", "=", p.id)
    .where(joined(OF_IDENTITY), "=", p.own)
    .where(
      (row) =>
        row
          .selectFrom("addresses")
          .select(sql`coalesce(string_agg(${joined(OF_ADDRESS)}, chr(10) order by position), '')`.as("all"))
          .where("identity_id", "=", p.id),
      "=",
      p.addresses,
    ),
);

/** The same without a wait under the lock, as long as the identity is still as it was `read`, or is read now. */
export async function lockAsRead(tx: Transaction, id: string, read?: Identity): Promise<Identity | undefined> {
  const seen = tx.engine === "postgres" ? (read ?? (await findIdentity(tx.glance, id))) : undefined;
  if (!seen) return lockIdentity(tx, id);
  const own = joinedIn(identityRow(seen), OF_IDENTITY);
  const addresses = seen.addresses.map((address, position) => joinedIn(addressRow(id, address, position), OF_ADDRESS));
  // Two statements, as the first would not see what was committed while it waited.
  lock.queue(tx, { id });
  return (await isUnchanged(tx, { id, own, addresses: addresses.join("\n") })) ? seen : findIdentity(tx, id);
}
