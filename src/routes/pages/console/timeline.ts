import type { AddressEvent } from "../../../challenges/timeline-report.ts";
import type { LoggedMessage } from "../../../courier/message-log.ts";
import type { AddressReport } from "../../../flows/address-report.ts";
import { ABANDONED, carrierOf, type Finding, isNotice, PURPOSES, span } from "./words.ts";

type Entry = Finding & { at: number };

/** A message that is retried for an hour has many attempts, which mostly say the same. */
const ATTEMPTS_SHOWN = 3;

/** The address's events and its messages' steps in one list, newest first. */
export function timelineOf({ events, messages, cutAt = 0 }: AddressReport): Entry[] {
  const byEvents = events.map((event) => ({ at: event.at, ...describe(event) }));
  // The sort is stable, so at one time a request comes before its message, and a guess after it.
  const isAnswer = (_: Entry, index: number) => ["wrong_guess", "verified"].includes(events[index]?.kind ?? "");
  const entries = [
    ...byEvents.filter(isAnswer),
    ...messages.flatMap(stepsOf),
    ...byEvents.filter((entry, index) => !isAnswer(entry, index)),
  ];
  return entries.filter(({ at }) => at >= cutAt).sort((a, b) => b.at - a.at);
}

function describe({ kind, purpose, took }: AddressEvent): Finding {
  const what = PURPOSES[purpose];
  switch (kind) {
    case "asked":
      return { tone: "plain", title: "Asked", detail: `for ${what}` };
    case "asked_unknown":
      return {
        tone: "warn",
        title: "Asked in vain",
        detail: `for ${what}: no account could use this address for that`,
      };
    case "throttled":
      return { tone: "warn", title: "Held back", detail: `a request for ${what}: a send budget was empty` };
    case "wrong_guess":
      return { tone: "warn", title: "Wrong code", detail: `typed for ${what}` };
    case "verified":
      return { tone: "good", title: "Verified", detail: `${span(took ?? 0)} after the request for ${what}` };
  }
}

function stepsOf(message: LoggedMessage): Entry[] {
  const { reason, attempts, template, channel } = message;
  const carrier = carrierOf(message);
  const steps = attempts.slice(0, ATTEMPTS_SHOWN).map(({ ok, number, reply, at }): Entry => {
    if (ok) return { at, reply, tone: "good", title: "Delivered", detail: `to the ${carrier}` };
    return { at, reply, tone: "warn", title: `Attempt ${number} failed` };
  });
  if (reason) steps.unshift({ at: message.updatedAt, tone: "bad", title: "Given up.", detail: ABANDONED[reason] });
  const what = `${isNotice(message) ? "a notice " : ""}by ${channel === "sms" ? "SMS" : "mail"} (${template})`;
  return [...steps, { at: message.createdAt, tone: "plain", title: "Queued", detail: what }];
}
