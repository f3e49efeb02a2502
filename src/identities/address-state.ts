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

const setSentUntil = statement((q, p: { id: string | undefined; until: number | undefined }) =>
  q
    .updateTable("addresses")
    .set((row) => ({ sent_until: row.fn.coalesce(row.val(p.until), "sent_until") }))
    .where("id", "=", p.id as string),
);

/** Without `until` it changes nothing, at nearly the same cost. */
export async function markSent(
  tx: Transaction,
  addressId: string | undefined,
  until: number | undefined,
): Promise<void> {
  await setSentUntil.run(tx, { id: addressId, until });
}
