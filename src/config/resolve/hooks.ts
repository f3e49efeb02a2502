import type { Hook } from "../config.ts";
import type { Layout } from "../layout/layout.ts";
import type { Reading } from "./reading.ts";

/** `require_verified_address` is written as a hook, and becomes the activation. */
type WrittenHook = Hook | "require_verified_address";
type HookList = Layout["selfservice"]["flows"]["login"]["before"]["hooks"];

const REGISTRATION: WrittenHook[] = ["session", "verification", "show_verification_ui"];
const LOGIN: WrittenHook[] = [
  "require_verified_address",
  "revoke_active_sessions",
  "verification",
  "show_verification_ui",
];

/** By the list's place below `selfservice.flows`. Every other list must be empty. */
const ALLOWED: Record<string, WrittenHook[]> = {
  "registration.after": REGISTRATION,
  "registration.after.password": REGISTRATION,
  "login.after": LOGIN,
  "login.after.password": LOGIN,
  "settings.after": ["verification"],
  "settings.after.profile": ["verification", "show_verification_ui", "verify_new_address", "notify_previous_addresses"],
  "settings.after.password": ["verification", "revoke_active_sessions"],
  "recovery.after": ["revoke_active_sessions"],
};

const NO_ORGANIZATIONS = "There are no organizations or single sign-on. Remove it.";
const INSTEAD = new Map([
  ["web_hook", "Use countersign.webhooks, which posts signed events afterwards and cannot interrupt a flow."],
  ["redirect", "Use the flow's return URL, or return_to."],
  ["b2b_sso", NO_ORGANIZATIONS],
  ["organization", NO_ORGANIZATIONS],
]);

/** The hooks of one list, checked against what its place allows. */
export function readHooks(place: string, list: HookList, { values, origins }: Reading): WrittenHook[] {
  const allowed = ALLOWED[place] ?? [];
  const hooks = list.flatMap(({ hook: name, config }, index) => {
    const key = `selfservice.flows.${place}.hooks.${index}`;
    const instead = INSTEAD.get(name);
    if (instead) throw origins.fault(key, `is ${name}, which is not supported. ${instead}`);
    const hook = allowed.find((known) => known === (name === "verify" ? "verification" : name));
    if (!hook) {
      const choice = allowed.length > 0 ? `The hooks here are ${allowed.join(", ")}.` : "No hook runs here.";
      throw origins.fault(key, `is "${name}", which is not a hook of this place. ${choice}`);
    }
    if (config) throw origins.fault(`${key}.config`, `must be removed: ${name} takes no config.`);
    if (values.selfservice.flows.verification.enabled) return [hook];
    const off = "selfservice.flows.verification.enabled is false.";
    if (hook === "verify_new_address" || hook === "require_verified_address") {
      throw origins.fault(key, `is ${name}, which needs verification, but ${off}`);
    }
    if (hook !== "verification" && hook !== "show_verification_ui") return [hook];
    origins.warn(key, `is ${name}, which does nothing while ${off}`);
    return [];
  });
  return [...new Set(hooks)];
}

/** As in Kratos, a method's list replaces the flow's unless it is empty. */
export function layHooks(place: string, ofFlow: WrittenHook[], ofMethod: WrittenHook[], reading: Reading): Hook[] {
  const runs = (hook: WrittenHook): hook is Hook => hook !== "require_verified_address";
  const chosen = (ofMethod.length > 0 ? ofMethod : ofFlow).filter(runs);
  const implied =
    reading.layout === "current" &&
    reading.values.selfservice.flows.verification.enabled &&
    (place === "registration.after.password" || place === "settings.after.profile");
  const hooks = implied ? [...new Set<Hook>(["verification", ...chosen])] : chosen;
  const lost = ofFlow.filter(runs).filter((hook) => !hooks.includes(hook));
  if (lost.length > 0) {
    reading.origins.warn(
      `selfservice.flows.${place}.hooks`,
      `replaces the flow's hooks, and lacks ${lost.join(", ")}.`,
    );
  }
  return hooks;
}
