import type { Subject } from "../challenges/challenge.ts";
import type { After, Config, Dialect } from "../config/config.ts";
import { asReachedAt } from "../config/loopback.ts";
import { newId } from "../keys/random.ts";
import { type Flow, type FlowKind, isHeld, type ProofFlow } from "./flow.ts";

/** Every URL that we hand out is built here, from the config's base URL and never from a request. */

export const V02_FLOWS = "self-service/browser/flows";

/** The flow's browser has its cookies under the name on which it began. An app that fetches the flow may use another. */
export const configOfFlow = (config: Config, flow: Pick<Flow, "requestUrl">): Config =>
  asReachedAt(config, flow.requestUrl);

export function withQuery(url: string, name: string, value: string): string {
  const parsed = new URL(url);
  parsed.searchParams.set(name, value);
  return parsed.href;
}

const flowParameter = (dialect: Dialect): string => (dialect === "v0.2" ? "request" : "flow");

export function uiUrl(config: Config, flow: Pick<Flow, "id" | "kind" | "dialect">): string {
  const { uiUrl } = config.flows[flow.kind === "service" ? "verification" : flow.kind];
  return withQuery(uiUrl, flowParameter(flow.dialect), flow.id);
}

export function startUrl(config: Config, kind: FlowKind, dialect: Dialect, via = "email"): string {
  const base = config.public.baseUrl;
  if (dialect === "current" || kind === "recovery") return `${base}self-service/${kind}/browser`;
  return `${base}${V02_FLOWS}/${kind === "verification" ? `verification/${via}` : kind}`;
}

/** Where a flow's form is posted. Only v0.2 has an address for each method. */
export function actionUrl(config: Config, flow: Flow, method: "profile" | "password" = "password"): string {
  const base = config.public.baseUrl;
  if (flow.dialect === "current") return `${base}self-service/${flow.kind}?flow=${flow.id}`;
  const step = flow.proof ? `${flow.proof.via ?? flow.proof.address?.via ?? "email"}/complete` : `strategies/${method}`;
  return `${base}${V02_FLOWS}/${flow.kind}/${step}?request=${flow.id}`;
}

/** Signs in again, and comes back to apply the change that the settings flow has parked. */
export function signInAgainUrl(config: Config, settings: Flow): string {
  const again = settings.dialect === "v0.2" ? "prompt=login" : "refresh=true";
  const login = `${startUrl(config, "login", settings.dialect)}?${again}`;
  return withQuery(login, "return_to", actionUrl(config, settings, settings.method));
}

export function returnUrl(config: Config, flow: Pick<Flow, "returnTo">, after: After): string {
  return flow.returnTo ?? after.returnUrl ?? config.defaultReturnUrl;
}

/** Where a verification leads: to the identity's next address, else back to the app. */
export function continueUrl(config: Config, flow: ProofFlow): string {
  const { nextFlowId } = flow.proof;
  if (nextFlowId) return uiUrl(config, { ...flow, id: nextFlowId });
  return returnUrl(config, flow, config.flows.verification.after);
}

export function linkUrl(config: Config, subject: Subject, token: string): string {
  const base = config.public.baseUrl;
  const { purpose, address, origin } = subject;
  if (purpose === "undo") return `${base}self-service/recovery?token=${token}`;
  const path = `${base}self-service/${purpose === "recovery" ? "recovery" : "verification"}`;
  // A text message has no room for more than the token, which is all that a link needs.
  if (address.via === "sms" || purpose === "service") return `${path}?token=${token}`;
  if (origin.dialect === "v0.2") return `${base}${V02_FLOWS}/verification/email/confirm/${token}`;
  // With the code beside it, a held flow's id would let a stranger's mailbox finish that flow. Clients expect some id.
  return `${path}?flow=${isHeld(subject) ? newId() : subject.flowId}&token=${token}`;
}
