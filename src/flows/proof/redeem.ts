import type { Challenge } from "../../challenges/challenge.ts";
import { endStreak } from "../../challenges/guess-budget.ts";
import { spend } from "../../challenges/redeem.ts";
import { recordEvent } from "../../challenges/timeline.ts";
import { markVerified, vouchFor } from "../../identities/address-state.ts";
import { announceVerified } from "../../identities/events.ts";
import { findHolder, findIdentity, lockIdentity } from "../../identities/find.ts";
import { addressOf, type Identity, isVerified } from "../../identities/identity.ts";
import { holderStamp } from "../../identities/vouching.ts";
import { type Db, Rollback, type Transaction } from "../../store/store.ts";
import type { Problem } from "../../texts/message.ts";
import type { Caller } from "../caller.ts";
import type { Core } from "../core.ts";
import { hasProof, withProof } from "../flow.ts";
import { findFlow, saveFlow } from "../flow-store.ts";
import { recoverIdentity } from "../recovery.ts";
import { completeSignUp } from "../registration/held-sign-up.ts";
import { completeChange } from "../settings/held-change.ts";
import { undoChange } from "../settings/undo.ts";

/** `identity` is the one that the proof changed or made. A sign-up has none until its last address is proven. */
export type Completed = { ok: true; identity: Identity | undefined } | Declined;

/** Without a problem, the challenge is simply no longer good. */
export interface Declined {
  ok: false;
  problem?: Problem;
}

/** What the client that redeems a challenge has shown beside its code or link. */
export interface Prover {
  /** Whether it speaks for the identity, as its holder or an operator does. */
  vouches(identity: Identity): boolean;
  /** The flow that the code was typed into, which the caller saves itself. */
  flowId?: string;
  /** No flow that waits on this challenge is to learn of it. */
  silent?: boolean;
}

/** Whether the caller is signed in as the identity, or has shown the stamp that its holder was given. */
export const isHolder = (caller: Caller, identity: Identity, stamp: string | undefined): boolean =>
  caller.signedIn?.identity.id === identity.id || stamp === holderStamp(identity);

/**
 * Spends a challenge whose code or link was shown, and does what it was issued for. This is the only way in which a
 * person verifies an address. The caller has decided that this client may redeem it.
 *
 * If it cannot be done, the whole transaction is rolled back, and `write` resolves to a `Declined`.
 */
export async function redeem(
  tx: Transaction,
  core: Core,
  challenge: Challenge,
  prover: Prover,
): Promise<Identity | undefined> {
  const { address, purpose } = challenge;
  const before = challenge.identityId ? await lockIdentity(tx, challenge.identityId) : undefined;
  // Before any flow is written, which is the order in which a guess locks the two.
  await endStreak(tx, address.value);
  const flowIds = await spend(tx, challenge, core.now());
  const completed: Completed = flowIds ? await complete(tx, core, challenge, before, prover) : { ok: false };
  if (!flowIds || !completed.ok) throw new Rollback(completed);

  await recordEvent(tx, core, {
    address: address.value,
    kind: "verified",
    purpose,
    took: core.now() - challenge.createdAt,
  });
  for (const id of flowIds) {
    if (!prover.silent && id !== prover.flowId) await tellWaitingFlow(tx, challenge, id);
  }
  return completed.identity;
}

async function complete(
  tx: Transaction,
  core: Core,
  challenge: Challenge,
  identity: Identity | undefined,
  { vouches }: Prover,
): Promise<Completed> {
  const { purpose, address } = challenge;
  if (purpose === "sign_up") return completeSignUp(tx, core, challenge);
  if (purpose === "service") {
    const event = { address, at: core.now(), identityId: challenge.identityId, verificationId: challenge.flowId };
    await announceVerified(tx, core.outbox, event);
    if (!challenge.identityId) return { ok: true, identity: undefined };
  }
  if (!identity) return { ok: false };
  if (purpose === "change") return completeChange(tx, core, challenge, identity);
  if (purpose === "recovery") return recoverIdentity(tx, core, challenge, identity, vouches(identity));
  if (purpose === "undo") return undoChange(tx, core, challenge, identity);

  const owned = addressOf(identity, address.value);
  if (!owned) return { ok: false };
  const vouched = vouches(identity);
  if (isVerified(owned))
    return { ok: true, identity: vouched ? await vouchFor(tx, identity, owned.value, core.now()) : identity };
  await markVerified(tx, identity, owned, { now: core.now(), vouched });
  if (purpose === "verification")
    await announceVerified(tx, core.outbox, { address, at: core.now(), identityId: identity.id });
  return { ok: true, identity };
}

/** A flow that anyone could have begun stays as it is: its passing would tell them that the address has an account. */
async function tellWaitingFlow(tx: Transaction, challenge: Challenge, id: string): Promise<void> {
  const flow = await findFlow(tx, challenge.purpose === "service" ? "service" : "verification", id);
  if (!flow || !hasProof(flow) || flow.proof.address?.value !== challenge.address.value) return;
  if (flow.identityId !== challenge.identityId) return;
  await saveFlow(tx, { ...withProof(flow, { passedByLink: true, prefill: undefined }), state: "passed", problems: [] });
}

/** Whether a spent challenge's success still stands, so that showing it again is true. */
export async function stillProven(db: Db, { purpose, address, identityId }: Challenge): Promise<boolean> {
  if (purpose === "recovery" || purpose === "undo") return false;
  // A verification made as a service, or a sign-up that still waits for its other address.
  if (identityId === undefined) return true;
  const holder = await findHolder(db, address.value);
  return holder?.identityId === identityId && holder.verified;
}

/** A mail scanner may have used the link first. The holder who then shows it, or its code, vouches all the same. */
export async function vouchBySpent(core: Core, challenge: Challenge, { vouches }: Prover): Promise<void> {
  const { purpose, identityId, address } = challenge;
  if (purpose !== "verification" || !identityId) return;
  const seen = await findIdentity(core.store.read, identityId);
  if (!seen || !addressOf(seen, address.value)?.unvouched || !vouches(seen)) return;
  await core.store.write(async (tx) => {
    const identity = await lockIdentity(tx, identityId);
    if (identity && vouches(identity)) await vouchFor(tx, identity, address.value, core.now());
  });
}
