import type { Address } from "../../address/address.ts";
import { parseAddress } from "../../address/parse.ts";
import { sameAddress } from "../../address/spellings.ts";
import { lockHold } from "../../challenges/holds.ts";
import { killCodesForOtherAddresses } from "../../challenges/issue.ts";
import { addressOf } from "../../identities/identity.ts";
import { Rollback } from "../../store/store.ts";
import type { Problem } from "../../texts/message.ts";
import type { Caller } from "../caller.ts";
import type { Core } from "../core.ts";
import { isHeld, type ProofFlow, usesCode, withProof } from "../flow.ts";
import { saveFlow } from "../flow-store.ts";
import { reject, sendWaitNotice } from "../lifecycle.ts";
import type { Outcome } from "../outcome.ts";
import type { HeldSignUp } from "../registration/held-sign-up.ts";
import { unreachable } from "./reach.ts";
import { type Sending, sendProof } from "./send.ts";
import { insertStandIn, newStandInId } from "./stand-in.ts";
import { proofKindOf, restartProof, viasOf } from "./start.ts";

const ECHO_LENGTH = 320;

/** Sends, or sends again, to the address that a person typed. */
export async function askForProof(
  core: Core,
  caller: Caller,
  flow: ProofFlow,
  input: { address: string } & Pick<Sending, "transientPayload">,
): Promise<Outcome> {
  const typed = input.address.trim().slice(0, ECHO_LENGTH);
  const read = readAddress(core, flow, input.address, typed);
  if ("key" in read) return reject(core, withProof(flow, { typed }), read);
  const address = read;

  const moved = flow.proof.address !== undefined && flow.proof.address.value !== address.value;
  const earlier = moved ? undefined : flow.proof.mailedAs;
  const standIn = newStandInId(withProof(flow, { address, mailedAs: earlier }));
  const mailedAs = standIn ?? earlier;
  const sent: ProofFlow = {
    ...withProof(flow, { address, typed: undefined, prefill: undefined, standsFor: undefined, mailedAs }),
    state: "sent",
    problems: [],
    identityId: ownerOf(caller, flow, address, moved),
  };
  // A v0.2 request is complete once its link is on the way, and cannot be repeated.
  const once = flow.dialect === "v0.2" && !usesCode(sent.proof);

  const outcome = await core.store.write(async (tx): Promise<Outcome | "withdrawn" | "finished"> => {
    const hold = await lockHold<Partial<HeldSignUp>>(tx, core.keys, flow.proof.holdId);
    if (isHeld(flow.proof) && !(hold && hold.expiresAt > core.now())) return "withdrawn";
    const result = await sendProof(tx, core, caller, sent, {
      address,
      identity: hold?.content.preview,
      transientPayload: input.transientPayload,
    });
    if (!result.ok) {
      const waiting = { ...withProof(flow, { typed }), problems: [sendWaitNotice(result.wait)] };
      await saveFlow(tx, waiting);
      return { is: "throttled", wait: result.wait, flow: waiting };
    }
    if (!(await saveFlow(tx, sent, once ? "sent" : "passed"))) throw new Rollback("finished");
    if (standIn) await insertStandIn(tx, sent, standIn);
    if (moved) await killCodesForOtherAddresses(tx, flow.id, address.value);
    return { is: "shown", flow: sent };
  });
  if (outcome === "withdrawn") return reject(core, flow, { key: "verification.withdrawn" });
  if (outcome !== "finished") return outcome;
  if (!once) return restartProof(core, caller, flow, "finished");
  return reject(core, flow.state === "sent" ? flow : sent, { key: "verification.repeated" });
}

function readAddress(core: Core, flow: ProofFlow, text: string, typed: string): Address | Problem {
  const vias = flow.proof.via ? [flow.proof.via] : viasOf(core, proofKindOf(flow));
  const parsed = parseAddress(text, {
    via: vias.length === 1 ? vias[0] : undefined,
    defaultCountry: core.config.sms.defaultCountry,
  });
  if (!parsed.ok) return { field: "address", key: `address.${parsed.fault}`, context: { value: typed } };
  // The flow's codes were issued for its own spelling of the number.
  if (flow.proof.address && sameAddress(flow.proof.address.value, parsed.address.value))
    parsed.address = flow.proof.address;
  const fixed = isHeld(flow.proof) ? flow.proof.address?.value : undefined;
  if (fixed !== undefined && fixed !== parsed.address.value)
    return { key: "address.fixed", context: { address: fixed } };
  const problem = unreachable(core, parsed.address);
  return problem ? { ...problem, field: "address" } : parsed.address;
}

/** Judged by what the caller has shown, never by who has the address: that would tell a stranger that someone does. */
function ownerOf({ signedIn }: Caller, flow: ProofFlow, address: Address, moved: boolean): string | undefined {
  if (isHeld(flow.proof)) return flow.identityId;
  // A recovery ends the identity's flows, and must not be among them.
  if (flow.kind === "recovery") return undefined;
  if (signedIn && addressOf(signedIn.identity, address.value)) return signedIn.identity.id;
  return moved ? undefined : flow.identityId;
}
