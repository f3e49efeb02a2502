import { isoTime } from "../../clock.ts";
import type { MethodName } from "../../config/layout/selfservice.ts";
import type { Caller, Needs } from "../../flows/kernel/core.ts";
import type { Flow } from "../../flows/kernel/flow.ts";
import { type Field, type Form, toneOf } from "../../flows/kernel/form.ts";
import { actionUrl, configOfFlow } from "../../flows/kernel/urls.ts";
import type { FlowCore } from "../../flows/methods/method.ts";
import { formOf } from "../../flows/steps.ts";
import { formToken } from "../../http/csrf.ts";
import { fieldName } from "../../http/field-names.ts";
import type { Message } from "../../texts/message.ts";
import { identityJson } from "./identity-json.ts";

/** What v0.2 reports of settings that have not been submitted yet. */
const FIRST_ACTIVE = "password";

/** A flow as v0.2's "request". */
export async function requestJson(core: FlowCore, flow: Flow, reader?: Caller) {
  const form = await formOf(core, flow);
  const common = {
    id: flow.id,
    expires_at: isoTime(flow.expiresAt),
    issued_at: isoTime(flow.issuedAt),
    request_url: flow.requestUrl,
  };
  return { ...common, ...ofKind(core, form, formToken(core, flow, reader)) };
}

function ofKind({ config, texts }: Needs<"config" | "texts">, form: Form, token: string) {
  const { flow } = form;
  // v0.2 has no place for a message that is not an error.
  const errorsJson = (messages: Message[]) => {
    const errors = messages.filter((message) => toneOf(message) === "error");
    return errors.length > 0
      ? errors.map(({ key, context }) => ({ message: texts.say(flow.locale, key, context) }))
      : undefined;
  };
  const fieldJson = ({ name, type, required, value, trait, messages }: Field) => ({
    name: fieldName("v0.2", name),
    // Its UIs hide no field but the token, and leave it to the server to require a trait.
    type: type === "hidden" ? "text" : type,
    required: trait === undefined && (required || name === "identifier"),
    pattern: trait?.pattern,
    value,
    errors: errorsJson(messages),
  });
  const csrf = { name: "csrf_token", type: "hidden", required: true, value: token };
  const active = flow.method ?? FIRST_ACTIVE;
  const formJson = (fields: object[], method?: MethodName) => ({
    action: actionUrl(configOfFlow(config, flow), flow, method),
    method: "POST",
    fields,
    errors: flow.kind !== "settings" || method === active ? errorsJson(form.messages) : undefined,
  });
  const methods = form.sections.map((section) => {
    const { method, offers = [] } = section;
    const [own, shared] = [section.fields.map(fieldJson), form.shared.map(fieldJson)];
    // A box, not a button: the Enter key would press a button that stands before the UI's own.
    const boxes = offers.map(({ name, value }) => ({ name, type: "checkbox", required: false, value }));
    // v0.2 puts the token last in a form that asks for a secret and has no traits.
    const tokenLast = section.fields.some(({ type }) => type === "password") && flow.kind !== "registration";
    const fields = tokenLast ? [...shared, ...own, ...boxes, csrf] : [csrf, ...own, ...shared, ...boxes];
    return [method, { method, config: formJson(fields, method) }] as const;
  });
  const common = { methods: Object.fromEntries(methods.toSorted(([a], [b]) => a.localeCompare(b))) };

  if (flow.kind === "registration") return common;
  if (flow.kind === "login") return { ...common, forced: flow.refresh ?? false };
  if (flow.kind === "settings") {
    const identity = form.identity && identityJson(config, form.identity);
    return { active, ...common, identity, update_successful: flow.state === "saved" };
  }
  const success = form.step === "link_sent" || form.step === "passed";
  const errors = errorsJson(form.messages);
  return {
    form: success
      ? { action: "", method: "", fields: errors ? [csrf] : null, errors }
      : formJson([csrf, ...form.fields.map(fieldJson)]),
    via: flow.proof?.address?.via ?? flow.proof?.via ?? "email",
    success,
  };
}
