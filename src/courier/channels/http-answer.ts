import type { HttpRequestConfig } from "../../config/calls.ts";
import { namesRecipient, readReply } from "../replies.ts";
import type { Attempt, Outcome } from "./channel.ts";
import { type Answer, fieldsOf } from "./endpoint.ts";

type Success = NonNullable<HttpRequestConfig["success"]>;

/** Where providers put the id by which their own logs and reports know a message. */
const ID_FIELDS = ["id", "sid", "MessageID", "messageId", "message_id"];
/** An answer that repeats the message may have the id far behind what the log keeps. */
const LONG = 300;

/** No answer of a provider that we do not know is clear enough to give a message up. */
export function readAnswer(answer: Answer, success: Success | undefined): Attempt {
  const { attempt, status } = answer;
  const body = answer.body.trim();
  const say = (outcome: Outcome, note = ""): Attempt => ({
    ...attempt,
    outcome,
    reply: `${attempt.reply}${note}${body && `: ${body}`}`,
  });
  if (attempt.outcome === "deferred") return say(status < 500 ? failure(answer) : "deferred");
  if (attempt.outcome !== "sent") return say(attempt.outcome);
  if (success && !succeeded(answer, success)) return say(failure(answer), " (not a success by the config)");
  const fields = body.length > LONG ? fieldsOf(answer) : {};
  const id = ID_FIELDS.map((name) => fields[name]).find((value) => typeof value === "string");
  return say("sent", id ? ` (${id})` : "");
}

function failure(answer: Answer): Outcome {
  const fields = fieldsOf(answer);
  const words = Object.keys(fields).length > 0 ? complaintsIn(fields).join(". ") : answer.body;
  const meaning = readReply(words);
  if (meaning === "throttled" || meaning === "crowded") return "throttled";
  return meaning === "sender" || (meaning === "unclear" && !namesRecipient(words)) ? "blocked" : "deferred";
}

const COMPLAINT = /err|message|reason|detail|description|title/i;

/** The other fields may repeat the request, and so hold words that a stranger chose. */
function complaintsIn(part: unknown, name = "", depth = 0): string[] {
  if (typeof part === "string") return COMPLAINT.test(name) ? [part] : [];
  if (!part || typeof part !== "object" || depth > 4) return [];
  return Object.entries(part).flatMap(([key, value]) =>
    complaintsIn(value, Array.isArray(part) ? name : key, depth + 1),
  );
}

function succeeded(answer: Answer, { field, equals, matches }: Success): boolean {
  const found = field
    ? field.split(".").reduce<unknown>((part, name) => Object(part)[name], fieldsOf(answer))
    : answer.body.trim();
  if (found === undefined) return false;
  const text = typeof found === "string" ? found : JSON.stringify(found);
  return matches === undefined ? text === equals : new RegExp(matches).test(text);
}
