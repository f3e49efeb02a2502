import { setTimeout as pause } from "node:timers/promises";
import type { Clock } from "../clock.ts";
import type { Config } from "../config/config.ts";
import { fingerprint } from "../keys/compare.ts";
import type { Log } from "../monitor/log.ts";
import type { Metrics } from "../monitor/metrics.ts";
import type { Db, Store } from "../store/store.ts";
import type { ReportKind } from "../store/tables/courier.ts";
import { readReply } from "./replies.ts";
import * as says from "./reply-phrases.ts";
import { plainWords } from "./reply-words.ts";
import { addReport, noteSeen, reportRowsOf } from "./report-log.ts";
import { findCandidates, type KnownMessage, type Match, type Reference } from "./report-matching.ts";
import { scrubReply } from "./scrub.ts";
import { suppress } from "./suppressions.ts";

/** What a provider says became of one message for one recipient. */
export interface Report extends Reference {
  kind: ReportKind;
  /** The receiving server's own words. */
  diagnostic?: string;
  /** The provider's words, which are shown where the server's are lacking. */
  label?: string;
  /** The From header, where the report has it. */
  from?: string;
  /** What the provider signed, where that is not the report. It is good for one report. */
  token?: string;
}

export interface ReportNeeds {
  config: Config;
  store: Store;
  now: Clock;
  log: Log;
  metrics: Metrics;
  /** When a code or link for this address was last used, if the log knows. */
  provenAt(db: Db, address: string): Promise<number | undefined>;
}

/** A send is settled within moments of its acceptance, and some providers try again only a few times. */
const PAUSES = [50, 250, 700];
const READ_AT_MOST = 2000;
/** A message's code and token are erased once it is settled, so all that looks like one has to go. */
const LIKE_A_SECRET = /[A-Za-z\d]{20,}|\d(?:[ -]?\d){5,}/g;

/** Resolves to false when a report came before its message was settled, and the provider should send them again. */
export async function receiveReports(needs: ReportNeeds, provider: string, given: Report[]): Promise<boolean> {
  let reports = given.map(reread).map((report) => ({ ...report, renames: mayBeOurs(report, needs.config) }));
  for (const wait of [0, ...PAUSES]) {
    if (reports.length === 0) break;
    if (wait > 0) await pause(wait);
    const { match } = await findCandidates(needs.store.read, reports, needs.now());
    // Other applications' reports may be many, and cost no write.
    const ours = reports.filter((report) => report.token ?? addressOf(report, match(report)));
    if (ours.length > 0) await record(needs, provider, ours);
    reports = reports.filter((report) => match(report).is === "early");
  }
  return reports.length === 0;
}

/** A complaint may come days later, so its time says nothing. */
const mayBeOurs = ({ renames = false, from, kind }: Report, { courier }: Config): boolean =>
  renames && kind !== "complained" && (!from || from.toLowerCase().includes(courier.from.address.toLowerCase()));

function reread(report: Report): Report {
  const diagnostic = (report.diagnostic ?? "").slice(0, READ_AT_MOST).replace(/^smtp;\s*/i, "");
  return { ...report, diagnostic, kind: kindByWords(report.kind, diagnostic) };
}

/** A mailbox that does not exist is news whoever wrote to it. Nothing else about another's mail is. */
function addressOf({ kind }: Report, match: Match): string | undefined {
  if ("message" in match) return match.message.recipient;
  return match.is === "stray" && kind === "bounced" ? match.mailbox : undefined;
}

function wordsOf({ diagnostic, label = "" }: Report, to: string): string {
  const words = diagnostic || label.slice(0, READ_AT_MOST);
  const credentials = (words.match(LIKE_A_SECRET) ?? []).toSorted((a, b) => b.length - a.length);
  return scrubReply(words, { to, credentials });
}

