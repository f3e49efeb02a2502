import type { Via } from "../../address/address.ts";
import type { Problem } from "../../texts/message.ts";
import type { Caller } from "../caller.ts";
import type { Core } from "../core.ts";
import type { FlowStart, ProofFlow } from "../flow.ts";
import { expiryNotice, newFlow, openFlow, replaceFlow, speakingAs } from "../lifecycle.ts";
import { type Outcome, refused } from "../outcome.ts";

export type ProofKind = "verification" | "recovery";

export const proofKindOf = (flow: ProofFlow): ProofKind => (flow.kind === "recovery" ? "recovery" : "verification");

export function newProofFlow(core: Core, caller: Caller, kind: ProofKind, start: FlowStart, via?: Via): ProofFlow {
  const byLink = start.dialect === "v0.2" || core.config.flows.verification.use === "link";
  const method = kind === "verification" && byLink ? "link" : "code";
  return { proof: { purpose: kind, method, via }, ...newFlow(core, caller, kind, start) };
}

/** The kinds of address that a flow of this kind can do anything with. */
export function viasOf({ schemas }: Pick<Core, "schemas">, kind: ProofKind): Via[] {
  const vias = new Set(schemas.all.flatMap((schema) => (kind === "recovery" ? schema.recovers : schema.verifies)));
  return vias.size > 0 ? [...vias] : ["email"];
}

export async function startProof(
  core: Core,
  caller: Caller,
  kind: ProofKind,
  start: FlowStart,
  via?: Via,
): Promise<Outcome> {
  if (!core.config.flows[kind].enabled) return refused("flow_disabled");
  if (kind === "recovery" && caller.signedIn) return refused("already_signed_in");
  const reader = speakingAs(core, caller, caller.signedIn?.identity);
  return openFlow(core, caller, newProofFlow(core, reader, kind, start, via));
}

/** Offers a new flow, which says why the old one is over. */
export function restartProof(
  core: Core,
  caller: Caller,
  old: ProofFlow,
  why: "expired" | "code_expired" | "finished" | "exhausted",
): Promise<Outcome> {
  const kind = proofKindOf(old);
  const notices: Record<typeof why, Problem> = {
    expired: expiryNotice(kind, old.expiresAt),
    code_expired: expiryNotice(kind, core.now()),
    finished: { key: `${kind}.finished` },
    exhausted: { key: "code.exhausted" },
  };
  // What waits on a held address is not offered by an ordinary flow, so there the advice is to start again.
  const notice: Problem = old.proof.holdId && why !== "finished" ? { key: "verification.withdrawn" } : notices[why];
  return replaceFlow(
    core,
    caller,
    old,
    newProofFlow(core, { ...caller, locale: old.locale }, kind, old, old.proof.via),
    why,
    notice,
  );
}
