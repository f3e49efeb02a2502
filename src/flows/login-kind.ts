import { isKeyMethod } from "../config/factors.ts";
import { identifiersOf } from "../identities/find.ts";
import { levelOf, type SignedIn } from "../identities/sessions.ts";
import type { Message } from "../texts/message.ts";
import { factorsOf } from "./kernel/assurance.ts";
import { type Core, sessionOf, speakingAs } from "./kernel/core.ts";
import type { Flow } from "./kernel/flow.ts";
import { type Field, type Frame, hidden, type Step } from "./kernel/form.ts";
import { newFlow } from "./kernel/lifecycle.ts";
import { chosenSchema } from "./kernel/traits.ts";
import { codeAddressesOf, narrowedTo, waysInOf } from "./kernel/ways-in.ts";
import { created, type Kind } from "./kind.ts";
import { accountName } from "./methods/factors/enrolment.ts";

export const login: Kind = {
  async create(core, caller, start, { refresh, stepsUp = caller.halfway !== undefined && !refresh }) {
    const held = refresh || stepsUp ? sessionOf(caller) : undefined;
    const flow = newFlow(core, speakingAs(core, caller, held?.identity), "login", start);
    if (stepsUp)
      return created(
        held
          ? await askingForFactor(core, { ...flow, refresh: refresh === true }, held)
          : { ...flow, stepUp: { addresses: [] } },
      );
    if (!held) return created(flow);
    const { identity } = held;
    const identifiers = await identifiersOf(core.store.read, identity.id);
    const identifier = identity.addresses.map(({ value }) => value).find((value) => identifiers.includes(value));
    const ways = waysInOf(core, identity);
    const name = ways.join() === "code" ? codeAddressesOf(core, identity)[0]?.value : (identifier ?? identifiers[0]);
    const narrowed = await narrowedTo(core.store.read, core, identity);
    return created({ ...flow, refresh: true, identityId: identity.id, identifier: name, ...narrowed });
  },
  refusal(_, caller, { refresh, stepUp, identityId }) {
    const held = sessionOf(caller);
    if (!stepUp) return held && !refresh ? (caller.halfway ? "second_factor_due" : "already_signed_in") : undefined;
    if (!held) return "first_factor_due";
    if (held.identity.id !== identityId) return "identity_mismatch";
    return levelOf(held.session) === "aal2" && !refresh ? "already_signed_in" : undefined;
  },
  async frame(core, flow) {
    if (flow.stepUp) return stepUpFrame(flow);
    const identifier = identifierField(core, flow);
    const frame = (step: Step, field: Field, ...messages: Message[]): Frame => ({
      flow,
      step,
      messages,
      shared: [field],
    });
    if (flow.state === "sent") return frame("enter_code", hidden(identifier), { key: "login.code_sent" });
    if (flow.namedKeys)
      return frame("sign_in_key", { ...hidden(identifier), label: undefined }, { key: "login.present_key" });
    // With a code alone, the person may name another of their addresses.
    if (flow.refresh && flow.offered?.join() === "code")
      return frame("sign_in_again", identifier, { key: "login.refresh_by_code" });
    if (flow.refresh)
      return frame(
        "sign_in_again",
        { ...hidden(identifier), required: false, label: undefined },
        { key: hasMoreThanPassword(flow) ? "login.refresh_by_provider" : "login.refresh" },
      );
    // Ory Elements knows this step by its notice, so that stays beside a refusal.
    if (flow.joining)
      return {
        ...frame("sign_in_to_link", flow.joining.named ? hidden(identifier) : identifier),
        notes: [flow.joining.notice],
      };
    if (flow.dialect === "v0.2" || core.config.flows.login.style === "unified") return frame("sign_in", identifier);
    return flow.state === "open"
      ? frame("sign_in_identifier", identifier)
      : frame("sign_in_method", hidden(identifier));
  },
};

const hasMoreThanPassword = ({ dialect, providers = [], offered = [] }: Flow): boolean =>
  dialect === "current" && (providers.length > 0 || offered.some(isKeyMethod));

/** It is named for its trait, where only one signs in. */
function identifierField(core: Core, flow: Flow): Field {
  const { password } = core.config.methods;
  const { passwordless } = core.config.code;
  const [only, ...others] = chosenSchema(core, flow).fields.filter(
    (field) => (passwordless && field.byCode) || (field.identifier && (password || !passwordless)),
  );
  const title = others.length === 0 ? only?.title : undefined;
  const label: Message =
    only && title ? { key: "label.trait", context: { title, name: only.name } } : { key: "label.identifier" };
  return { name: "identifier", type: "text", required: true, label, value: flow.identifier ?? "", messages: [] };
}

async function askingForFactor(core: Core, flow: Flow, { identity, session }: SignedIn): Promise<Flow> {
  const { methods, addresses } = await factorsOf(core.store.read, core, identity, session.methods);
  const stepUp = { addresses: addresses.map(({ via, value }) => ({ via, value })) };
  return {
    ...flow,
    stepUp,
    offered: methods,
    identityId: identity.id,
    identifier: accountName(core, identity, "webauthn"),
  };
}

function stepUpFrame(flow: Flow): Frame {
  if (flow.state === "sent")
    return { flow, step: "enter_code", messages: [{ key: "login.factor_code_sent" }], shared: [] };
  const key = flow.offered?.length ? "login.second_factor" : "login.no_second_factor";
  return { flow, step: "second_factor", messages: [{ key }], shared: [] };
}
