import type { Address } from "../address/address.ts";
import { mailboxOf } from "../address/mailbox.ts";
import { asTyped } from "../address/spellings.ts";
import { waitFor } from "../challenges/budgets.ts";
import type { Purpose } from "../challenges/challenge.ts";
import { type GuessRefusal, guessRefusal } from "../challenges/guess-budget.ts";
import { sendWait } from "../challenges/send-budget.ts";
import { type AddressEvent, eventsOf } from "../challenges/timeline-report.ts";
import { type LoggedMessage, listMessages } from "../courier/message-log.ts";
import { findSuppression, type Suppression } from "../courier/suppressions.ts";
import { findHolder, findIdentity } from "../identities/find.ts";
import type { Identity } from "../identities/identity.ts";
import type { Core } from "./core.ts";
import { unreachable } from "./proof/reach.ts";
import { type Requested, requestVerification } from "./service.ts";

const NEWEST = 100;
const BUDGETED: Purpose[] = ["verification", "recovery", "sign_up", "change", "service"];

/** All that is known of one address, for an operator. */
export interface AddressReport {
  address: Address;
  identity: Identity | undefined;
  /** A number that the SMS settings rule out. */
  unreachable: boolean;
  suppression: Suppression | undefined;
  guessing: GuessRefusal | undefined;
  /** The send budgets that are empty, with the seconds until each allows another message. */
  sendWaits: { budget: Purpose | "mailbox"; wait: number }[];
  /** Newest first. */
  events: AddressEvent[];
  messages: LoggedMessage[];
  /** Where there is more history than this: the time before which some of it is left out. */
  cutAt: number | undefined;
}

export async function reportOn(core: Core, address: Address): Promise<AddressReport> {
  const db = core.store.read;
  const { value } = address;
  const holder = await findHolder(db, asTyped(address));
  const sendWaits: AddressReport["sendWaits"] = [];
  for (const budget of BUDGETED) sendWaits.push({ budget, wait: await sendWait(db, core, address, budget) });
  sendWaits.push({ budget: "mailbox", wait: await waitFor(db, core, "sends_per_mailbox", mailboxOf(address)) });
  const events = await eventsOf(db, value, NEWEST);
  const messages = await listMessages(db, { recipient: value, limit: NEWEST });
  return {
    address,
    identity: holder && (await findIdentity(db, holder.identityId)),
    unreachable: unreachable(core, address) !== undefined,
    suppression: await findSuppression(db, value, core.now()),
    guessing: await guessRefusal(db, core, value),
    sendWaits: sendWaits.filter(({ wait }) => wait > 0),
    events,
    messages,
    cutAt: Math.max(events[NEWEST - 1]?.at ?? 0, messages[NEWEST - 1]?.createdAt ?? 0) || undefined,
  };
}

/** Sends a link that verifies the address for the identity that has it. */
export async function resendTo(core: Core, address: Address): Promise<Requested["is"] | "suppressed"> {
  const holder = await findHolder(core.store.read, asTyped(address));
  if (!holder) return "unknown_identity";
  if (await findSuppression(core.store.read, address.value, core.now())) return "suppressed";
  const { identityId } = holder;
  const locale = core.texts.negotiate(undefined);
  const request = { address, identityId, deliver: true, method: "link", returnTo: undefined, locale } as const;
  return (await requestVerification(core, request)).is;
}
