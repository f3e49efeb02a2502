import { isoTime } from "../../clock.ts";
import type { Caller, Needs } from "../../flows/kernel/core.ts";
import type { Flow, FlowState } from "../../flows/kernel/flow.ts";
import type { Form } from "../../flows/kernel/form.ts";
import { belongsTo } from "../../flows/kernel/lifecycle.ts";
import { actionUrl, configOfFlow } from "../../flows/kernel/urls.ts";
import type { FlowCore } from "../../flows/methods/method.ts";
import { formOf } from "../../flows/steps.ts";
import { callerToken, formToken } from "../../http/csrf.ts";
import { publicIdentityJson } from "../../identities/public-json.ts";
import type { Message } from "../../texts/message.ts";
import { uiText } from "./messages.ts";
import { nodesOf } from "./nodes.ts";

export async function flowJson(core: FlowCore, flow: Flow, reader?: Caller) {
  const config = configOfFlow(core.config, flow);
  const form = await formOf(core, flow);
  const say = (message: Message) => uiText(core.texts, flow.locale, message);
  // Anyone may submit a verification code. The token of the flow's own browser would let them forge its other forms.
  const foreign = reader && flow.kind === "verification" && !belongsTo(core, flow, reader);
  const token = foreign ? callerToken(core, reader) : formToken(core, flow, reader);
  return {
    id: flow.id,
    type: flow.client,
    expires_at: isoTime(flow.expiresAt),
    issued_at: isoTime(flow.issuedAt),
    request_url: flow.requestUrl,
    return_to: flow.returnTo,
    ui: {
      action: form.onward ?? actionUrl(config, flow),
      method: form.onward ? "GET" : "POST",
      nodes: nodesOf(config, form, token, say),
      messages: form.messages.length > 0 ? form.messages.map(say) : undefined,
    },
    ...ofKind(core, form),
  };
}

const PROOF_STATES: Partial<Record<FlowState, string>> = { sent: "sent_email", passed: "passed_challenge" };

function ofKind({ config }: Needs<"config">, { flow, identity, sections }: Form) {
  const common = { state: "choose_method", organization_id: null };
  switch (flow.kind) {
    case "registration":
      return common;
    case "login": {
      const issued = isoTime(flow.issuedAt);
      return {
        ...common,
        refresh: flow.refresh ?? false,
        requested_aal: "aal1",
        created_at: issued,
        updated_at: issued,
      };
    }
    case "settings": {
      const state = flow.state === "saved" ? "success" : "show_form";
      return { state, active: flow.method, identity: identity && publicIdentityJson(identity, config.public.baseUrl) };
    }
    default:
      return { state: PROOF_STATES[flow.state] ?? common.state, active: sections[0]?.method };
  }
}
