import { isoTime } from "../../clock.ts";
import type { Caller } from "../../flows/caller.ts";
import type { Core } from "../../flows/core.ts";
import { type Flow, type FlowState, hasProof, usesCode } from "../../flows/flow.ts";
import { formOf } from "../../flows/form/derive.ts";
import type { Form } from "../../flows/form/form.ts";
import { belongsTo } from "../../flows/lifecycle.ts";
import { actionUrl, configOfFlow, continueUrl } from "../../flows/urls.ts";
import { callerToken, formToken } from "../../http/csrf.ts";
import { publicIdentityJson } from "../../identities/public-json.ts";
import type { Message } from "../../texts/message.ts";
import { uiText } from "./messages.ts";
import { nodesOf } from "./nodes.ts";

export async function flowJson(core: Core, flow: Flow, reader?: Caller) {
  const config = configOfFlow(core.config, flow);
  const form = await formOf(core, flow);
  const say = (message: Message) => uiText(core.texts, flow.locale, message);
  // Anyone may submit a verification code. The token of the flow's own browser would let them forge its other forms.
  const foreign = reader && flow.kind === "verification" && !belongsTo(core, flow, reader);
  const token = foreign ? callerToken(core, reader) : formToken(core, flow, reader);
  const leadsOn = flow.kind === "verification" && flow.state === "passed" && hasProof(flow);
  return {
    id: flow.id,
    type: flow.client,
    expires_at: isoTime(flow.expiresAt),
    issued_at: isoTime(flow.issuedAt),
    request_url: flow.requestUrl,
    return_to: flow.returnTo,
    ui: {
      action: leadsOn ? continueUrl(config, flow) : actionUrl(config, flow),
      method: leadsOn ? "GET" : "POST",
      nodes: nodesOf(config, form, token, say),
      messages: form.messages.length > 0 ? form.messages.map(say) : undefined,
    },
    ...ofKind(core, form),
  };
}

const PROOF_STATES: Partial<Record<FlowState, string>> = { sent: "sent_email", passed: "passed_challenge" };

function ofKind({ config }: Core, { flow, identity }: Form) {
  if (hasProof(flow))
    return { state: PROOF_STATES[flow.state] ?? "choose_method", active: usesCode(flow.proof) ? "code" : "link" };
  if (flow.kind === "settings") {
    const state = flow.state === "saved" ? "success" : "show_form";
    return { state, active: flow.method, identity: identity && publicIdentityJson(identity, config.public.baseUrl) };
  }
  const common = { state: "choose_method", organization_id: null };
  if (flow.kind !== "login") return common;
  const issued = isoTime(flow.issuedAt);
  return { ...common, refresh: flow.refresh ?? false, requested_aal: "aal1", created_at: issued, updated_at: issued };
}
