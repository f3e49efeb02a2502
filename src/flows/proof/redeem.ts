import type { Address } from "../../address/address.ts";
import type { Challenge, PurposeName } from "../../challenges/challenge.ts";
import { endStreak, refundGuess } from "../../challenges/guess-budget.ts";
import { dropHoldsOf, glanceAtHold } from "../../challenges/holds.ts";
import { endChallengesOf, noteOpened, spend } from "../../challenges/redeem.ts";
import { recordEvent } from "../../challenges/timeline.ts";
import { vouchFor } from "../../identities/address-state.ts";
import { findIdentity, findOwner } from "../../identities/find.ts";
import { addressOf, type Identity } from "../../identities/identity.ts";
import { lockIdentity } from "../../identities/lock.ts";
import { noteSecured } from "../../identities/moved.ts";
import { endSessionsOf } from "../../identities/revoke.ts";
import { holderStamp } from "../../identities/vouching.ts";
import type { Transaction } from "../../store/store.ts";
import { isMailboxAlone } from "../kernel/assurance.ts";
import { sessionOf } from "../kernel/core.ts";
import type { Done } from "../kernel/ending.ts";
import { finish } from "../kernel/finish.ts";
import { type ProofFlow, withProof } from "../kernel/flow.ts";
import { changeVerification, endFlowsOf, refundFlowGuess, siblingsOf } from "../kernel/flow-store.ts";
import { type Declined, FINISHED, isSetback, type Setback } from "../kernel/outcome.ts";
import { forgetBrowsers } from "../kernel/password-tries.ts";
import type { Proposal } from "../kernel/proposal.ts";
import { type Completion, guessedAt, type ProofCore, type Redemption, type TakeBack } from "./purpose.ts";

/** Whether the client speaks for the identity: it is signed in as it, or has shown the stamp that its holder was given. */
export function isHolder({ caller, stamp }: Redemption, identity: Identity): boolean {
  const held = sessionOf(caller);
  // Before the first proof, the credential that the account was made with is all that its holder can be known by.
  const suffices = held && (!held.owesFactor || (!identity.everVerified && !isMailboxAlone(held)));
  return (suffices && held.identity.id === identity.id) || stamp === holderStamp(identity);
}

/** For the session that a proof opens, so that it ends if the address turns out to be a stranger's. */
export const provenAddressId = ({ purposes }: Pick<ProofCore, "purposes">, proven: Challenge, identity: Identity) =>
  purposes[proven.purpose].rules.provesNoAddress ? undefined : addressOf(identity, proven.address.value)?.id;

export const takenMeanwhile = (address: string): Declined => ({
  is: "declined",
  problem: { key: "address.taken_meanwhile", context: { address } },
});

/** Spends a challenge, and does what it was issued for. This is the only way in which a person verifies an address. */
export async function redeem(core: ProofCore, redemption: Redemption, given?: Completion) {
  const { proven, caller, flow, keep, transientPayload } = redemption;
  const { address, purpose, identityId } = proven;
  const { rules, link, complete } = core.purposes[purpose];
  const decided = given ?? (await complete(core, redemption));
  if ("is" in decided) return decided;
  const completion = decided;
  let siblings: Awaited<ReturnType<typeof siblingsOf>> = [];
  async function look(tx: Transaction) {
    const [all] = await Promise.all([siblingsOf(tx.look, proven, flow.id), glanceAtHold(tx, proven.holdId)]);
    siblings = all.filter(({ id }) => rules.spendsSiblings || id === proven.id);
  }
  async function commit(tx: Transaction<Setback>, identity: Identity | undefined, wanted?: Proposal) {
    if (proven.expiresAt <= core.now()) tx.abort({ is: "over", why: "code_expired" });
    // Before any flow is written, which is the order in which a guess locks the two.
    endStreak(tx, guessedAt(core, proven));
    // On SQLite, none can have been issued since the look.
    const hasSiblings = tx.engine === "postgres" || siblings.length > 1;
    if (!(await spend(tx, proven, core.now(), rules.spendsSiblings && hasSiblings))) tx.abort(FINISHED);
    const committed = await completion.commit(tx, identity, wanted);
    if (isSetback(committed)) tx.abort(committed);
    const took = core.now() - proven.createdAt;
    if (!rules.provesNoAddress) recordEvent(tx, core, { address: address.value, kind: "verified", purpose, took });
    const waiting = rules.repeatsSuccess && !completion.silent ? siblings : [];
    for (const { flow, facts } of new Map(waiting.map((sibling) => [sibling.flow?.id, sibling])).values()) {
      if (flow) await changeVerification(tx, { flow, facts }, (current) => toldOf(proven, current));
    }
    await keep?.(tx, committed.flow);
    return committed;
  }
  function refund(tx: Transaction) {
    if (redemption.by !== "code") return;
    refundGuess(tx, core, guessedAt(core, proven), caller.client);
    refundFlowGuess(tx, flow.proof.standsFor ?? flow.id);
  }
  function afterHooks(tx: Transaction, { grant }: Done) {
    if (!grant || redemption.by !== "link" || !link.signsIn) return;
    const { keys } = core;
    // A password that waits for a second factor cannot vouch for a second click.
    const csrf = redemption.repeatable || grant.owesFactor ? caller.csrf : undefined;
    const again = csrf ? { token: keys.seal("session", grant.token), csrf: keys.digest("csrf", csrf) } : undefined;
    noteOpened(tx, proven, { sessionId: grant.session.id, again });
  }
  return finish(core, {
    is: "ending",
    flow,
    caller,
    identityId,
    transientPayload,
    look,
    refund,
    afterHooks,
    ...completion,
    commit,
  });
}

