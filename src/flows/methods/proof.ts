import type { Needs } from "../kernel/core.ts";
import { type FlowOf, type Proof, type ProofFlow, type ProofKind, usesCode } from "../kernel/flow.ts";
import { codeField, type Field, missing, type Section, type Step } from "../kernel/form.ts";
import { FINISHED, faulty } from "../kernel/outcome.ts";
import { askForProof } from "../proof/ask.ts";
import { submitCode } from "../proof/code.ts";
import { viasOf } from "../proof/start.ts";
import { EVERY_DIALECT, type Method, type Way } from "./method.ts";

/** A verification or recovery flow has one method, as its config and its address decide. */
export function proofWay(name: Proof["method"]): Way<FlowOf<ProofKind>> {
  const isItsFlow = ({ proof }: ProofFlow) => usesCode(proof) === (name === "code");
  return {
    dialects: EVERY_DIALECT,
    isOn: () => true,
    section: (core, { flow, step }) => (isItsFlow(flow) ? sectionOf(core, flow, step) : undefined),
    reads: ["code", "address"],
    takes(flow, { text }) {
      const method = text("method");
      // A resend button is named for its address, so a form without a hidden `method` posts none.
      const implied = method === undefined && (text("code") || (flow.state === "sent" && text("address")));
      return (
        isItsFlow(flow) &&
        Boolean(implied || flow.state === "passed" || method === name || method === flow.proof.method)
      );
    },
    async submit(core, caller, flow, input) {
      const { text, transientPayload } = input;
      const address = flow.handedOver ? undefined : text("address");
      // In recovery the address wins over a code, and in verification the code.
      const code = flow.kind === "recovery" && address ? undefined : text("code");
      if (code) return submitCode(core, caller, flow, { code, transientPayload });
      if (flow.state === "passed") return FINISHED;
      if (address) return askForProof(core, caller, flow, input);
      return faulty(
        flow.handedOver || (code === "" && flow.state === "sent") ? missing("code") : missing("address", "email"),
      );
    },
  };
}

export const link: Method = { verification: proofWay("link"), recovery: proofWay("link") };

function sectionOf(core: Needs<"keys" | "schemas">, flow: ProofFlow, step: Step): Section {
  const { prefill, address } = flow.proof;
  const submit = { label: { key: "label.continue" } } as const;
  if (step === "ask_address" || step === "link_sent") return { fields: [addressField(core, flow)], submit };
  // A recovery has no success to show, as it leads on to settings. Kratos's clients see its form unchanged.
  if (step === "passed" && flow.kind === "verification") return { fields: [], submit: undefined };
  const field = codeField(flow.kind, prefill && core.keys.open<string>("flow", prefill));
  if (flow.handedOver) return { fields: [field], submit };
  if (flow.messages.some(({ field }) => field === "address"))
    return { fields: [field, addressField(core, flow)], submit };
  return {
    fields: [field],
    submit,
    offers: [{ name: "address", value: address?.value, label: { key: "label.resend" } }],
  };
}

export function addressField(core: Needs<"schemas">, flow: ProofFlow): Field {
  const { via, typed, address } = flow.proof;
  const vias = viasOf(core, flow.kind, via);
  const phones = vias.includes("sms") && (vias.length > 1 ? "label.email_or_phone" : "label.phone");
  return {
    name: "address",
    type: phones ? "text" : "email",
    required: true,
    label: { key: phones || "label.email" },
    value: typed ?? address?.value,
    messages: [],
  };
}
