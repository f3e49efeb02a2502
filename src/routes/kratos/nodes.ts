import type { Config } from "../../config/config.ts";
import { hasProof, usesCode } from "../../flows/flow.ts";
import { type Field, type Form, isTrait } from "../../flows/form/form.ts";
import { continueUrl } from "../../flows/urls.ts";
import { fieldName } from "../../http/field-names.ts";
import { CODE_DIGITS } from "../../keys/random.ts";
import type { Message, TextKey } from "../../texts/message.ts";
import type { UiText } from "./messages.ts";

type Group = "default" | "password" | "profile" | "code" | "link";

interface Node {
  type: "input" | "a";
  group: Group;
  attributes: Record<string, unknown>;
  messages: UiText[];
  meta: { label?: UiText | undefined };
}

type Say = (message: Message) => UiText;

/** Lays a form out as Kratos's `ui.nodes`, in the groups and the order that its UIs expect of each step. */
export function nodesOf(config: Config, form: Form, csrfToken: string, say: Say): Node[] {
  const { flow, fields } = form;
  const { input, hidden, button } = builders(say);
  const csrf = hidden("default", "csrf_token", csrfToken, true);
  const named = (name: string, group: Group, more = {}) =>
    fields.filter((field) => field.name === name).map((field) => input(group, field, more));
  const traits = (group: Group) => fields.filter(isTrait).map((field) => input(group, field));
  const password = named("password", "password");
  const withPasswordSecond = (nodes: Node[]) => nodes.toSpliced(1, 0, ...password);
  const method = (group: Group, label: TextKey) => button(group, "method", group, { key: label });

  switch (form.step) {
    case "sign_up":
      return [
        csrf,
        ...withPasswordSecond(traits(config.features.registrationNodeGroup)),
        method("password", "label.sign_up"),
      ];
    case "sign_up_profile":
      return [csrf, ...traits("default"), method("profile", "label.sign_up")];
    case "sign_up_password": {
      const back = button("profile", "screen", "previous", { key: "label.back" });
      return [csrf, ...withPasswordSecond(traits("default")), method("password", "label.sign_up"), back];
    }
    case "sign_in":
      return [csrf, ...named("identifier", "default"), ...password, method("password", "label.sign_in")];
    case "sign_in_again": {
      const identifier = hidden("default", "identifier", flow.identifier ?? "");
      return [csrf, identifier, ...password, method("password", "label.sign_in_again")];
    }
    case "settings": {
      const offers = (form.offers ?? []).map(({ name, value }) =>
        button("profile", name, value, { key: `label.${name}`, context: { address: value } }),
      );
      const profile = config.methods.profile ? [...traits("profile"), method("profile", "label.save")] : [];
      return [csrf, ...profile, ...offers, ...password, ...password.map(() => method("password", "label.save"))];
    }
    case "passed": {
      if (flow.kind === "recovery" || !hasProof(flow)) break;
      const label = say({ key: "label.continue" });
      const attributes = { href: continueUrl(config, flow), title: label, id: "continue", node_type: "a" };
      return [
        csrf,
        { type: "a", group: usesCode(flow.proof) ? "code" : "link", attributes, messages: [], meta: { label } },
      ];
    }
  }

  const group = flow.proof?.method ?? "code";
  // Verification by code alone puts the token after its fields, and gives a native app none until its input is faulty.
  const faulty = flow.problems.some(({ key }) => key !== "verification.code_rejected");
  const late = flow.client === "api" && !faulty ? [] : [csrf];
  if (form.step !== "enter_code" && form.step !== "passed") {
    const asking = [...named("address", group), method(group, "label.continue")];
    return flow.kind === "verification" && group === "code" ? [...asking, ...late] : [csrf, ...asking];
  }
  const address = flow.proof?.address;
  const resendName = flow.kind === "verification" && address?.via === "sms" ? "sms" : "email";
  const [resend = button("code", resendName, address?.value, { key: "label.resend" })] = named("address", "code");
  const [codeMethod, submit] = [hidden("code", "method", "code"), method("code", "label.continue")];
  if (flow.kind === "verification") return [codeMethod, ...named("code", "code"), submit, ...late, resend];
  return [csrf, ...named("code", "code", { pattern: "[0-9]+", maxlength: CODE_DIGITS }), codeMethod, submit, resend];
}

function builders(say: Say) {
  function node(group: Group, attributes: Record<string, unknown>, label?: Message, messages: Message[] = []): Node {
    const all = { node_type: "input", disabled: false, ...attributes };
    return { type: "input", group, attributes: all, messages: messages.map(say), meta: { label: label && say(label) } };
  }
  return {
    input(group: Group, field: Field, more: Record<string, unknown> = {}): Node {
      const { type, value, autocomplete, trait } = field;
      const name = fieldName("current", field.name);
      const attributes = {
        name,
        type,
        value,
        required: field.required || undefined,
        pattern: trait?.pattern,
        autocomplete,
        ...more,
      };
      return node(group, attributes, field.label, field.messages);
    },
    hidden: (group: Group, name: string, value: string, required?: true) =>
      node(group, { name, type: "hidden", value, required }),
    button: (group: Group, name: string, value: string | undefined, label: Message) =>
      node(group, { name, type: "submit", value }, label),
  };
}
