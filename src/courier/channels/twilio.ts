import type { TwilioConfig } from "../../config/config.ts";
import type { Attempt, Channel } from "./channel.ts";
import { type Answer, CALLS_AT_ONCE, fieldsOf, openEndpoint } from "./endpoint.ts";

const SETTING = "countersign.sms.twilio";

/** Twilio's error codes that no retry mends. Every other is about our account or settings, or will pass. */
const FINAL = new Set([
  21211, // The recipient is not a valid number.
  21217, // The same, found another way.
  21265, // The recipient is a short code.
  21266, // The recipient is the sender.
  21268, // The recipient is a premium-rate or information service.
  21610, // The recipient has answered STOP.
  21612, // No route leads from this sender to the recipient.
  21614, // The recipient is not a mobile number.
  21617, // The text is longer than 1,600 characters.
  21635, // The recipient is a landline.
]);

export async function openTwilio({ accountSid, authToken, sender, baseUrl }: TwilioConfig): Promise<Channel> {
  const endpoint = await openEndpoint(baseUrl, SETTING);
  const account = new URL(`2010-04-01/Accounts/${encodeURIComponent(accountSid)}`, baseUrl).href;
  const login = Buffer.from(`${accountSid}:${authToken}`).toString("base64");
  const headers = { Authorization: `Basic ${login}`, Accept: "application/json" };
  const origin: [string, string] =
    "from" in sender ? ["From", sender.from] : ["MessagingServiceSid", sender.messagingServiceSid];
  return {
    concurrency: CALLS_AT_ONCE,
    credentials: [login, authToken],
    send: ({ to, text }) =>
      endpoint.call(
        {
          method: "POST",
          url: `${account}/Messages.json`,
          headers: { ...headers, "Content-Type": "application/x-www-form-urlencoded" },
          body: new URLSearchParams([["To", to.value], origin, ["Body", text]]).toString(),
        },
        read,
      ),
    check: () => endpoint.call({ method: "GET", url: `${account}.json`, headers }, readAccount),
    close: endpoint.close,
  };
}

function read(answer: Answer): Attempt {
  const { attempt } = answer;
  const { sid, status, code, message } = fieldsOf(answer);
  if (attempt.outcome === "sent") return sid ? { ...attempt, reply: `${attempt.reply}: ${sid} is ${status}` } : attempt;
  if (typeof code !== "number") return attempt;
  const outcome = FINAL.has(code) ? "refused" : attempt.outcome;
  return { ...attempt, outcome, reply: `${attempt.reply}: Twilio error ${code}: ${message}` };
}

function readAccount(answer: Answer): Attempt {
  if (answer.attempt.outcome !== "sent") return read(answer);
  const { status, type } = fieldsOf(answer);
  if (status !== "active")
    return { outcome: "down", reply: `The Twilio account is ${status}. Reactivate it at Twilio.` };
  const limit = type === "Trial" ? ". It is a trial account, which sends only to numbers verified at Twilio" : "";
  return { outcome: "sent", reply: `Twilio accepts the credentials${limit}` };
}
