import { isDeepStrictEqual } from "node:util";
import type { Via } from "../address/address.ts";
import type { Config } from "../config/config.ts";
import { findIdentity, identifiersOf } from "../identities/find.ts";
import type { Message } from "../texts/message.ts";
import { type Caller, type Core, speakingAs } from "./kernel/core.ts";
import { type Flow, type FlowKind, type FlowStart, type ProofFlow, type ProofKind, usesCode } from "./kernel/flow.ts";
import { type Field, type Frame, type Step, traitFields } from "./kernel/form.ts";
import { keepFlow, newFlow, newSettingsFlow } from "./kernel/lifecycle.ts";
import { type Outcome, type Over, type Refusal, type Refused, refused } from "./kernel/outcome.ts";
import { configOfFlow, continueUrl } from "./kernel/urls.ts";
import { identityToCorrect } from "./methods/sign-up.ts";
import { enteredIn, type ProofCore } from "./proof/purpose.ts";
import { newProofFlow, restartProof } from "./proof/start.ts";

/** What a request may ask of the flow that it begins. */
export interface StartOptions {
  refresh?: boolean | undefined;
  via?: Via | undefined;
}

/** What a kind of flow does, whichever methods are on. */
export interface Kind<Its extends Flow = Flow> {
  /** A flow that is not yet stored. */
  create(
    core: Core,
    caller: Caller,
    start: FlowStart,
    options: StartOptions,
  ): Promise<{ is: "created"; flow: Flow } | Refused>;
  /** Why the caller can neither begin this flow nor submit it. */
  refusal(config: Config, caller: Caller, flow: Its): Refusal | undefined;
  frame(core: ProofCore, flow: Its): Promise<Frame>;
  /** Without this, a flow that is over is replaced by one that says it has expired. */
  restart?(core: ProofCore, caller: Caller, old: Its, why: Over["why"]): Promise<Outcome>;
}

const created = (flow: Flow) => ({ is: "created", flow }) as const;

const registration: Kind = {
  async create(core, caller, start) {
    const traits = (await identityToCorrect(core.store.read, core, caller, start))?.traits;
    return created({ traits, ...newFlow(core, caller, "registration", start) });
  },
  refusal: ({ flows }, { signedIn }) =>
    flows.registration.enabled ? signedIn && "already_signed_in" : "flow_disabled",
  async frame({ config, schemas }, flow) {
    const shared = traitFields(schemas.default, flow.traits ?? {});
    if (flow.state === "choose_password") {
      const hidden = shared.map((field): Field => ({ ...field, type: "hidden" }));
      return { flow, step: "sign_up_password", messages: [{ key: "registration.choose_password" }], shared: hidden };
    }
    // A client may skip the first step, and then needs the second's fields to read what was wrong with them.
    const skipped = flow.messages.some(({ field }) => field && !field.startsWith("traits"));
    const inSteps = flow.dialect === "current" && config.flows.registration.style === "profile_first" && !skipped;
    return { flow, step: inSteps ? "sign_up_profile" : "sign_up", messages: [], shared };
  },
};

const login: Kind = {
  async create(core, caller, start, { refresh }) {
    const identity = refresh ? caller.signedIn?.identity : undefined;
    const flow = newFlow(core, speakingAs(core, caller, identity), "login", start);
    if (!identity) return created(flow);
    const identifiers = await identifiersOf(core.store.read, identity.id);
    const identifier = identity.addresses.map(({ value }) => value).find((value) => identifiers.includes(value));
    return created({ ...flow, refresh: true, identityId: identity.id, identifier: identifier ?? identifiers[0] });
  },
  refusal: (_, { signedIn }, { refresh }) => (signedIn && !refresh ? "already_signed_in" : undefined),
  async frame({ schemas }, flow) {
    const [only, ...others] = schemas.default.fields.filter(({ identifier }) => identifier);
    const title = others.length === 0 ? only?.title : undefined;
    const label: Message =
      only && title ? { key: "label.trait", context: { title, name: only.name } } : { key: "label.identifier" };
    const identifier: Field = {
      name: "identifier",
      type: flow.refresh ? "hidden" : "text",
      required: !flow.refresh,
      label: flow.refresh ? undefined : label,
      value: flow.identifier ?? "",
      messages: [],
    };
    const messages: Message[] = flow.refresh ? [{ key: "login.refresh" }] : [];
    return { flow, step: flow.refresh ? "sign_in_again" : "sign_in", messages, shared: [identifier] };
  },
};

const settings: Kind = {
  create: async (core, caller, start) =>
    caller.signedIn ? created(newSettingsFlow(core, caller, caller.signedIn.identity, start)) : refused("no_session"),
  refusal(_, { signedIn }, { identityId }) {
    if (!signedIn) return "no_session";
    return signedIn.identity.id === identityId ? undefined : "identity_mismatch";
  },
  async frame(core, stored) {
    const identity = stored.identityId ? await findIdentity(core.store.read, stored.identityId) : undefined;
    // Fetched again, it shows the traits as they are now, and remembers that it did.
    const outdated = identity && !stored.traits && !isDeepStrictEqual(stored.shownTraits, identity.traits);
    const flow = outdated
      ? await keepFlow(core, { ...stored, shownTraits: identity.traits }, ...stored.messages)
      : stored;
    return { flow, step: "settings", messages: [], shared: [], identity };
  },
};

const proving = (kind: ProofKind): Kind<ProofFlow> => ({
  async create(core, caller, start, { via }) {
    if (kind === "recovery" && caller.signedIn && core.config.flows.recovery.enabled)
      return refused("already_signed_in");
    return created(newProofFlow(core, speakingAs(core, caller, caller.signedIn?.identity), kind, start, via));
  },
  refusal: ({ flows }) => (flows[kind].enabled ? undefined : "flow_disabled"),
  async frame(core, flow) {
    const frame = (step: Step, ...messages: Message[]): Frame => ({ flow, step, messages, shared: [] });
    if (flow.state !== "sent" && flow.state !== "passed") return frame("ask_address");
    if (kind === "recovery")
      return flow.state === "sent" ? frame("enter_code", { key: "recovery.code_sent" }) : frame("passed");
    if (flow.state === "passed") {
      const passed = frame("passed", {
        key: "verification.passed",
        context: { address: flow.proof.address?.value ?? "" },
      });
      return { onward: continueUrl(configOfFlow(core.config, flow), flow), ...passed };
    }
    // Only a caller who brought the address, or is known to have it, can be told plainly that something was sent.
    const own = flow.identityId !== undefined || enteredIn(core, flow.proof) ? "own_" : "";
    if (usesCode(flow.proof)) return frame("enter_code", { key: `verification.${own}code_sent` });
    return frame("link_sent", { key: `verification.${own}link_sent` });
  },
  restart: restartProof,
});

export const KINDS: Record<FlowKind, Kind> = {
  registration,
  login,
  settings,
  verification: proving("verification"),
  recovery: proving("recovery"),
};
