import type { Address } from "../../address/address.ts";
import { Rollback, type Transaction } from "../../store/store.ts";
import type { Problem } from "../../texts/message.ts";
import type { Caller } from "../caller.ts";
import type { Core } from "../core.ts";
import { type FlowStart, isHeld, type Proof, type ProofFlow, usesCode, withProof } from "../flow.ts";
import { insertFlow } from "../flow-store.ts";
import { waitNotice } from "../lifecycle.ts";
import type { FollowUp, Throttled } from "../outcome.ts";
import { unreachable } from "./reach.ts";
import { type Sending, sendProof } from "./send.ts";
import { insertStandIn, newStandInId } from "./stand-in.ts";
import { newProofFlow } from "./start.ts";

export const NO_FOLLOW_UP: FollowUp = { flows: [], show: false };

/** One address to verify, and what its flow differs in from an ordinary verification. */
export interface Target extends Partial<Proof> {
  address: Address;
}

interface Following extends Omit<Sending, "address"> {
  parent: FlowStart;
  identityId: string | undefined;
  targets: Target[];
}

/**
 * Begins a verification for each address, with its message sent, and each leading to the next.
 *
 * An address that is new to us and that a budget refuses rolls the whole transaction back, and `write` then resolves to
 * a `Throttled`. Otherwise the flow says how long to wait, and can send the message later.
 */
export async function beginVerifications(
  tx: Transaction,
  core: Core,
  caller: Caller,
  following: Following,
): Promise<ProofFlow[]> {
  const { parent, identityId, targets, ...sending } = following;
  const start = { ...parent, returnTo: parent.afterVerificationReturnTo ?? parent.returnTo };
  const flows: ProofFlow[] = targets.map(({ address: { via, value }, ...proof }) => ({
    ...withProof(newProofFlow(core, caller, "verification", start), { ...proof, address: { via, value } }),
    state: "sent",
    identityId,
  }));
  for (const [index, flow] of flows.entries()) {
    flow.proof.nextFlowId = flows.slice(index + 1).find(needsThePerson)?.id;
    // A v0.2 link always leads to the configured address.
    if (!needsThePerson(flow)) flow.returnTo = undefined;
    const { address } = targets[index] as Target;
    flow.proof.mailedAs = newStandInId(flow);
    if (flow.proof.mailedAs) await insertStandIn(tx, flow, flow.proof.mailedAs);
    const problem = unreachable(core, address) ?? (await send(tx, core, caller, flow, { ...sending, address }));
    if (problem) flow.problems = [problem];
    await insertFlow(tx, flow);
  }
  return flows;
}

async function send(
  tx: Transaction,
  core: Core,
  caller: Caller,
  flow: ProofFlow,
  sending: Sending,
): Promise<Problem | undefined> {
  const sent = await sendProof(tx, core, caller, flow, sending);
  if (sent.ok) return undefined;
  if (sent.budget === "mailbox" || isHeld(flow.proof))
    throw new Rollback<Throttled>({ is: "throttled", wait: sent.wait });
  // A flow without a code has no resend button once it counts as sent.
  if (!usesCode(flow.proof)) flow.state = "open";
  return waitNotice(sent.wait);
}

/** A v0.2 UI has nothing to show while a link is on its way. */
export const needsThePerson = (flow: ProofFlow): boolean => flow.dialect === "current" || usesCode(flow.proof);
