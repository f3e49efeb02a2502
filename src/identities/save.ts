import type { Clock } from "../clock.ts";
import type { Outbox } from "../courier/outbox.ts";
import { claimer, statement } from "../store/statement.ts";
import type { Transaction } from "../store/store.ts";
import type { IdentityTables } from "../store/tables/identities.ts";
import { addConflicts } from "./catch-up/conflicts.ts";
import { type Reconciled, type ReconcileNeeds, reconcile } from "./catch-up/reconcile.ts";
import { setUnmarked } from "./catch-up/unmarked.ts";
import { isUnclaimed } from "./claims.ts";
import type { Draft } from "./draft.ts";
import { announceAddressChanges, announceCreated } from "./events.ts";
import { identifiersOf } from "./find.ts";
import type { Identity, OwnedAddress } from "./identity.ts";
import { addressRow, identityRow } from "./rows.ts";

export interface SaveNeeds {
  now: Clock;
  outbox: Pick<Outbox, "announce">;
}

/** `taken` is the address, identifier or id that another identity has. Nothing was written then. */
export type Saved = { ok: true; identity: Identity } | { ok: false; taken: string };

const insertIdentity = claimer("identities", "id");
const insertAddress = claimer("addresses", "value");
const insertIdentifier = claimer("identifiers", "value");

const deleteIdentityRow = statement((q, p: { id: string }) => q.deleteFrom("identities").where("id", "=", p.id));

/** Its addresses, identifiers, sessions, flows, holds and challenges go with it. */
export function deleteIdentity(tx: Transaction, id: string): void {
  deleteIdentityRow.queue(tx, { id });
}

export async function createIdentity(tx: Transaction, needs: SaveNeeds, draft: Draft): Promise<Saved> {
  const { identity } = draft;
  if (!(await insertIdentity(tx, identityRow(identity))))
    return { ok: false, taken: identity.externalId ?? identity.id };
  const taken = await claim(tx, draft, beyond(draft, undefined), needs.now());
  if (taken !== undefined) {
    deleteIdentity(tx, identity.id);
    return { ok: false, taken };
  }
  announceCreated(tx, needs.outbox, identity);
  return { ok: true, identity };
}

export const updateIdentityRow = statement((q, p: IdentityTables["identities"]) =>
  q
    .updateTable("identities")
    .set({
      schema_id: p.schema_id,
      state: p.state,
      traits: p.traits,
      metadata_public: p.metadata_public,
      metadata_admin: p.metadata_admin,
      external_id: p.external_id,
      password_hash: p.password_hash,
      ever_verified: p.ever_verified,
      dormant: p.dormant,
      revision: p.revision,
      state_changed_at: p.state_changed_at,
      updated_at: p.updated_at,
    })
    .where("id", "=", p.id),
);

const updateAddressRow = statement((q, p: IdentityTables["addresses"]) =>
  q
    .updateTable("addresses")
    .set({
      position: p.position,
      value: p.value,
      verifiable: p.verifiable,
      recovery: p.recovery,
      codeless: p.codeless,
      verified_at: p.verified_at,
      unvouched: p.unvouched,
      updated_at: p.updated_at,
    })
    .where("id", "=", p.id),
);

const otherWithExternalId = statement((q, p: { id: string; externalId: string }) =>
  q.selectFrom("identities").select("id").where("external_id", "=", p.externalId).where("id", "<>", p.id),
);

/**
 * `current` must come from `lockIdentity` in this transaction, and the draft from `current`. An update that `yields`
 * goes without an unproven value that is taken, where another would fail.
 */
