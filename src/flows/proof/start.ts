import type { Address, Via } from "../../address/address.ts";
import { newTimedId } from "../../keys/random.ts";
import type { Transaction } from "../../store/store.ts";
import type { Problem } from "../../texts/message.ts";
import { unreachable } from "../kernel/addresses.ts";
import type { Caller, Needs } from "../kernel/core.ts";
import {
  type FlowOf,
  type FlowStart,
  type LinkKind,
  needsThePerson,
  type Proof,
  type ProofFlow,
  type ProofKind,
  usesCode,
  withProof,
} from "../kernel/flow.ts";
import { insertFlow } from "../kernel/flow-store.ts";
import {
  belongsTo,
  expiryNotice,
  newFlow,
  newSettingsFlow,
  openAdmitted,
  problemsOf,
  replaceFlow,
} from "../kernel/lifecycle.ts";
import type { Outcome, Over, Throttled } from "../kernel/outcome.ts";
import { enteredIn, type ProofCore } from "./purpose.ts";
import { type Sending, sendProof } from "./send.ts";

/** Such a flow proves for the purpose of its own name, unless it is given another. */
export function newProofFlow(
  core: Needs<"config" | "keys" | "now">,
  caller: Caller,
  kind: ProofKind,
  start: FlowStart,
  via?: Via,
): FlowOf<ProofKind> {
  const { flows } = core.config;
  const method = kind === "verification" && start.dialect === "v0.2" ? "link" : flows[kind].use;
  const choice = kind === "recovery" && flows.recovery.choosesAddress ? {} : undefined;
  return { proof: { purpose: kind, method, via, choice }, ...newFlow(core, caller, kind, start) };
}

const USES = { verification: "verifies", recovery: "recovers", login: "signsIn", registration: "signsIn" } as const;

/** The kinds of address that a flow of this kind can do anything with. */
export function viasOf({ schemas }: Needs<"schemas">, kind: LinkKind, only?: Via): Via[] {
  if (only) return [only];
  const vias = new Set(schemas.all.flatMap((schema) => schema[USES[kind]]));
  return vias.size > 0 ? [...vias] : ["email"];
}

/** Offers a new flow, which says why the old one is over. */
export async function restartProof(
  core: ProofCore,
  caller: Caller,
  old: FlowOf<ProofKind>,
  why: Over["why"],
): Promise<Outcome> {
  const { kind } = old;
  const notices: Record<typeof why, Problem> = {
    expired: expiryNotice(kind, old.expiresAt),
    code_expired: expiryNotice(kind, core.now()),
    finished: { key: `${kind}.finished` },
    exhausted: { key: "code.exhausted" },
  };
  // What waits on a held address is not offered by an ordinary flow, so there the advice is to start again.
  const held = old.proof.holdId !== undefined && why !== "finished";
  const usual: Problem =
    old.handedOver && !core.config.flows[kind].enabled ? { key: "recovery.code_over" } : notices[why];
  const notice: Problem = held ? { key: "verification.withdrawn" } : usual;
  const reader = { ...caller, locale: old.locale };
  const fresh = newProofFlow(core, reader, kind, old, old.proof.via);
  if (belongsTo(core, old, caller)) fresh.proof.holder = old.proof.holder;
  const replaced = await replaceFlow(core, caller, old, { ...fresh, messages: [notice] }, why);
  if (!held || old.client !== "browser" || replaced.is !== "replaced") return replaced;
  // The form on which the address was entered, if the caller can use it.
  const startOver =
    enteredIn(core, old.proof) === "settings"
      ? caller.signedIn && newSettingsFlow(core, reader, caller.signedIn.identity, old)
      : !caller.signedIn && newFlow(core, reader, "registration", old);
  const opened = startOver ? await openAdmitted(core, caller, { ...startOver, messages: [notice] }) : undefined;
  return opened?.is === "shown" ? { ...replaced, startOver: opened.flow } : replaced;
}

/** One address to verify, and what its flow differs in from an ordinary verification. */
export type Wish = Partial<Proof> & { address: Address };

interface Following extends Omit<Sending, "address"> {
  parent: FlowStart;
  identityId: string | undefined;
  wishes: Wish[];
}

/**
 * Begins a verification for each address, with its message sent, and each leading to the next. A budget that refuses an
 * address which is new to us aborts the transaction. Otherwise the flow says how long to wait, and can send later.
 */
export async function beginVerifications(
  tx: Transaction<Throttled>,
  core: ProofCore,
  caller: Caller,
  { parent, identityId, wishes, ...sending }: Following,
): Promise<{ flows: ProofFlow[]; sentUntil: Map<string, number> }> {
  const sentUntil = new Map<string, number>();
  const start = { ...parent, returnTo: parent.afterVerificationReturnTo ?? parent.returnTo };
  const flows: ProofFlow[] = wishes.map(({ address: { via, value }, ...proof }) => ({
    ...withProof(newProofFlow(core, caller, "verification", start), { ...proof, address: { via, value } }),
    state: "sent",
    identityId,
  }));
  for (const [index, flow] of flows.entries()) {
    flow.proof.nextFlowId = flows.slice(index + 1).find(needsThePerson)?.id;
    // A v0.2 link always leads to the configured address.
    if (!needsThePerson(flow)) flow.returnTo = undefined;
    const { address } = wishes[index] as Wish;
    flow.proof.mailedAs = newStandInId(flow);
    if (flow.proof.mailedAs) insertStandIn(tx, flow, flow.proof.mailedAs);
    const problem = unreachable(core, address);
    const sent = problem ? undefined : await sendProof(tx, core, caller, flow, { ...sending, address });
    if (problem) flow.messages = [problem];
    if (sent?.is === "sent") sentUntil.set(address.value, sent.issued.expiresAt);
    if (sent?.is === "throttled") {
      if (sent.budget === "mailbox" || enteredIn(core, flow.proof)) tx.abort(sent);
      // A flow without a code has no resend button once it counts as sent.
      if (!usesCode(flow.proof)) flow.state = "open";
      flow.messages = problemsOf(sent);
    }
    insertFlow(tx, flow);
  }
  return { flows, sentUntil };
}

// A native app holds its flow by the id alone, and Kratos's clients read a flow's id from the link. A flow that speaks
// for the account's holder must not pass to whoever reads the message, so its link names a stand-in.

/** The id for a stand-in, if the flow needs one and has none. A text's link names no flow. */
export const newStandInId = ({ client, proof, issuedAt }: ProofFlow): string | undefined =>
  client === "api" && proof.holder && proof.address?.via === "email" && !proof.mailedAs
    ? newTimedId(issuedAt)
    : undefined;

export function insertStandIn(tx: Transaction, flow: ProofFlow, id: string): void {
  const { purpose, method, address } = flow.proof;
  insertFlow(tx, { ...flow, id, proof: { purpose, method, address, standsFor: flow.id } });
}
