import type { Via } from "../../address/address.ts";
import type { Problem } from "../../texts/message.ts";
import type { Caller } from "../caller.ts";
import type { Core } from "../core.ts";
import { type Flow, type FlowStart, type ProofFlow, restartKindOf } from "../flow.ts";
import { belongsTo, expiryNotice, newFlow, openFlow, replaceFlow, speakingAs } from "../lifecycle.ts";
import { type Outcome, refused } from "../outcome.ts";
import { newSettingsFlow } from "../settings/start.ts";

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
export async function restartProof(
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
  const held = old.proof.holdId !== undefined && why !== "finished";
  const notice: Problem = held ? { key: "verification.withdrawn" } : notices[why];
  const reader = { ...caller, locale: old.locale };
  const fresh = newProofFlow(core, reader, kind, old, old.proof.via);
  if (belongsTo(core, old, caller)) fresh.proof.holder = old.proof.holder;
  const replaced = await replaceFlow(core, caller, old, fresh, why, notice);
  const startOver = held && old.client === "browser" && formBefore(core, reader, old);
  if (!startOver || replaced.is !== "replaced") return replaced;
  const opened = await openFlow(core, caller, { ...startOver, problems: [notice] });
  return opened.is === "shown" ? { ...replaced, startOver: opened.flow } : replaced;
}

/** The form on which a held address was entered, if the caller can use it. */
function formBefore(core: Core, caller: Caller, old: ProofFlow): Flow | undefined {
  const { signedIn } = caller;
  if (restartKindOf("verification", old.proof) === "settings")
    return signedIn && newSettingsFlow(core, caller, signedIn.identity, old);
  return signedIn ? undefined : newFlow(core, caller, "registration", old);
}
