import type { Refusal } from "../../flows/outcome.ts";
import { type HttpError, refusalError } from "../../http/errors.ts";
import type { TextKey } from "../../texts/message.ts";
import { type Card, Lead, LinkButton, type View } from "./card.tsx";

const EXPLANATIONS: [Refusal, TextKey][] = [
  ["flow_missing", "page.error.stale"],
  ["flow_unknown", "page.error.stale"],
  ["csrf_violation", "page.error.stale"],
  ["flow_disabled", "page.error.disabled"],
  ["method_disabled", "page.error.disabled"],
  ["return_to_forbidden", "page.error.return_to"],
  ["identity_mismatch", "page.error.other_account"],
  ["identity_inactive", "page.error.inactive"],
  ["no_session", "page.error.signed_out"],
  ["already_signed_in", "login.already"],
];

/** By the reason, as a v0.2 error has no id. The reason itself is for developers, and stays in English. */
export function errorCard({ config, say }: View, error: HttpError | undefined): Card {
  const known = EXPLANATIONS.find(([refusal]) => refusalError({ refusal }).reason === error?.reason);
  return {
    state: "error",
    icon: "error",
    title: say("page.error.title"),
    lead: <Lead>{say(known?.[1] ?? "page.error.other")}</Lead>,
    body: (
      <>
        <LinkButton href={config.defaultReturnUrl}>{say("page.error.leave")}</LinkButton>
        {error && (
          <details class="aside">
            <summary>{say("page.error.details")}</summary>
            <p lang="en">
              {error.code}: {error.reason}
            </p>
          </details>
        )}
      </>
    ),
  };
}

export function cookiesOffCard({ say }: View, retryUrl: string): Card {
  return {
    state: "cookies_off",
    status: 400,
    icon: "error",
    title: say("page.cookies.title"),
    lead: <Lead>{say("page.cookies.lead")}</Lead>,
    body: <LinkButton href={retryUrl}>{say("page.try_again")}</LinkButton>,
  };
}
