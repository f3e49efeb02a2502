import * as says from "./reply-phrases.ts";
import { plainWords } from "./reply-words.ts";

/** What a mail server's refusal is about. Whether it is final is for its first digit to say. */
export type Meaning =
  /** The mailbox, or its whole domain, does not exist. */
  | "no_mailbox"
  /** Another fault of this recipient's alone, such as a full or closed mailbox, or an address that is malformed. */
  | "recipient"
  /** We send too fast, and a slower pace would pass. */
  | "throttled"
  /** We hold too many connections. */
  | "crowded"
  /** Our login, account, quota, address, machine or reputation. */
  | "sender"
  | "unclear";

/** Where an account or a domain is named without saying whose, this must say that it is the recipient's. */
const ABOUT_THE_RECIPIENT = /^\S+ [45]\.(1\.[12]|2\.[12]|4\.4) |\blocal mailbox\b/;
const NOT_ABOUT_US = /^(?!.*\b(sender|suspended|paused)\b)/;

/**
 * The first row whose patterns all match decides. Giving up wrongly loses mail and retrying wrongly costs little, so
 * whatever speaks against the recipient's fault comes first. A code blames the recipient only at the end,
 * because servers misuse codes.
 */
const READINGS: [Meaning, ...RegExp[]][] = [
  // These sound like a limit on our pace or our connections, but say nothing about the next mail.
  ["unclear", says.ONE_RECIPIENTS_PACE],
  ["unclear", says.ONE_SESSIONS_LIMIT],
  ["crowded", says.CONNECTIONS],

  // Providers call these throttling too, but no pace would mend them.
  ["sender", says.LIMIT, says.LONG_PERIOD],
  ["sender", says.OUR_PROOF],
  ["sender", says.SPAM, says.OUR_MACHINE, /\bblocked\b/],
  ["throttled", says.LIMIT, says.SHORT_PERIOD],
  ["throttled", says.PACE],

  // A provider explains its own list with words such as "your account" and "complaints".
  ["recipient", says.SUPPRESSED, NOT_ABOUT_US],

  // Postfix and Exim hold back their objections to the sender until the recipient has been named.
  ["sender", says.OUR_LOGIN],
  ["sender", says.OUR_ADDRESS],
  ["sender", says.OUR_MACHINE],
  ["sender", says.OUR_ACCOUNT],
  // Whatever user these call unknown or disabled is ours.
  ["sender", /^53[0458] |^\S+ ([45]\.1\.[78]|5\.7\.(8|9|2\d|[5-7]\d\d)) /],

  ["sender", says.OUTGOING, /\b(mailbox|user|account|e?mail)\b/, /\b(disabled|locked|quota|not enabled)\b/],

  // Filters dress their verdicts in the standard's words for a full or missing mailbox.
  ["unclear", says.SPAM],
  ["recipient", says.FULL],
  ["recipient", /\bquota\b/, ABOUT_THE_RECIPIENT],
  ["unclear", says.DOUBT],
  ["recipient", says.CLOSED],
  ["recipient", says.CLOSED_ACCOUNT, ABOUT_THE_RECIPIENT],
  ["sender", says.CLOSED_ACCOUNT, /^(?!.*\brecipient\b)/, /^\S+ 5\.7\.13 |\baccount (\w+ ){0,2}(suspended|blocked)\b/],
  ["recipient", says.MALFORMED],
  ["no_mailbox", says.MISSING],

  // What follows is too weak to stand against a word that hints at another cause.
  ["unclear", says.OTHER_CAUSE],
  ["no_mailbox", says.MISSING_SOMETHING, ABOUT_THE_RECIPIENT],
  ["no_mailbox", /^\S+ 5\.1\.(1|6|10) /],
  ["recipient", says.INVALID],
  ["recipient", /^\S+ [45]\.(1\.[23]|2\.2) /],
];

/** Reads a refusal from any stage of SMTP, or the diagnostic text of a bounce. */
export function readReply(reply: string): Meaning {
  const words = plainWords(reply);
  const reading = READINGS.find(([, ...patterns]) => patterns.every((pattern) => pattern.test(words)));
  return reading?.[0] ?? "unclear";
}

/**
 * For a refusal of one recipient. Whoever signs up chooses the address and runs the server behind it, so what a relay
 * repeats of either must not slow everybody's mail.
 */
export function readReplyAbout(reply: string, to: string): Meaning {
  const meaning = readReply(reply);
  if (meaning !== "throttled" && meaning !== "crowded") return meaning;
  const chosen = new Set([to, ...to.split("@")]);
  const relaysOwn = reply
    .replace(/\b(said|(unverified|undeliverable) address):.*/is, "")
    .replace(/[^\s()<>[\]:;,"]+/g, (word) => (chosen.has(word.toLowerCase().replace(/\.+$/, "")) ? "@" : word));
  return readReply(relaysOwn);
}

const MAY_PASS = /^4|^\S+ 4\.|\b(locked|currently|temporar\w+|retry|try again|later)\b/;

/** The provider will not write to the address, or its mailbox is closed for good. Vaguer words may be about a fault of ours. */
export function isDeadEnd(reply: string): boolean {
  const words = plainWords(reply);
  if (readReply(reply) !== "recipient" || MAY_PASS.test(words)) return false;
  return says.SUPPRESSED.test(words) || (says.CLOSED.test(words) && !says.FULL.test(words));
}

export const namesRecipient = (reply: string): boolean => says.RECIPIENT.test(plainWords(reply));
