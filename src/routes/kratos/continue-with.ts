import type { Config } from "../../config/config.ts";
import type { Flow } from "../../flows/kernel/flow.ts";
import type { FollowUp, Grant } from "../../flows/kernel/outcome.ts";
import { uiUrl } from "../../flows/kernel/urls.ts";
import { successUrl } from "../../http/destination.ts";

/** The items of Kratos's `continue_with`. Each function gives none where its item does not apply. */

export function showVerification(config: Config, { flows, show }: FollowUp, alwaysWithUrl = false) {
  if (!show && !config.features.legacyContinueWithVerificationUi) return [];
  return flows.map((flow) => ({
    action: "show_verification_ui",
    flow: {
      id: flow.id,
      verifiable_address: flow.proof.address?.value,
      url: alwaysWithUrl || flow.client === "browser" ? uiUrl(config, flow) : undefined,
    },
  }));
}

export function showFlow(config: Config, flow: Flow) {
  const url = flow.client === "browser" || flow.kind === "settings" ? uiUrl(config, flow) : undefined;
  return [{ action: `show_${flow.kind}_ui`, flow: { id: flow.id, url } }];
}

export function redirectBrowser(config: Config, flow: Flow, url = successUrl(config, flow)) {
  return flow.client === "browser" ? [{ action: "redirect_browser_to", redirect_browser_to: url }] : [];
}

export function setSessionToken(flow: Flow, grant: Grant | undefined) {
  return flow.client === "api" && grant ? [{ action: "set_ory_session_token", ory_session_token: grant.token }] : [];
}
