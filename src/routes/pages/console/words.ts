import type { Purpose } from "../../../challenges/challenge.ts";
import { DAY, HOUR, isoTime, MINUTE, SECOND } from "../../../clock.ts";
import type { LoggedMessage } from "../../../courier/message-log.ts";
import type { AbandonReason } from "../../../store/tables/courier.ts";

export type Tone = "good" | "warn" | "bad" | "plain";

/** Something to tell the operator. */
export interface Finding {
  tone: Tone;
  title: string;
  detail?: string | undefined;
  /** A relay's or provider's own words. */
  reply?: string | undefined;
}

export const utc = (time: number): string => isoTime(time).slice(0, 19).replace("T", " ");

export const number = (count: number): string => count.toLocaleString("en");

export function span(time: number): string {
  if (time < MINUTE) return `${Math.round(Math.max(0, time) / SECOND)} s`;
  if (time < HOUR) return `${Math.round(time / MINUTE)} min`;
  return time < 2 * DAY ? `${Math.round(time / HOUR)} h` : `${Math.round(time / DAY)} days`;
}

export const PURPOSES: Record<Purpose, string> = {
  verification: "verification",
  sign_up: "sign-up",
  change: "change of address",
  recovery: "recovery",
  undo: "undoing a change",
  service: "verification through the admin port",
};

export const ABANDONED: Record<AbandonReason, string> = {
  expired: "What it carried expired before it could be delivered.",
  bounced: "The relay or provider says that the address does not exist.",
  refused: "The relay or provider refused it for good.",
  suppressed: "The address was suppressed after a bounce.",
  country_not_allowed: "The number's country is not in countersign.sms.allowed_countries.",
  costly_range: "The number is in a premium-rate or similar range, to which nothing is sent.",
  daily_cap: "That day's text messages had reached countersign.sms.daily_cap.",
  no_provider: "No channel was set up to send it.",
};

/** Such a message tells its reader something, and carries no code. */
export const isNotice = ({ template }: LoggedMessage): boolean => !template.endsWith("_valid");

export const carrierOf = ({ channel }: LoggedMessage): string => (channel === "sms" ? "provider" : "relay");
