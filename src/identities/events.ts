import type { Address } from "../address/address.ts";
import { isoTime } from "../clock.ts";
import type { Outbox } from "../courier/outbox.ts";
import type { Transaction } from "../store/store.ts";
import { addressOf, type Identity, isVerified } from "./identity.ts";

type Announcer = Pick<Outbox, "announce">;

const plain = ({ via, value }: Address) => ({ via, value });

export function announceCreated(tx: Transaction, outbox: Announcer, identity: Identity): void {
  const addresses = identity.addresses.map((address) => ({ ...plain(address), verified: isVerified(address) }));
  const data = { identity_id: identity.id, schema_id: identity.schemaId, addresses };
  outbox.announce(tx, "identity.created", data, identity.id);
}

/** Call it after the erasure, which takes the identity's waiting events with it. */
export function announceExpired(tx: Transaction, outbox: Announcer, identity: Identity): void {
  outbox.announce(tx, "identity.expired", {
    identity_id: identity.id,
    schema_id: identity.schemaId,
    external_id: identity.externalId ?? null,
    addresses: identity.addresses.map(plain),
  });
}

/** A verification made as a service has a `verificationId`, and may have no identity. */
export function announceVerified(
  tx: Transaction,
  outbox: Announcer,
  event: { address: Address; at: number; identityId: string | undefined; verificationId?: string },
): void {
  const data = {
    identity_id: event.identityId ?? null,
    verification_id: event.verificationId ?? null,
    address: plain(event.address),
    verified_at: isoTime(event.at),
  };
  outbox.announce(tx, "address.verified", data, event.identityId);
}

export function announceAddressChanges(tx: Transaction, outbox: Announcer, before: Identity, after: Identity) {
  const removed = before.addresses.filter(({ value }) => !addressOf(after, value)).map(plain);
  const added = after.addresses.filter(({ value }) => !addressOf(before, value)).map(plain);
  if (removed.length + added.length > 0) {
    outbox.announce(tx, "address.changed", { identity_id: after.id, removed, added }, after.id);
  }
  for (const address of after.addresses) {
    if (address.verifiedAt === undefined || addressOf(before, address.value)?.verifiedAt !== undefined) continue;
    announceVerified(tx, outbox, { address, at: address.verifiedAt, identityId: after.id });
  }
}
