import { isDeepStrictEqual } from "node:util";
import type { Address } from "../../address/address.ts";
import type { Challenge } from "../../challenges/challenge.ts";
import { createHold, dropHold, fulfilHold, type Hold, liveHolds, lockHold } from "../../challenges/holds.ts";
import { draftIdentity, type Profile } from "../../identities/draft.ts";
import { addressOf, type Identity } from "../../identities/identity.ts";
import { valueAt, withValueAt } from "../../identities/schema/paths.ts";
import type { TraitPath, Traits } from "../../identities/schema/schema.ts";
import type { SignedIn } from "../../identities/sessions.ts";
import type { Db, Transaction } from "../../store/store.ts";
import type { Caller } from "../caller.ts";
import type { Core } from "../core.ts";
import type { Flow, ProofFlow } from "../flow.ts";
import { schemaOf, storedProfile } from "../profile.ts";
import { beginVerifications, type Target } from "../proof/follow-up.ts";
import type { Completed } from "../proof/redeem.ts";
import type { Sending } from "../proof/send.ts";
import { updateWithUndo } from "./undo.ts";

/** A new address that waits on its proof. It names only its own place, so that other saves can go on meanwhile. */
export interface HeldChange {
  address: Address;
  edits: Edit[];
}

interface Edit {
  /** The trait, or for an item of an array, the array. */
  path: TraitPath;
  /** The value as it was typed. An item of an array goes whole, with whatever stands beside the address. */
  value: unknown;
  /** For an item of an array: the item that it takes the place of, or null when it is one more. */
  replaces?: unknown;
}

/** Splits a wanted profile into the traits that can be stored now, and a change for each address that is new. */
export function withoutNewAddresses(
  core: Core,
  current: Identity,
  wanted: Profile,
): { traits: Traits; changes: HeldChange[] } {
  let { traits } = wanted;
  const changes: HeldChange[] = [];
  const stored = storedProfile(core, current).addresses;
  const dropped = stored.filter(({ value }) => !wanted.addresses.some((address) => address.value === value));
  const spareItems = dropped.flatMap(({ paths }) => paths.map(itemOf)).filter((item) => item !== undefined);

  for (const { via, value, paths, verifiable } of wanted.addresses) {
    if (!verifiable || addressOf(current, value)) continue;
    const edits = paths.map((place): Edit => {
      const item = itemOf(place);
      if (!item) return { path: place, value: valueAt(wanted.traits, place) };
      const path = item.slice(0, -1);
      const spare = spareItems.findIndex((other) => isDeepStrictEqual(other.slice(0, -1), path));
      const [old] = spare < 0 ? [] : spareItems.splice(spare, 1);
      return { path, value: valueAt(wanted.traits, item), replaces: old ? valueAt(current.traits, old) : null };
    });
    for (const edit of edits) traits = reverted(traits, edit, current.traits);
    changes.push({ address: { via, value }, edits });
  }
  return { traits, changes };
}

/** The path of the outermost array item that holds this place, if any does. */
function itemOf(place: TraitPath): TraitPath | undefined {
  const index = place.findIndex((step) => typeof step === "number");
  return index < 0 ? undefined : place.slice(0, index + 1);
}

function reverted(traits: Traits, { path, value, replaces }: Edit, before: Traits): Traits {
  return withValueAt(
    traits,
    path,
    replaces === undefined ? valueAt(before, path) : swapped(valueAt(traits, path), value, replaces),
  );
}

function applied(traits: Traits, { path, value, replaces }: Edit): Traits {
  return withValueAt(traits, path, replaces === undefined ? value : swapped(valueAt(traits, path), replaces, value));
}

/** The array with `to` in the place of `from`, or at its end. Null stands for no item. */
function swapped(array: unknown, from: unknown, to: unknown): unknown[] {
  const items = Array.isArray(array) ? array : [];
  const index = items.findIndex((item) => isDeepStrictEqual(item, from));
  return items.toSpliced(index < 0 ? items.length : index, 1, ...(to === null ? [] : [to]));
}

export function heldChanges(db: Db, core: Core, identityId: string): Promise<Hold<HeldChange>[]> {
  return liveHolds<HeldChange>(db, core.keys, { identityId, purpose: "change", now: core.now() });
}

interface Holding extends Pick<Sending, "introduces" | "transientPayload"> {
  parent: Flow;
  signedIn: SignedIn;
  changes: HeldChange[];
}

/** The answer is the same whether or not an address is taken. Its owner gets a notice in place of a code. */
export async function holdChanges(tx: Transaction, core: Core, caller: Caller, holding: Holding): Promise<ProofFlow[]> {
  const {
    signedIn: { identity, session },
    changes,
    ...following
  } = holding;
  if (changes.length === 0) return [];
  const earlier = await heldChanges(tx, core, identity.id);
  const targets: Target[] = [];
  for (const change of changes) {
    // Saving the same change again is a resend, and kills nothing. Another address in the same place ends the earlier one.
    const same = earlier.find(({ content }) => isDeepStrictEqual(content, change));
    for (const hold of earlier) if (hold !== same && clashes(hold.content, change)) await dropHold(tx, hold.id);
    const hold = {
      purpose: "change",
      identityId: identity.id,
      revision: identity.revision,
      content: change,
      expiresAt: core.now() + core.config.flows.verification.lifespan,
    } as const;
    const holdId = same?.id ?? (await createHold(tx, core.keys, hold));
    targets.push({ address: change.address, purpose: "change", holdId, sessionId: session.id });
  }
  return beginVerifications(tx, core, caller, { ...following, identityId: identity.id, targets });
}

function clashes(a: HeldChange, b: HeldChange): boolean {
  const samePlace = (x: Edit, y: Edit) =>
    x.replaces !== null && isDeepStrictEqual([x.path, x.replaces], [y.path, y.replaces]);
  return a.address.value === b.address.value || a.edits.some((x) => b.edits.some((y) => samePlace(x, y)));
}

export async function cancelHeldChange(
  tx: Transaction,
  core: Core,
  identityId: string,
  address: string,
): Promise<void> {
  for (const hold of await heldChanges(tx, core, identityId)) {
    if (hold.content.address.value === address) await dropHold(tx, hold.id);
  }
}

export async function completeChange(
  tx: Transaction,
  core: Core,
  challenge: Challenge,
  current: Identity,
): Promise<Completed> {
  const hold = await lockHold<HeldChange>(tx, core.keys, challenge.holdId);
  if (!hold) return { ok: false };
  const { value } = challenge.address;
  const profile = schemaOf(core, current).check(hold.content.edits.reduce(applied, current.traits));
  if (!profile.ok) return { ok: false, problem: { key: "verification.withdrawn" } };
  const awake = { ...current, dormant: current.dormant.filter((dormant) => dormant !== value) };
  const draft = draftIdentity(awake, profile, core.now(), new Map([[value, core.now()]]));
  const saved = await updateWithUndo(tx, core, current, draft, challenge.origin);
  if (!saved.ok) return { ok: false, problem: { key: "address.taken_meanwhile", context: { address: saved.taken } } };
  await fulfilHold(tx, hold.id, current.id);
  return saved;
}
