import { identifierSpellings, normaliseIdentifier } from "../../../address/parse.ts";
import { keysOf, type NewKey } from "../../../identities/factors/public-keys.ts";
import { type Descriptor, descriptorOf, requestOptions } from "../../../identities/factors/webauthn.ts";
import { findByIdentifier } from "../../../identities/find.ts";
import type { Message } from "../../../texts/message.ts";
import type { Caller } from "../../kernel/core.ts";
import type { Flow } from "../../kernel/flow.ts";
import { type Field, type Input, missing, type Section } from "../../kernel/form.ts";
import { shownOn } from "../../kernel/lifecycle.ts";
import { faulty, type Reached } from "../../kernel/outcome.ts";
import { configOfFlow, uiUrl } from "../../kernel/urls.ts";
import { finishStepUp, isOffered } from "../factors/step-up.ts";
import type { FlowCore, Method, Way } from "../method.ts";
import { chargeLookUp, withIdentifier } from "../sign-in.ts";
import { answeredIn, askedIn, noteSignature, takeSignature } from "./ceremony.ts";
import { signInByKey, signUpByKey, signUpOptions } from "./entrance.ts";
import { keySettings } from "./key-settings.ts";

const method = "webauthn";
const ALONE = "webauthn_passwordless";
const [REGISTER, LOGIN, NAME] = ["webauthn_register", "webauthn_login", "webauthn_register_displayname"];
const LONGEST_NAME = 100;

const nameFields = (): Field[] => [
  { name: NAME, type: "text", required: false, value: "", label: { key: "label.key_name" }, messages: [] },
];

function named(key: NewKey, { text }: Input): NewKey {
  const typed = [...(text(NAME) ?? "").replace(/[\p{Cc}\p{Cs}]/gu, " ").trim()];
  return { ...key, details: { ...key.details, name: typed.slice(0, LONGEST_NAME).join("") || undefined } };
}

const signsIn: Way["isOn"] = ({ config }) => config.factors.keysSignIn;

const registration: Way = {
  ...answeredIn(method, REGISTER),
  isOn: signsIn,
  section(core, frame) {
    const options = frame.flow.client === "browser" ? signUpOptions(core, frame, ALONE) : undefined;
    const label = { key: "label.sign_up_by_key" } as const;
    return (
      options && {
        fields: nameFields(),
        submit: undefined,
        ceremony: { does: "create", options, answer: REGISTER, label },
      }
    );
  },
  reads: [REGISTER, NAME],
  submit: (core, caller, flow, input) =>
    signUpByKey(core, caller, flow, input, { type: ALONE, field: REGISTER, named: (key) => named(key, input) }),
};

function signing(
  core: FlowCore,
  flow: Flow,
  type: typeof method | typeof ALONE,
  allowed: Descriptor[],
  label: Message,
) {
  const asked = askedIn(core, flow, type);
  const ceremony = asked && ({ does: "get", options: requestOptions(asked, allowed), answer: LOGIN, label } as const);
  return ceremony && ({ fields: [], submit: undefined, ceremony } satisfies Section);
}

const descriptorsOf = async (core: FlowCore, identityId: string | undefined, type: string) =>
  (await keysOf(core.store.read, identityId ?? "")).filter((key) => key.type === type).map(descriptorOf);

const login: Way = {
  ...answeredIn(method, LOGIN),
  isOn: signsIn,
  async section(core, { flow, step }) {
    if (flow.client === "api" || step === "enter_code" || step === "sign_in_identifier") return undefined;
    if (step === "sign_in_key") return signing(core, flow, ALONE, flow.namedKeys ?? [], { key: "label.present_key" });
    const label = { key: "label.use_key" } as const;
    if (flow.refresh) return signing(core, flow, ALONE, await descriptorsOf(core, flow.identityId, ALONE), label);
    return askedIn(core, flow, ALONE) && { fields: [], submit: { label } };
  },
  reads: ["identifier", LOGIN],
  submit: (core, caller, flow, input) =>
    input.text(LOGIN) || flow.refresh
      ? signInByKey(core, caller, flow, input, { type: ALONE, field: LOGIN })
      : nameKeys(core, caller, flow, input),
};

/** The first of two steps. A name without keys gets one that no device has, so that it looks like any other. */
async function nameKeys(core: FlowCore, caller: Caller, stored: Flow, input: Input): Reached {
  const flow = withIdentifier(core, stored, input);
  const typed = flow.identifier ?? "";
  const refusal = typed.trim() ? await chargeLookUp(core, caller) : faulty(missing("identifier"));
  if (refusal) return shownOn(flow, refusal);
  const { defaultCountry } = core.config.sms;
  const holder = await findByIdentifier(core.store.read, identifierSpellings(typed, defaultCountry));
  const held = await descriptorsOf(core, holder?.id, ALONE);
  const decoy = { id: core.keys.digest("setup", `decoy ${normaliseIdentifier(typed, defaultCountry)[0]}`) };
  // The transports would tell a key from the decoy.
  const namedKeys = held.length > 0 ? held.map(({ id }) => ({ id })) : [decoy];
  return { is: "away", flow: { ...flow, namedKeys }, url: uiUrl(configOfFlow(core.config, flow), flow) };
}

const stepUp: Way = {
  ...answeredIn(method, LOGIN),
  isOn: ({ config }) => config.methods.webauthn,
  section: async (core, { flow }) =>
    isOffered(flow, method)
      ? signing(core, flow, method, await descriptorsOf(core, flow.identityId, method), { key: "label.use_key" })
      : undefined,
  async submit(core, caller, stored, { text, transientPayload }) {
    const signed = await takeSignature(
      core,
      stored,
      { type: method, field: LOGIN, text: text(LOGIN) },
      stored.identityId,
    );
    if (signed.is !== "signed") return signed;
    const { flow, key } = signed;
    const result = await finishStepUp(core, {
      method,
      caller,
      flow,
      transientPayload,
      spend: async (tx) =>
        (await noteSignature(tx, core, signed)) ? { credentialId: key.id } : faulty({ key: "key.rejected" }),
    });
    return shownOn(flow, result);
  },
};

const settings = keySettings({
  method,
  typeIn: ({ factors }) => (factors.keysSignIn ? ALONE : method),
  field: REGISTER,
  fields: nameFields,
  named,
});

/** A security key: as a second factor, or after an identifier in place of a password. */
export const webauthn: Method = { registration, login, settings, stepUp };
