import type { Address } from "../../address/address.ts";
import { parseAddress } from "../../address/parse.ts";
import { sameAddress } from "../../address/spellings.ts";
import { lockHold } from "../../challenges/holds.ts";
import { killCodesForOtherAddresses } from "../../challenges/issue.ts";
import { addressOf } from "../../identities/identity.ts";
import type { Transaction } from "../../store/store.ts";
import { unreachable } from "../kernel/addresses.ts";
import type { Caller } from "../kernel/core.ts";
import { type ProofFlow, usesCode, withProof } from "../kernel/flow.ts";
import { saveFlow } from "../kernel/flow-store.ts";
import { ECHO_LENGTH, type Input } from "../kernel/form.ts";
import { sendWaitNotice, shownOn } from "../kernel/lifecycle.ts";
import { type Faulty, FINISHED, faulty, type Over, type Reached, type Throttled } from "../kernel/outcome.ts";
import { enteredIn, type ProofCore } from "./purpose.ts";
import { type Sending, sendProof } from "./send.ts";
import { insertStandIn, newStandInId, viasOf } from "./start.ts";

/** Sends, or sends again, to the address that a person typed into `field`. */
export async function askForProof(
  core: ProofCore,
  caller: Caller,
  flow: ProofFlow,
  input: Input,
  field = "address",
): Reached {
  const text = input.text(field) ?? "";
  const typed = text.trim().slice(0, ECHO_LENGTH);
  const read = readAddress(core, flow, text, field);
  if (read.is === "faulty") return shownOn(withProof(flow, { typed }), read);
  const result = await sendInFlow(core, caller, flow, {
    address: read.address,
    transientPayload: input.transientPayload,
  });
  return result.is === "throttled" ? shownOn(withProof(flow, { typed }), result) : result;
}

/** Sends the flow's proof, and stores the flow as waiting for it. `guard` may abort that. */
export async function sendInFlow(
  core: ProofCore,
  caller: Caller,
  flow: ProofFlow,
  sending: Sending,
  guard?: (tx: Transaction<Over | Faulty>) => Promise<void>,
): Promise<{ is: "shown"; flow: ProofFlow } | Faulty | Throttled | Over> {
  const { address } = sending;
  const moved = flow.proof.address !== undefined && flow.proof.address.value !== address.value;
  const earlier = moved ? undefined : flow.proof.mailedAs;
  const standIn = newStandInId(withProof(flow, { address, mailedAs: earlier }));
  const mailedAs = standIn ?? earlier;
  const sent: ProofFlow = {
    ...withProof(flow, { address, typed: undefined, prefill: undefined, standsFor: undefined, mailedAs }),
    state: "sent",
    messages: [],
    identityId: ownerOf(core, caller, flow, address, moved),
  };
  // A v0.2 request is complete once its link is on the way, and cannot be repeated.
  const once = flow.dialect === "v0.2" && !usesCode(sent.proof);

  const result = await core.store.write(async (tx: Transaction<Over | Faulty>) => {
    await guard?.(tx);
    const hold = await lockHold<{ preview?: Sending["identity"] }>(tx, core.keys, flow.proof.holdId);
    if (flow.proof.holdId && !(hold && hold.expiresAt > core.now())) return faulty({ key: "verification.withdrawn" });
    const result = await sendProof(tx, core, caller, sent, { identity: hold?.content.preview, ...sending });
    if (result.is === "throttled") return { ...result, notice: sendWaitNotice(result.wait) };
    if (!(await saveFlow(tx, sent, once ? "sent" : "passed"))) tx.abort(FINISHED);
    if (standIn) insertStandIn(tx, sent, standIn);
    if (moved) killCodesForOtherAddresses(tx, flow.id, address.value);
    return { is: "shown", flow: sent } as const;
  });
  if (result.is !== "over" || !once) return result;
  return shownOn(flow.state === "sent" ? flow : sent, faulty({ key: "verification.repeated" }));
}

export function readAddress(
  core: Pick<ProofCore, "config" | "purposes" | "schemas">,
  flow: ProofFlow,
  text: string,
  field: string,
) {
  const typed = text.trim().slice(0, ECHO_LENGTH);
  const vias = viasOf(core, flow.kind, flow.proof.via);
  const parsed = parseAddress(text, {
    via: vias.length === 1 ? vias[0] : undefined,
    defaultCountry: core.config.sms.defaultCountry,
  });
  if (!parsed.ok) return faulty({ field, key: `address.${parsed.fault}`, context: { value: typed } });
  // The flow's codes were issued for its own spelling of the number.
  if (flow.proof.address && sameAddress(flow.proof.address.value, parsed.address.value))
    parsed.address = flow.proof.address;
  const fixed = core.purposes[flow.proof.purpose].audience.is === "owner" ? undefined : flow.proof.address?.value;
  if (fixed !== undefined && fixed !== parsed.address.value)
    return faulty({ key: "address.fixed", context: { address: fixed } });
  const problem = unreachable(core, parsed.address);
  return problem ? faulty({ ...problem, field }) : ({ is: "read", address: parsed.address } as const);
}

/** Judged by what the caller has shown, never by who has the address: that would tell a stranger that someone does. */
function ownerOf(
  core: Pick<ProofCore, "purposes">,
  { signedIn }: Caller,
  flow: ProofFlow,
  address: Address,
  moved: boolean,
) {
  if (flow.kind === "login" || enteredIn(core, flow.proof)) return flow.identityId;
  // A recovery ends the identity's flows, and must not be among them.
  if (flow.kind === "recovery") return undefined;
  if (signedIn && addressOf(signedIn.identity, address.value)) return signedIn.identity.id;
  return moved ? undefined : flow.identityId;
}