export async function updateIdentity(
  tx: Transaction,
  needs: SaveNeeds & ReconcileNeeds,
  current: Identity,
  draft: Draft,
  { yields = false } = {},
): Promise<Saved> {
  const now = needs.now();
  const { id, externalId, state } = draft.identity;
  if (externalId !== undefined && (await otherWithExternalId.first(tx, { id, externalId }))) {
    return { ok: false, taken: externalId };
  }
  const stored = { identity: current, identifiers: await identifiersOf(tx, id) };
  const reconciled = await reconcile(tx, needs, stored, draft, yields);
  const taken = await writeValues(tx, stored, reconciled, now);
  if (taken !== undefined) return { ok: false, taken };
  await addConflicts(tx, id, reconciled.conflicts);

  const identity: Identity = {
    ...reconciled.identity,
    revision: current.revision + 1,
    stateChangedAt: state === current.state ? current.stateChangedAt : now,
    updatedAt: now,
  };
  updateIdentityRow.queue(tx, identityRow(identity));
  announceAddressChanges(tx, needs.outbox, current, identity);
  return { ok: true, identity };
}

/** Stores the addresses and identifiers. Resolves to the first value that is taken, and then has written nothing. */
export async function writeValues(tx: Transaction, stored: Draft, wanted: Reconciled, now: number) {
  const { id, addresses } = wanted.identity;
  const taken = await claim(tx, wanted, beyond(wanted, stored), now);
  if (taken !== undefined) return taken;
  release(tx, id, beyond(stored, wanted));
  for (const [position, address] of addresses.entries()) {
    if (hasRow(stored, address)) updateAddressRow.queue(tx, addressRow(id, address, position));
  }
  if (wanted.unmarked) await setUnmarked(tx, id, wanted.unmarked);
  return undefined;
}

interface Values {
  addresses: string[];
  identifiers: string[];
}

/** By its id, since an address that is respelt keeps its row, and with that its challenges. */
const hasRow = ({ identity }: Draft, address: OwnedAddress) => identity.addresses.some(({ id }) => id === address.id);

const beyond = (one: Draft, other: Draft | undefined): Values => ({
  addresses: one.identity.addresses.filter((address) => !other || !hasRow(other, address)).map(({ value }) => value),
  identifiers: one.identifiers.filter((value) => !other?.identifiers.includes(value)),
});

/** Resolves to the first of the `added` values that is taken, and then has added nothing. */
async function claim(tx: Transaction, { identity }: Draft, added: Values, now: number) {
  const refused = new Set<string>();
  for (const [position, address] of identity.addresses.entries()) {
    if (!added.addresses.includes(address.value)) continue;
    if (!(await insertAddress(tx, addressRow(identity.id, address, position)))) refused.add(address.value);
  }
  for (const value of added.identifiers) {
    if (!(await insertIdentifier(tx, { value, identity_id: identity.id }))) refused.add(value);
  }
  // Looked at after the inserts, which wait for a transaction that gives the value up: its reservation shows by now.
  for (const value of new Set([...added.addresses, ...added.identifiers])) {
    if (refused.has(value) || !(await isUnclaimed(tx, value, identity.id, now))) {
      release(tx, identity.id, added);
      return value;
    }
  }
  return undefined;
}

const deleteAddress = statement((q, p: { id: string; value: string }) =>
  q.deleteFrom("addresses").where("value", "=", p.value).where("identity_id", "=", p.id),
);
const deleteIdentifier = statement((q, p: { id: string; value: string }) =>
  q.deleteFrom("identifiers").where("value", "=", p.value).where("identity_id", "=", p.id),
);

/** An address takes its challenges with it. */
function release(tx: Transaction, id: string, values: Values): void {
  for (const value of values.addresses) deleteAddress.queue(tx, { id, value });
  for (const value of values.identifiers) deleteIdentifier.queue(tx, { id, value });
}

const updatePasswordHash = statement((q, p: { id: string; hash: string | null; now: number }) =>
  q.updateTable("identities").set({ password_hash: p.hash, updated_at: p.now }).where("id", "=", p.id),
);

export function setPasswordHash(tx: Transaction, identity: Identity, hash: string | undefined, now: number): Identity {
  updatePasswordHash.queue(tx, { id: identity.id, hash: hash ?? null, now });
  return { ...identity, passwordHash: hash, updatedAt: now };
}
