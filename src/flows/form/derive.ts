import { findIdentity } from "../../identities/find.ts";
import type { IdentitySchema, Traits } from "../../identities/schema/schema.ts";
import { awaitsVouching } from "../../identities/vouching.ts";
import type { Message, Problem } from "../../texts/message.ts";
import type { Core } from "../core.ts";
import { type Flow, hasProof, isHeld, type ProofFlow, usesCode } from "../flow.ts";
import { schemaOf } from "../profile.ts";
import { proofKindOf, viasOf } from "../proof/start.ts";
import { heldChanges } from "../settings/held-change.ts";
import { showCurrentTraits } from "../settings/start.ts";
import type { Field, Form, Offer } from "./form.ts";
import { traitFields } from "./trait-fields.ts";

/** A form before the flow's problems are placed on it. Its messages are what the step says when nothing is wrong. */
type Blank = Omit<Form, "flow">;

export async function formOf(core: Core, flow: Flow): Promise<Form> {
  if (hasProof(flow)) return formWith(flow, proofForm(core, flow));
  if (flow.kind === "settings") return settingsForm(core, flow);
  return formWith(flow, flow.kind === "login" ? loginForm(core, flow) : registrationForm(core, flow));
}

const formWith = (flow: Flow, blank: Blank): Form => ({ flow, ...withProblems(flow.problems, blank) });

/** A problem goes to its field. One about the whole form, or a field that is not shown, replaces the step's message. */
export function withProblems<Shown extends Pick<Form, "fields" | "messages">>(
  problems: Problem[],
  blank: Shown,
): Shown {
  const general: Message[] = [];
  for (const { field: name, item = 0, ...message } of problems) {
    const inputs = blank.fields.filter(
      (field) => name !== undefined && field.type !== "hidden" && (field.trait?.name ?? field.name) === name,
    );
    ((inputs[item] ?? inputs[0])?.messages ?? general).push(message);
  }
  return { ...blank, messages: general.length > 0 ? general : blank.messages };
}

function passwordField(autocomplete: "new-password" | "current-password"): Field {
  return {
    name: "password",
    type: "password",
    required: true,
    label: { key: "label.password" },
    autocomplete,
    messages: [],
  };
}

export const signUpFields = (schema: IdentitySchema, traits: Traits): Field[] => [
  ...traitFields(schema, traits),
  passwordField("new-password"),
];

function registrationForm({ config, schemas }: Core, flow: Flow): Blank {
  const traits = traitFields(schemas.default, flow.traits ?? {});
  const password = passwordField("new-password");
  if (flow.state === "choose_password") {
    const hidden = traits.map((field): Field => ({ ...field, type: "hidden" }));
    return {
      step: "sign_up_password",
      messages: [{ key: "registration.choose_password" }],
      fields: [...hidden, password],
    };
  }
  // A client may skip the first step, and then needs the password's field to read what was wrong with it.
  const skipped = flow.problems.some(({ field }) => field === "password");
  if (flow.dialect === "current" && config.flows.registration.style === "profile_first" && !skipped) {
    return { step: "sign_up_profile", messages: [], fields: traits };
  }
  return { step: "sign_up", messages: [], fields: [...traits, password] };
}

function loginForm({ schemas }: Core, flow: Flow): Blank {
  const [only, ...others] = schemas.default.fields.filter(({ identifier }) => identifier);
  const title = others.length === 0 ? only?.title : undefined;
  const identifier: Field = {
    name: "identifier",
    type: flow.refresh ? "hidden" : "text",
    required: !flow.refresh,
    label: only && title ? { key: "label.trait", context: { title, name: only.name } } : { key: "label.identifier" },
    value: flow.identifier ?? "",
    messages: [],
  };
  const fields = [identifier, passwordField("current-password")];
  return flow.refresh
    ? { step: "sign_in_again", messages: [{ key: "login.refresh" }], fields }
    : { step: "sign_in", messages: [], fields };
}

async function settingsForm(core: Core, stored: Flow): Promise<Form> {
  const identity = stored.identityId ? await findIdentity(core.store.read, stored.identityId) : undefined;
  if (!identity) return { flow: stored, step: "settings", messages: [], fields: [] };
  const flow = await showCurrentTraits(core, stored, identity);
  const { methods } = core.config;
  const fields = [
    ...(methods.profile ? traitFields(schemaOf(core, identity), flow.traits ?? identity.traits) : []),
    ...(methods.password ? [passwordField("new-password")] : []),
  ];
  const heldAddresses = (await heldChanges(core.store.read, core, identity.id)).map(({ content }) => content.address);
  const offers: Offer[] = [
    ...heldAddresses.map(({ value }) => ({ name: "cancel_change", value }) as const),
    ...identity.addresses.filter(awaitsVouching).map(({ value }) => ({ name: "vouch", value }) as const),
  ];
  const form = formWith(flow, { step: "settings", messages: [], fields, identity, offers });
  const held = heldAddresses.map(
    ({ value }): Message => ({ key: "settings.change_held", context: { address: value } }),
  );
  return { ...form, messages: [...form.messages, ...held] };
}

function proofForm(core: Core, flow: ProofFlow): Blank {
  const { address, prefill } = flow.proof;
  const context = { address: address?.value ?? "" };
  const code: Field = {
    name: "code",
    type: "text",
    required: true,
    label: { key: `label.${proofKindOf(flow)}_code` },
    value: prefill && core.keys.open<string>("flow", prefill),
    messages: [],
  };
  if (flow.state === "passed") {
    // A recovery has no success to show, as it leads on to settings. Kratos's clients see its form unchanged.
    if (flow.kind === "recovery") return { step: "passed", messages: [], fields: [code] };
    return { step: "passed", messages: [{ key: "verification.passed", context }], fields: [] };
  }
  if (flow.state !== "sent") return { step: "ask_address", messages: [], fields: [addressField(core, flow)] };

  // Only a caller who brought the address, or is known to have it, can be told plainly that something was sent.
  const own = flow.identityId !== undefined || isHeld(flow.proof) ? "own_" : "";
  if (!usesCode(flow.proof)) {
    return {
      step: "link_sent",
      messages: [{ key: `verification.${own}link_sent` }],
      fields: [addressField(core, flow)],
    };
  }
  const asksAgain = flow.problems.some(({ field }) => field === "address");
  return {
    step: "enter_code",
    messages: [{ key: flow.kind === "recovery" ? "recovery.code_sent" : `verification.${own}code_sent` }],
    fields: asksAgain ? [code, addressField(core, flow)] : [code],
  };
}

function addressField(core: Core, flow: ProofFlow): Field {
  const { via, typed, address } = flow.proof;
  const vias = via ? [via] : viasOf(core, proofKindOf(flow));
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