/** A flow that anyone could have begun stays as it is: its passing would tell them that the address has an account. */
function toldOf({ address, identityId }: Challenge, flow: ProofFlow): ProofFlow | undefined {
  const waits = flow.proof.address?.value === address.value && flow.identityId === identityId;
  return waits ? passedByLink(flow, address) : undefined;
}

export function passedByLink(flow: ProofFlow, address: Address): ProofFlow {
  const proof = { address, passedByLink: flow.kind === "verification", prefill: undefined };
  return { ...withProof(flow, proof), state: "passed", messages: [] };
}

/** Whether a spent challenge's success still stands, so that showing it again is true. */
export async function stillProven(
  core: Pick<ProofCore, "purposes" | "store">,
  { purpose, address, identityId }: Challenge,
): Promise<boolean> {
  if (!core.purposes[purpose].rules.repeatsSuccess) return false;
  // A verification made as a service, or a sign-up that still waits for its other address.
  if (identityId === undefined) return true;
  const owner = await findOwner(core.store.read, address.value);
  return owner?.identityId === identityId && owner.verified;
}

/** A mail scanner may have used the link first. The holder who then shows it, or its code, vouches all the same. */
export async function vouchBySpent(core: Pick<ProofCore, "now" | "purposes" | "store">, redemption: Redemption) {
  const { purpose, identityId, address } = redemption.proven;
  if (core.purposes[purpose].rules.repeatsSuccess !== "vouching" || !identityId) return;
  const seen = await findIdentity(core.store.read, identityId);
  if (!seen || !addressOf(seen, address.value)?.unvouched || !isHolder(redemption, seen)) return;
  await core.store.write(async (tx) => {
    const identity = await lockIdentity(tx, identityId);
    if (identity && isHolder(redemption, identity)) vouchFor(tx, identity, address.value, core.now());
  });
}

/** Ends what an intruder may have: the sessions but `keptSession`, and the proofs that this way of taking back ends. */
export async function takeBack(
  tx: Transaction,
  { purposes, now }: Pick<ProofCore, "now" | "purposes">,
  identityId: string,
  way: TakeBack,
  keptSession?: string,
): Promise<void> {
  const ended = (Object.keys(purposes) as PurposeName[]).filter((name) => purposes[name].rules.endedBy.includes(way));
  // A spent link that signs in can still be posted twice, which a recovery must allow for its own.
  const evenSpent = ended.filter((name) => way !== "recovery" && purposes[name].link.signsIn);
  endSessionsOf(tx, identityId, now(), keptSession);
  noteSecured(tx, identityId);
  if (way === "recovery") endFlowsOf(tx, identityId);
  dropHoldsOf(tx, identityId, ended);
  endChallengesOf(tx, identityId, ended, evenSpent);
  await forgetBrowsers(tx, identityId, now());
}
