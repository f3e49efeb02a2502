import type { Via } from "../address/address.ts";
import { DAY, MINUTE } from "../clock.ts";

/** Of the link that undoes a change of address. No setting changes it. */
export const UNDO_LIFETIME = 7 * DAY;

/** Unless the admin who invites says otherwise. */
export const INVITATION_LIFETIME = 7 * DAY;

/** Nobody is waiting for a reminder, so its link has to last until it is read. */
export const REMINDER_LIFETIME = 3 * DAY;

const LONGEST_BY_SMS = 10 * MINUTE;

export const codeLifetime = (via: Via, configured: number): number =>
  via === "sms" ? Math.min(configured, LONGEST_BY_SMS) : configured;
