import { isoTime } from "../../clock.ts";
import type { Caller } from "../../flows/caller.ts";
import type { Core } from "../../flows/core.ts";
import type { Flow } from "../../flows/flow.ts";
import { formOf } from "../../flows/form/derive.ts";
import { type Field, type Form, isTrait, toneOf } from "../../flows/form/form.ts";
import { actionUrl, configOfFlow } from "../../flows/urls.ts";
import { formToken } from "../../http/csrf.ts";
import { fieldName } from "../../http/field-names.ts";
import type { Message } from "../../texts/message.ts";
import { identityJson } from "./identity-json.ts";

/** A flow as v0.2's "request". */
export async function requestJson(core: Core, flow: Flow, reader?: Caller) {
  const form = await formOf(core, flow);
  const common = {
    id: flow.id,
    expires_at: isoTime(flow.expiresAt),
    issued_at: isoTime(flow.issuedAt),
    request_url: flow.requestUrl,
  };
  return { ...common, ...ofKind(core, form, formToken(core, flow, reader)) };
}

function ofKind({ config, texts }: Core, form: Form, token: string) {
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
  const traits = form.fields.filter(isTrait).map(fieldJson);
  const others = form.fields.filter((field) => !isTrait(field)).map(fieldJson);
  const active = flow.method ?? "password";
  const formJson = (fields: object[], method?: "profile" | "password") => ({
    action: actionUrl(configOfFlow(config, flow), flow, method),
    method: "POST",
    fields,
    errors: method === undefined || method === active ? errorsJson(form.messages) : undefined,
  });
  const password = (fields: object[], method?: "password") => ({
    method: "password",
    config: formJson(fields, method),
  });

  if (flow.kind === "registration") return { methods: { password: password([csrf, ...others, ...traits]) } };
  if (flow.kind === "login")
    return { methods: { password: password([...others, csrf]) }, forced: flow.refresh ?? false };
  if (flow.kind === "settings") {
    // A box, not a button: the Enter key would press a button that stands before the UI's own.
    const offers = (form.offers ?? []).map(({ name, value }) => ({
      name,
      type: "checkbox",
      required: false,
      value,
    }));
    return {
      active,
      methods: {
        password: password([...others, csrf], "password"),
        profile: { method: "profile", config: formJson([csrf, ...traits, ...offers], "profile") },
      },
      identity: form.identity && identityJson(config, form.identity),
      update_successful: flow.state === "saved",
    };
  }
  const success = form.step === "link_sent" || form.step === "passed";
  const errors = errorsJson(form.messages);
  return {
    form: success ? { action: "", method: "", fields: errors ? [csrf] : null, errors } : formJson([csrf, ...others]),
    via: flow.proof?.address?.via ?? flow.proof?.via ?? "email",
    success,
  };
}
