import { ownerIn } from "../../identities/find.ts";
import { addressOf } from "../../identities/identity.ts";
import { unreachable } from "../kernel/addresses.ts";
import type { Caller } from "../kernel/core.ts";
import { type FlowOf, withProof } from "../kernel/flow.ts";
import { codeField, ECHO_LENGTH, type Field, type Frame, type Input, missing, type Section } from "../kernel/form.ts";
import { keepFlow, shownOn } from "../kernel/lifecycle.ts";
import { FINISHED, faulty, type Reached } from "../kernel/outcome.ts";
import { findByAddress } from "../kernel/ways-in.ts";
import { askForProof, readAddress } from "../proof/ask.ts";
import { submitCode } from "../proof/code.ts";
import type { ProofCore } from "../proof/purpose.ts";
import { mayRecover } from "../purposes/recovery.ts";
import type { Way } from "./method.ts";
import { addressField } from "./proof.ts";
import { chargeLookUp } from "./sign-in.ts";

// Someone names one address of their account, picks another from a list of masked ones, and types that in full. The
// code goes to whatever they type there, as in any recovery, so that step confirms no guess.

type Recovery = FlowOf<"recovery">;

const NAMED = "recovery_address";
const PICKED = "recovery_select_address";
const CONFIRMED = "recovery_confirm_address";

export const withChoiceOfAddress = (plain: Way<Recovery>): Way<Recovery> => ({
  ...plain,
  section: (core, frame) => (frame.flow.proof.choice ? sectionOf(core, frame) : plain.section(core, frame)),
  reads: [...plain.reads, NAMED, PICKED, CONFIRMED],
  // Most of its buttons post no method.
  takes: (flow, input) =>
    flow.proof.choice ? (input.text("method") ?? "code") === "code" : Boolean(plain.takes?.(flow, input)),
  submit: (core, caller, flow, input) => (flow.proof.choice ? submit : plain.submit)(core, caller, flow, input),
});

/** The first two letters and the domain, or both ends of a number. */
export function partOf(value: string): string {
  const at = value.lastIndexOf("@");
  if (at < 0) return `${value.slice(0, 3)}****${value.slice(-2)}`;
  const local = [...value.slice(0, at)];
  return `${local.slice(0, Math.min(2, local.length - 1)).join("")}****${value.slice(at)}`;
}

function sectionOf(core: ProofCore, { flow, step }: Frame & { flow: Recovery }): Section {
  const { choice = {}, address, typed } = flow.proof;
  const submit = { label: { key: "label.continue" } } as const;
  const back = { name: "screen", value: "previous", label: { key: "label.recovery_back" } } as const;
  const named: Field = { name: NAMED, type: "hidden", required: false, value: flow.identifier, messages: [] };
  if (step === "ask_address") {
    const caption = addressField(core, flow).label?.key;
    const label = { key: "label.recovery_address" } as const;
    return { fields: [{ ...named, type: "text", required: true, label, caption }], submit };
  }
  if (step === "choose_address") {
    const offers = (choice.offered ?? []).map(({ masked }, index) => {
      return {
        name: PICKED,
        value: `${index}`,
        label: { key: "label.masked_address", context: { address: masked } },
      } as const;
    });
    return { fields: [named], submit: undefined, offers };
  }
  if (step === "confirm_address") {
    const field = addressField(core, withProof(flow, { via: choice.chosen, address: undefined }));
    return { fields: [{ ...field, name: CONFIRMED, value: typed ?? "" }, named], submit, offers: [back] };
  }
  const resend = { name: CONFIRMED, value: address?.value, label: { key: "label.resend" } } as const;
  return { fields: [codeField("recovery"), named], submit, offers: [resend, back] };
}

async function submit(core: ProofCore, caller: Caller, flow: Recovery, input: Input): Reached {
  const { text, transientPayload } = input;
  const step = async (choice: Recovery["proof"]["choice"], from = flow) =>
    ({
      is: "shown",
      flow: await keepFlow(core, { ...withProof(from, { choice, typed: undefined }), state: "open" }),
    }) as const;
  if (flow.state === "passed") return FINISHED;
  if (text("screen") === "previous") return step({});
  const code = text("code");
  if (code) return submitCode(core, caller, flow, { code, transientPayload });
  if (text(CONFIRMED)) return askForProof(core, caller, flow, input, CONFIRMED);
  if (flow.state === "sent") return text("address") ? askForProof(core, caller, flow, input) : faulty(missing("code"));

  const { offered = [], chosen } = flow.proof.choice ?? {};
  const pick = text(PICKED);
  if (pick && offered.length > 0) {
    const picked = offered[Number(pick)] ?? offered.find(({ named }) => !named);
    if (!picked?.named) return step({ offered, chosen: picked?.via });
    return askForProof(core, caller, flow, { ...input, text: () => flow.identifier }, NAMED);
  }
  if (chosen && text(CONFIRMED) === "") return faulty(missing(CONFIRMED));

  const typed = text(NAMED) || text("address");
  if (!typed) return faulty(missing(NAMED));
  const named = { ...withProof(flow, { choice: {} }), identifier: typed.trim().slice(0, ECHO_LENGTH) };
  const read = readAddress(core, named, typed, NAMED);
  if (read.is === "faulty") return shownOn(named, read);
  const refusal = await chargeLookUp(core, caller);
  if (refusal) return shownOn(named, refusal);
  const choices = await choicesFor(core, read.address.value);
  if (choices.some((choice) => !choice.named)) return step({ offered: choices }, named);
  return askForProof(core, caller, named, { ...input, text: () => typed }, NAMED);
}

/** Only those that would recover the account, so never one that may be a stranger's. */
async function choicesFor(core: ProofCore, value: string) {
  const identity = await findByAddress(core.store.read, value);
  const named = identity && addressOf(identity, value);
  if (!identity || !named?.recovery) return [];
  return identity.addresses
    .filter((address) => mayRecover(ownerIn(identity, address.value)) && !unreachable(core, address))
    .sort((a, b) => (a.value < b.value ? -1 : 1))
    .map((address) => ({ via: address.via, masked: partOf(address.value), named: address === named }));
}
