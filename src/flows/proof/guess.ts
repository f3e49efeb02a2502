import type { Address } from "../../address/address.ts";
import { type Challenge, isSpent } from "../../challenges/challenge.ts";
import { chargeGuess, type GuessRefusal } from "../../challenges/guess-budget.ts";
import { matchCode } from "../../challenges/redeem.ts";
import { recordEvent } from "../../challenges/timeline.ts";
import { Rollback } from "../../store/store.ts";
import type { Caller } from "../caller.ts";
import type { Core } from "../core.ts";
import type { ProofFlow } from "../flow.ts";
import { chargeFlowGuess } from "../flow-store.ts";

export type Guess = { is: "right"; challenge: Challenge } | { is: "wrong" | "expired" | "exhausted" } | GuessRefusal;

/** Charges a typed code to the flow and to its address, and only then looks whether it is right. */
export async function guessCode(
  core: Core,
  caller: Caller,
  flow: ProofFlow,
  address: Address,
  code: string,
): Promise<Guess> {
  const { value } = address;
  const flowId = flow.proof.standsFor ?? flow.id;
  // This commits before the comparison, so that no later rollback or crash can hand the guess back.
  const refusal = await core.store.write(async (tx): Promise<Guess | undefined> => {
    // The address is locked before the flow, as in a redemption. In the other order the two would deadlock.
    const refusal = await chargeGuess(tx, core, { address: value, client: caller.client });
    if (!(await chargeFlowGuess(tx, flowId, core.config.code.maxSubmissions)))
      throw new Rollback<Guess>({ is: "exhausted" });
    if (refusal) throw new Rollback(refusal);
    return undefined;
  });
  if (refusal) return refusal;

  const challenge = await matchCode(core.store.read, core.keys, { flowId, address: value, code });
  if (challenge)
    return isSpent(challenge) || challenge.expiresAt > core.now() ? { is: "right", challenge } : { is: "expired" };
  await core.store.write((tx) =>
    recordEvent(tx, core, { address: value, kind: "wrong_guess", purpose: flow.proof.purpose }),
  );
  return { is: "wrong" };
}
