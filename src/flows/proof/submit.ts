import { type Challenge, isSpent } from "../../challenges/challenge.ts";
import type { Identity } from "../../identities/identity.ts";
import { sessionLives } from "../../identities/sessions.ts";
import { Rollback } from "../../store/store.ts";
import type { Caller } from "../caller.ts";
import type { Core } from "../core.ts";
import { isHeld, type ProofFlow, withProof } from "../flow.ts";
import { saveFlow } from "../flow-store.ts";
import { belongsTo, hasExpired, missing, reject, throttle } from "../lifecycle.ts";
import { type Outcome, refused } from "../outcome.ts";
import { welcomeBack } from "../recovery.ts";
import { sessionAfterSignUp } from "../registration/held-sign-up.ts";
import { heldChanges } from "../settings/held-change.ts";
import { askForProof } from "./ask.ts";
import { guessCode } from "./guess.ts";
import { type Declined, isHolder, type Prover, redeem, stillProven, vouchBySpent } from "./redeem.ts";
import { proofKindOf, restartProof } from "./start.ts";

export interface ProofInput {
  address: string | undefined;
  code: string | undefined;
  /** The `holderStamp` of the identity whose password came with the code. */
  stamp?: string | undefined;
  transientPayload?: Record<string, unknown> | undefined;
}

/** One step of a verification or a recovery: a code if there is one, else an address to send to. */
export async function submitProof(core: Core, caller: Caller, flow: ProofFlow, input: ProofInput): Promise<Outcome> {
  if (!core.config.flows[proofKindOf(flow)].enabled) return refused("flow_disabled");
  const stamp = input.stamp ?? (belongsTo(core, flow, caller) ? flow.proof.holder : undefined);
  const prover = { flowId: flow.id, vouches: (identity: Identity) => isHolder(caller, identity, stamp) };
  if (flow.state === "passed") {
    const { passedByLink, address } = flow.proof;
    const guess =
      passedByLink && address && input.code ? await guessCode(core, caller, flow, address, input.code) : undefined;
    if (guess?.is !== "right") return restartProof(core, caller, flow, "finished");
    await vouchBySpent(core, guess.challenge, prover);
    return { is: "passed", flow };
  }
  if (hasExpired(core, flow)) return restartProof(core, caller, flow, "expired");
  if (input.code)
    return submitCode(core, caller, withProof(flow, { prefill: undefined, typed: undefined }), input.code, prover);
  if (input.address) return askForProof(core, caller, flow, { ...input, address: input.address });
  return reject(core, flow, input.code === "" && flow.state === "sent" ? missing("code") : missing("address", "email"));
}

async function submitCode(core: Core, caller: Caller, flow: ProofFlow, code: string, prover: Prover): Promise<Outcome> {
  const { address } = flow.proof;
  if (!address) return wrongCode(core, flow);
  // The code went to a mailbox that may be a stranger's, so here it is not enough.
  if (isHeld(flow.proof) && !belongsTo(core, flow, caller)) return refused("csrf_violation");
  if (await isWithdrawn(core, caller, flow)) return reject(core, flow, { key: "verification.withdrawn" });

  const guess = await guessCode(core, caller, flow, address, code);
  switch (guess.is) {
    case "right":
      return pass(core, caller, flow, guess.challenge, prover);
    case "wrong":
      return wrongCode(core, flow);
    case "expired":
      // A held flow cannot be begun again from its address alone, and can itself send a new code.
      if (isHeld(flow.proof)) return reject(core, flow, { key: "code.expired" });
      return flow.kind === "recovery" ? wrongCode(core, flow) : restartProof(core, caller, flow, "code_expired");
    case "exhausted":
      return restartProof(core, caller, flow, "exhausted");
    case "throttled":
      return throttle(core, flow, guess.wait, { key: "code.throttled", context: { seconds: guess.wait } });
    case "locked":
      return reject(core, flow, { key: "code.locked" });
  }
}

/**
 * A change's flow is good only while the change waits and the session that asked for it lives. Once that has a new token,
 * the caller must be signed in, as the change may have come from a copy of the old one.
 */
async function isWithdrawn(core: Core, { signedIn }: Caller, { identityId, proof }: ProofFlow): Promise<boolean> {
  const { sessionId, holdId } = proof;
  if (!sessionId || !identityId) return false;
  const waits = (await heldChanges(core.store.read, core, identityId)).some(({ id }) => id === holdId);
  const token = signedIn?.identity.id === identityId ? undefined : proof.sessionToken;
  return !waits || !(await sessionLives(core.store.read, sessionId, core.now(), token));
}

async function wrongCode(core: Core, flow: ProofFlow): Promise<Outcome> {
  const rejected = await reject(core, flow, { key: `${proofKindOf(flow)}.code_rejected` });
  return { is: "wrong_code", flow: rejected.flow };
}

async function pass(
  core: Core,
  caller: Caller,
  flow: ProofFlow,
  challenge: Challenge,
  prover: Prover,
): Promise<Outcome> {
  const spent = isSpent(challenge);
  // Its link has made an account from another form than this one's, or this flow would have been told.
  if (spent && challenge.purpose === "sign_up") return reject(core, flow, { key: "registration.finished_elsewhere" });
  // The person opened the link on another device, and now types the same message's code: that is a success too.
  if (spent && !(await stillProven(core.store.read, challenge))) return wrongCode(core, flow);
  const passed: ProofFlow = { ...flow, state: "passed", problems: [] };
  if (spent) await vouchBySpent(core, challenge, prover);
  const outcome = await core.store.write(async (tx): Promise<Outcome | Declined> => {
    const identity = spent ? undefined : await redeem(tx, core, challenge, prover);
    if (!(await saveFlow(tx, passed))) throw new Rollback({ ok: false });
    if (identity && challenge.purpose === "recovery") return welcomeBack(tx, core, caller, passed, identity);
    return {
      is: "passed",
      flow: passed,
      grant: await sessionAfterSignUp(tx, core, caller, challenge, identity, flow.client),
    };
  });
  if (!("ok" in outcome)) return outcome;
  return outcome.problem ? reject(core, flow, outcome.problem) : restartProof(core, caller, flow, "finished");
}
