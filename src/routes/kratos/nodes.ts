import type { Config } from "../../config/config.ts";
import type { MethodName } from "../../config/layout/selfservice.ts";
import { usesCode } from "../../flows/kernel/flow.ts";
import type { Field, Form } from "../../flows/kernel/form.ts";
import { fieldName } from "../../http/field-names.ts";
import type { Message } from "../../texts/message.ts";
import type { UiText } from "./messages.ts";

type Group = "default" | MethodName;

interface Node {
  type: "input" | "a";
  group: Group;
  attributes: Record<string, unknown>;
  messages: UiText[];
  meta: { label?: UiText | undefined };
}

type Say = (message: Message) => UiText;

/** Lays a form out as Kratos's `ui.nodes`, in the groups and the order that its UIs expect of each kind of flow. */
export function nodesOf(config: Config, form: Form, csrfToken: string, say: Say): Node[] {
  const { flow, step, onward } = form;
  const { input, hidden, button } = builders(say);
  const csrf = hidden("default", "csrf_token", csrfToken, true);
  const inSteps = flow.kind === "login" && !flow.refresh && config.flows.login.style === "identifier_first";
  const sharedGroup =
    step === "sign_up" ? config.features.registrationNodeGroup : inSteps ? "identifier_first" : "default";
  const shared = form.shared.map((field) => input(sharedGroup, field));
  const bySms = flow.kind === "verification" && flow.proof?.address?.via === "sms";
  const limits = ({ name }: Field) =>
    flow.kind === "recovery" && name === "code" ? { pattern: "[0-9]+", maxlength: config.code.length } : {};
  const parts = form.sections.map(({ method, fields, submit, offers = [] }) => ({
    method,
    inputs: fields.map((field) => input(method, field, limits(field))),
    submit: submit ? [button(method, "method", method, submit.label)] : [],
    offers: offers.map(({ name, value, label }) =>
      button(method, bySms ? "sms" : fieldName("current", name), value, label),
    ),
  }));

  const all = (listed: typeof parts) =>
    listed.flatMap(({ inputs, submit, offers }) => [...inputs, ...submit, ...offers]);
  // Where a form sends a code, Kratos gives a native app no token until its input is faulty.
  const faulty = flow.messages.some(({ key }) => key !== "verification.code_rejected");
  const late = flow.client === "api" && !faulty ? [] : [csrf];
  const byCode = parts.filter(({ method }) => method === "code");
  const others = parts.filter(({ method }) => method !== "code");
  const coded = [...shared, hidden("code", "method", "code"), ...all(byCode)];

  if (flow.kind === "registration") {
    if (step === "enter_code") return [csrf, ...coded];
    const nodes = others.flatMap(({ inputs, submit }) => [...inputs, ...submit]);
    const secret = nodes.filter(({ attributes }) => attributes.type === "password");
    const buttons = nodes.filter((node) => !secret.includes(node));
    const fields = byCode.length > 0 ? [...shared, ...all(byCode), ...secret] : shared.toSpliced(1, 0, ...secret);
    return [csrf, ...fields, ...buttons, ...others.flatMap(({ offers }) => offers)];
  }
  if (flow.kind === "login") {
    if (step === "enter_code") return [...coded, ...late];
    if (step === "sign_in_identifier") return [...shared, ...all(parts), csrf];
    return step === "sign_in_method"
      ? [...shared, csrf, ...all(parts)]
      : [csrf, ...shared, ...all([...byCode, ...others])];
  }
  const [part] = parts;
  if (!part || flow.kind === "settings") return [csrf, ...shared, ...all(parts)];

  const { method: group, inputs, submit, offers } = part;
  const named = hidden(group, "method", group);
  if (flow.handedOver) return all(parts);
  if (flow.proof?.choice && step !== "ask_address") {
    const [typed, kept] = [inputs.slice(0, -1), inputs.slice(-1)];
    if (step === "choose_address") return [csrf, ...offers, named, ...kept];
    if (step === "confirm_address") return [csrf, ...inputs, ...submit, named, ...offers];
    return [csrf, ...typed, ...submit, named, ...offers.toSpliced(1, 0, ...kept)];
  }
  if (onward) {
    const label = say({ key: "label.continue" });
    const attributes = { href: onward, title: label, id: "continue", node_type: "a" };
    return [csrf, { type: "a", group, attributes, messages: [], meta: { label } }];
  }
  // Verification by code alone puts the token after its fields.
  const isLate = flow.kind === "verification" && flow.proof && usesCode(flow.proof);
  if (step === "ask_address" || step === "link_sent")
    return isLate ? [...inputs, ...submit, ...late] : [csrf, ...inputs, ...submit];
  const [code, resend] = [inputs.slice(0, 1), [...inputs.slice(1), ...offers]];
  return isLate ? [named, ...code, ...submit, ...late, ...resend] : [csrf, ...code, named, ...submit, ...resend];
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
