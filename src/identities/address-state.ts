import { sql } from "kysely";
import { statement } from "../store/statement.ts";
import type { Transaction } from "../store/store.ts";
import type { Identity, OwnedAddress } from "./identity.ts";

const setVerified = statement((q, p: { id: string; now: number }) =>
  q.updateTable("addresses").set({ verified_at: p.now, updated_at: p.now }).where("id", "=", p.id),
);
const setEverVerified = statement((q, p: { id: string }) =>
  q.updateTable("identities").set({ ever_verified: 1 }).where("id", "=", p.id),
);

/** For a redeemed challenge only. The identity is locked, and the address is not verified yet. */
export async function markVerified(tx: Transaction, identity: Identity, address: OwnedAddress, now: number) {
  await setVerified.run(tx, { id: address.id, now });
  if (!identity.everVerified) await setEverVerified.run(tx, identity);
}

const setSentUntil = statement((q, p: { id: string | undefined; until: number | undefined }, engine) =>
  q
    .updateTable("addresses")
    .set((row) => ({ sent_until: row.fn.coalesce(row.val(p.until), "sent_until") }))
    .$if(engine === "sqlite", (update) => update.set({ position: sql`~position` }))
    .where("id", "=", p.id as string),
);

/**
 * Without `until` it changes nothing, at the same cost. SQLite would save itself the write of an unchanged row, so
 * there the statement inverts the position, and runs again to put it back.
 */
export async function markSent(
  tx: Transaction,
  addressId: string | undefined,
  until: number | undefined,
): Promise<void> {
  await setSentUntil.run(tx, { id: addressId, until });
  if (tx.engine === "sqlite") await setSentUntil.run(tx, { id: addressId, until });
}
