import type { Identity } from "../../identities/identity.ts";
import { setPasswordHash } from "../../identities/save.ts";
import type { Db, Transaction } from "../../store/store.ts";
import { type Caller, holdsCookie } from "../caller.ts";
import type { Core } from "../core.ts";
import { makeFamiliar } from "../familiar.ts";
import { type FlowStart, hasProof, type ProofFlow, withProof } from "../flow.ts";
import { findFlow, insertFlow, saveFlow } from "../flow-store.ts";
import { belongsTo, hasExpired, openFlow } from "../lifecycle.ts";
import { sessionAfterSignUp } from "../registration/held-sign-up.ts";
import { grantSession } from "../sign-in.ts";
import { returnUrl } from "../urls.ts";
import type { LinkOutcome, Opened } from "./link.ts";
import { type Declined, isHolder, type Prover, redeem, vouchBySpent } from "./redeem.ts";
import { newProofFlow } from "./start.ts";

/** What a visitor has entered on a link's page. */
interface Entered {
  /** The new password of a recovery or an undo. */
  passwordHash?: string;
  /** The `holderStamp` of the identity whose password they gave. */
  stamp?: string;
}

/** Redeems a link for a visitor who may. */
export function completeLink(
  core: Core,
  opened: Opened,
  { passwordHash, stamp }: Entered,
): Promise<LinkOutcome | Declined> {
  const { caller, challenge, about } = opened;
  return core.store.write(async (tx): Promise<LinkOutcome> => {
    const own = await visitorsOwnFlow(tx, core, opened);
    const identity = await redeem(tx, core, challenge, proverOf(core, opened, stamp));
    if (challenge.purpose === "service") return { is: "done", returnTo: challenge.origin.returnTo, ...about };
    if (identity && passwordHash) {
      return showRestored(tx, core, opened, await setPasswordHash(tx, identity, passwordHash, core.now()));
    }
    const grant = await sessionAfterSignUp(tx, core, caller, challenge, identity, "browser");
    const flow = own ? passed(own, opened) : flowForVisitor(core, caller, opened);
    await (own ? saveFlow(tx, flow) : insertFlow(tx, flow));
    return { is: "passed", flow, grant };
  });
}

function proverOf({ keys }: Core, { caller, challenge }: Opened, stamp?: string): Prover {
  const shown = stamp ?? (holdsCookie(keys, caller, "browser", challenge.asker) ? challenge.origin.holder : undefined);
  return { vouches: (identity) => isHolder(caller, identity, shown) };
}

/** The success of a recovery or an undo link, for the browser that has chosen the identity's password. */
export async function showRestored(
  tx: Transaction,
  core: Core,
  opened: Opened,
  identity: Identity,
): Promise<LinkOutcome> {
  const { caller, challenge, about } = opened;
  const returnTo = returnUrl(core.config, challenge.origin, core.config.flows.recovery.after);
  const grant = await grantSession(tx, core, caller, { identity, method: "link_recovery", client: "browser" });
  await makeFamiliar(tx, caller, identity.id, core.now());
  return { is: "done", returnTo, grant, ...about };
}

/** A spent link verifies nothing more, and shows what its first opening showed. */
export async function showSuccess(core: Core, opened: Opened): Promise<LinkOutcome> {
  const { caller, challenge, about } = opened;
  if (challenge.purpose === "service") return { is: "done", returnTo: challenge.origin.returnTo, ...about };
  await vouchBySpent(core, challenge, proverOf(core, opened));
  const own = await visitorsOwnFlow(core.store.read, core, opened);
  if (own?.state === "passed") return { is: "passed", flow: own };
  const flow = withProof(flowForVisitor(core, caller, opened), { nextFlowId: own?.proof.nextFlowId });
  const stored = await openFlow(core, caller, flow);
  return stored.is === "shown" ? { is: "passed", flow } : stored;
}

async function visitorsOwnFlow(db: Db, core: Core, { caller, challenge }: Opened): Promise<ProofFlow | undefined> {
  const flow = await findFlow(db, "verification", challenge.origin.takenOverBy ?? challenge.flowId);
  if (!flow || !hasProof(flow) || flow.client !== "browser" || hasExpired(core, flow)) return undefined;
  return belongsTo(core, flow, caller) && flow.proof.address?.value === challenge.address.value ? flow : undefined;
}

/** The flow that asked stays with the client that has it. Any other visitor sees success in a flow of their own. */
export function flowForVisitor(core: Core, caller: Caller, opened: Opened): ProofFlow {
  return passed(newProofFlow(core, caller, "verification", startOf(opened)), opened);
}

export function startOf({ challenge: { origin }, visit }: Opened): FlowStart {
  return { client: "browser", dialect: origin.dialect, returnTo: origin.returnTo, requestUrl: visit.requestUrl };
}

function passed(flow: ProofFlow, { challenge }: Opened): ProofFlow {
  const proof = { address: challenge.address, passedByLink: true, prefill: undefined };
  return { ...withProof(flow, proof), state: "passed", problems: [] };
}
