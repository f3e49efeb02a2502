import { findIdentity } from "../../identities/find.ts";
import { holderStamp } from "../../identities/vouching.ts";
import type { Caller } from "../caller.ts";
import type { Core } from "../core.ts";
import { type Flow, hasProof, isHeld, type ProofFlow, withProof } from "../flow.ts";
import { saveFlow } from "../flow-store.ts";
import { belongsTo, hasExpired, openFlow } from "../lifecycle.ts";
import { type LinkOutcome, passwordProblem, strangerNeedsPassword } from "./link.ts";
import { newProofFlow, restartProof } from "./start.ts";
import { submitProof } from "./submit.ts";

const PREFILL_LENGTH = 32;

export interface CodeVisit {
  /** As it arrives, with whatever a mail program or a tracker has hung on to it. */
  code: string;
  pressed: boolean;
  password: string | undefined;
}

/**
 * Kratos's own link, which carries a flow's id and its code. Opening it checks nothing: the flow's browser gets the
 * code filled in, and any other gets a button that submits it.
 */
export async function followCodeLink(
  core: Core,
  caller: Caller,
  flow: ProofFlow,
  visit: CodeVisit,
): Promise<LinkOutcome> {
  const code = visit.code.match(/^\d+(?!\w)/)?.[0] ?? visit.code;
  const own = flow.client === "browser" && belongsTo(core, flow, caller);
  const { address, purpose } = flow.proof;
  if (flow.state === "passed" || hasExpired(core, flow) || !address) {
    return restartProof(core, caller, { ...flow, client: "browser" }, flow.state === "passed" ? "finished" : "expired");
  }
  if (own && !visit.pressed) {
    const filled = withProof(flow, { prefill: core.keys.seal("flow", code.slice(0, PREFILL_LENGTH)) });
    await core.store.write((tx) => saveFlow(tx, filled));
    return { is: "shown", flow: filled };
  }

  const about = { purpose, address, locale: flow.locale };
  if (!own && isHeld(flow.proof)) return { is: "elsewhere", ...about };
  // Only a flow that is known to be an identity's may ask: in any other, asking would show that there is an account.
  const identity = !own && flow.identityId ? await findIdentity(core.store.read, flow.identityId) : undefined;
  const guarded = identity && caller.signedIn?.identity.id !== identity.id && strangerNeedsPassword(core, identity);
  const asks = guarded ? "password" : "press";
  if (!visit.pressed) return { is: "confirm", asks, ...about };
  const problem = guarded && (await passwordProblem(core, caller, { address, identity, password: visit.password }));
  if (problem) return { is: "confirm", asks, problem, ...about };

  const stamp = guarded ? holderStamp(identity) : undefined;
  const outcome = await submitProof(core, caller, flow, { code, address: undefined, stamp });
  if (own || !("flow" in outcome) || !outcome.flow) return outcome;
  return openFlow(core, caller, copyFor(core, caller, outcome.flow));
}

/** The flow stays with the client that has it. The visitor sees how it went in one of their own. */
function copyFor(core: Core, caller: Caller, flow: Flow): Flow {
  const copy = newProofFlow(core, { ...caller, locale: flow.locale }, "verification", { ...flow, client: "browser" });
  if (flow.state !== "passed" || !hasProof(flow)) return { ...copy, problems: flow.problems };
  return { ...withProof(copy, { address: flow.proof.address }), state: "passed" };
}
