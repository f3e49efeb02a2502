import { sql } from "kysely";
import { statement } from "../store/statement.ts";
import type { Transaction } from "../store/store.ts";
import { addressOf, type Identity, isVerified, type OwnedAddress } from "./identity.ts";
import { standingOfReader, withFirstOutranked } from "./vouching.ts";

const setStanding = statement((q, p: Pick<OwnedAddress, "id" | "verifiedAt" | "unvouched" | "updatedAt">) =>
  q
    .updateTable("addresses")
    .set({ verified_at: p.verifiedAt, unvouched: p.unvouched, updated_at: p.updatedAt })
    .where("id", "=", p.id),
);
const setEverVerified = statement((q, p: { id: string }) =>
  q.updateTable("identities").set({ ever_verified: 1 }).where("id", "=", p.id),
);

/** For a redeemed challenge only. The identity is locked. */
export function noteProof(
  tx: Transaction,
  identity: Identity,
  address: OwnedAddress,
  { now, vouched }: { now: number; vouched: boolean },
): Identity {
  if (isVerified(address)) return vouched ? vouchFor(tx, identity, address.value, now) : identity;
  const unvouched = vouched ? undefined : standingOfReader(identity);
  const proven = replaceAddress(tx, identity, { ...address, verifiedAt: now, unvouched, updatedAt: now });
  if (!identity.everVerified) setEverVerified.queue(tx, identity);
  return { ...proven, everVerified: true };
}

/** The holder of the identity, which is locked, says that this address is theirs. It verifies nothing. */
export function vouchFor(tx: Transaction, identity: Identity, value: string, now: number): Identity {
  const address = addressOf(identity, value);
  if (!address?.unvouched) return identity;
  return replaceAddress(tx, identity, { ...address, unvouched: undefined, updatedAt: now });
}

function replaceAddress(tx: Transaction, identity: Identity, changed: OwnedAddress): Identity {
  const addresses = withFirstOutranked(identity.addresses.map((kept) => (kept.id === changed.id ? changed : kept)));
  for (const address of addresses) {
    if (!identity.addresses.includes(address)) setStanding.queue(tx, address);
  }
  return { ...identity, addresses };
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
export function noteSent(tx: Transaction, addressId: string | undefined, until: number | undefined): void {
  setSentUntil.queue(tx, { id: addressId, until });
  if (tx.engine === "sqlite") setSentUntil.queue(tx, { id: addressId, until });
}