async function record(needs: ReportNeeds, provider: string, reports: Report[]): Promise<void> {
  const lines = await needs.store.write(async (tx) => {
    const at = needs.now();
    // Read again, as an identity may have been erased meanwhile.
    const { match, mailsTo } = await findCandidates(tx, reports, at);
    const news = [];
    for (const report of reports) {
      const found = match(report);
      const address = addressOf(report, found);
      if (found.is === "early") continue;
      const proof = report.token ?? (found.is === "ours" ? undefined : JSON.stringify(report));
      if (proof && !(await noteSeen(tx, { fingerprint: fingerprint(`${provider} ${proof}`), at }))) continue;
      if (!address) continue;
      const { kind } = report;
      const message = "message" in found ? found.message : undefined;
      const words = wordsOf(report, address);
      const reply = found.is === "likely" ? `${words} (matched by address and time)`.trim() : words;
      const suppresses = kind === "bounced" && (await stillHolds(tx, needs, address, message, mailsTo(address)));
      if (message ? !(await addReport(tx, { message_id: message.id, kind, provider, reply, at })) : !suppresses)
        continue;
      const reason = words || `${provider} reported a hard bounce`;
      if (suppresses) await suppress(tx, { address, reason, at }, needs.config.courier.suppressFor);
      news.push({ id: message?.id, provider, kind, reply, suppresses });
    }
    return news;
  });
  for (const line of lines) {
    needs.metrics.reports.inc({ provider, kind: line.kind });
    needs.log[line.kind === "delivered" ? "debug" : line.kind === "blocked" ? "error" : "warn"](
      line,
      "delivery report",
    );
  }
}

/**
 * A bounce is outdated once the mailbox has been seen to work. So it is after another bounce, whose suppression either
 * stands or was lifted. One for no `message` of ours is easier to forge, and yields to any sign of life in the log.
 */
async function stillHolds(
  tx: Db,
  needs: ReportNeeds,
  address: string,
  message: KnownMessage | undefined,
  mails: KnownMessage[],
): Promise<boolean> {
  const sentAt = message?.settled_at ?? needs.now();
  const provenAt = await needs.provenAt(tx, address);
  if (provenAt !== undefined && (!message || provenAt > sentAt)) return false;
  return !(await reportRowsOf(tx, mails)).some(({ message_id, kind, at }) => {
    if (kind === "delivered" || kind === "complained") return !message || message_id > message.id;
    return kind === "bounced" && at > sentAt;
  });
}

/** From our own relay these would be about us. Further on, they mean that the mailbox or its domain does not exist. */
const MISSING_AFTER_ALL = /^\S+ 5\.4\.1 .*\brecipient address rejected\b|\bunable to get mx info\b/;
const BY_POLICY = /^\S+ [45]\.[67]\.|\b(content|polic(y|ies)|blocked|prohibit\w+|spoof\w*|reputation)\b/;
/** A passing fault, or one of the receiving system or of the route to it. */
const NOT_THE_MAILBOX = /^4|^\S+ (4\.|5\.3\.|5\.4\.(6|7|14) )/;

/**
 * Providers call nearly every permanent refusal a hard bounce, so the receiving server's words outrank their label.
 * Words can only speak for the mailbox: a soft bounce never becomes a hard one.
 */
export function kindByWords(labelled: ReportKind, diagnostic: string): ReportKind {
  if (!diagnostic || (labelled !== "bounced" && labelled !== "failed")) return labelled;
  const words = plainWords(diagnostic);
  if (MISSING_AFTER_ALL.test(words)) return labelled;
  const meaning = readReply(diagnostic);
  if (meaning === "no_mailbox") return words.startsWith("4") ? "failed" : labelled;
  // "Invalid recipient" is too vague to suppress on, but does not contradict a provider who is sure.
  if (meaning === "recipient") return says.INVALID.test(words) && !says.SUPPRESSED.test(words) ? labelled : "failed";
  if (meaning !== "unclear" || says.SPAM.test(words) || BY_POLICY.test(words)) return "blocked";
  return [NOT_THE_MAILBOX, says.DOUBT, says.OTHER_CAUSE].some((hint) => hint.test(words)) ? "failed" : labelled;
}
