import { setPasswordHash } from "../../identities/save.ts";
import type { Db } from "../../store/store.ts";
import type { Caller } from "../caller.ts";
import type { Core } from "../core.ts";
import { hasProof, type ProofFlow, withProof } from "../flow.ts";
import { findFlow, insertFlow, saveFlow } from "../flow-store.ts";
import { belongsTo, hasExpired, openFlow } from "../lifecycle.ts";
import { sessionAfterSignUp } from "../registration/held-sign-up.ts";
import { grantSession } from "../sign-in.ts";
import { returnUrl } from "../urls.ts";
import type { LinkOutcome, Opened } from "./link.ts";
import { type Declined, redeem } from "./redeem.ts";
import { newProofFlow } from "./start.ts";

/** Redeems a link for a visitor who may. `passwordHash` is the new password of a recovery or an undo. */
export function completeLink(
  core: Core,
  opened: Opened,
  passwordHash: string | undefined,
): Promise<LinkOutcome | Declined> {
  const { caller, challenge, about } = opened;
  return core.store.write(async (tx): Promise<LinkOutcome> => {
    const own = await visitorsOwnFlow(tx, core, opened);
    const identity = await redeem(tx, core, challenge, "link");
    if (challenge.purpose === "service") return { is: "done", returnTo: challenge.origin.returnTo, ...about };
    if (identity && passwordHash) {
      const restored = await setPasswordHash(tx, identity, passwordHash, core.now());
      const returnTo = returnUrl(core.config, challenge.origin, core.config.flows.recovery.after);
      if (restored.state !== "active") return { is: "done", returnTo, ...about };
      const grant = await grantSession(tx, core, caller, {
        identity: restored,
        method: "link_recovery",
        client: "browser",
      });
      return { is: "done", returnTo, grant, ...about };
    }
    const grant = await sessionAfterSignUp(tx, core, caller, challenge, identity, "browser");
    const flow = own ? passed(own, opened) : flowForVisitor(core, caller, opened);
    await (own ? saveFlow(tx, flow) : insertFlow(tx, flow));
    return { is: "passed", flow, grant };
  });
}

/** A spent link changes nothing, and shows what its first opening showed. */
export async function showSuccess(core: Core, opened: Opened): Promise<LinkOutcome> {
  const { caller, challenge, about } = opened;
  if (challenge.purpose === "service") return { is: "done", returnTo: challenge.origin.returnTo, ...about };
  const own = await visitorsOwnFlow(core.store.read, core, opened);
  if (own?.state === "passed") return { is: "passed", flow: own };
  const flow = withProof(flowForVisitor(core, caller, opened), { nextFlowId: own?.proof.nextFlowId });
  const stored = await openFlow(core, caller, flow);
  return stored.is === "shown" ? { is: "passed", flow } : stored;
}

async function visitorsOwnFlow(db: Db, core: Core, { caller, challenge }: Opened): Promise<ProofFlow | undefined> {
  const flow = await findFlow(db, "verification", challenge.flowId);
  if (!flow || !hasProof(flow) || flow.client !== "browser" || hasExpired(core, flow)) return undefined;
  return belongsTo(core, flow, caller) && flow.proof.address?.value === challenge.address.value ? flow : undefined;
}

/** The flow that asked stays with the client that has it. Any other visitor sees success in a flow of their own. */
function flowForVisitor(core: Core, caller: Caller, opened: Opened): ProofFlow {
  const { dialect, returnTo } = opened.challenge.origin;
  const start = { client: "browser", dialect, returnTo, requestUrl: opened.visit.requestUrl } as const;
  return passed(newProofFlow(core, caller, "verification", start), opened);
}

function passed(flow: ProofFlow, { challenge }: Opened): ProofFlow {
  const proof = { address: challenge.address, passedByLink: true, prefill: undefined };
  return { ...withProof(flow, proof), state: "passed", problems: [] };
}
