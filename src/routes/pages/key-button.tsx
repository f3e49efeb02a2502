import { isKeyMethod } from "../../config/factors.ts";
import { asReachedAt } from "../../config/loopback.ts";
import { relyingParty } from "../../config/relying-party.ts";
import type { FlowKind } from "../../flows/kernel/flow.ts";
import { wiringOf } from "../../http/key-script.ts";
import type { View } from "./card.tsx";
import type { FlowView, MethodSection } from "./flow-form.tsx";
import { pageUrl } from "./page-urls.ts";

/** The class of whatever is shown only once the script has found that the browser can use keys. */
export const NEEDS_KEYS = "needs-keys";

export const usesKey = ({ method }: MethodSection): boolean => isKeyMethod(method);

interface KeyButtonProps {
  view: FlowView;
  section: MethodSection;
  class: string;
}

/**
 * Runs a section's ceremony, whose answer is posted with the form that this stands in. It is a submit button, so that
 * Enter can press it, and disabled until the script takes it over, so that Enter posts no form without an answer.
 */
export function KeyButton({ view: { form, say }, section: { method, ceremony }, class: look }: KeyButtonProps) {
  if (!ceremony) return null;
  const { trigger, call, data, dataField = trigger, onLoad } = wiringOf(form.flow, method, ceremony);
  const words = {
    "data-failed": say(`page.keys.${ceremony.does}_failed`),
    "data-known": say("page.keys.known"),
    "data-missing": say("field.required"),
  };
  return (
    <>
      <input type="hidden" name={dataField} value={data} data-on-load={onLoad} disabled />
      <input type="hidden" name={ceremony.answer} />
      {!ceremony.autofillOnly && (
        <button class={`${look} ${NEEDS_KEYS}`} type="submit" data-call={call} {...words} disabled>
          {say(ceremony.label.key)}
        </button>
      )}
    </>
  );
}

/** Stands in for buttons that cannot be shown, where nothing else is on offer. */
export const WithoutKeys = ({ view, class: look = "notice" }: { view: View; class?: string }) => (
  <p class={`${look} lacks-keys`}>{view.say("page.keys.unsupported")}</p>
);

/** For a developer who has switched passkeys on, and sees none at 127.0.0.1. */
export function LocalhostHint({ view: { config, say }, kind }: { view: View; kind: FlowKind }) {
  if (!config.dev || !config.methods.passkey || relyingParty(config, "passkey")) return null;
  const url = Object.assign(new URL(config.public.baseUrl), { hostname: "localhost" });
  const there = asReachedAt(config, url.href);
  if (!relyingParty(there, "passkey")) return null;
  return (
    <p>
      {say("page.keys.development")} <a href={pageUrl(there, kind)}>{say("page.keys.localhost")}</a>
    </p>
  );
}
