import type { Via } from "../address/address.ts";
import { DAY, MINUTE } from "../clock.ts";

/** Of the link that undoes a change of address. No setting changes it. */
export const UNDO_LIFETIME = 7 * DAY;

const LONGEST_BY_SMS = 10 * MINUTE;

export const codeLifetime = (via: Via, configured: number): number =>
  via === "sms" ? Math.min(configured, LONGEST_BY_SMS) : configured;
