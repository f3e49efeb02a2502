import type { Address } from "../address/address.ts";
import { mailboxOf } from "../address/mailbox.ts";
import type { Db, Transaction } from "../store/store.ts";
import { type BudgetNeeds, charge, waitFor } from "./budgets.ts";
import type { Purpose } from "./challenge.ts";

export interface SendCharge {
  /** Seconds until anything may be sent, or 0. */
  wait: number;
  /**
   * Seconds until the `+tag` variants of the mailbox may be sent more, or 0. Anyone can drain that budget without
   * writing to the owner's own address, so it must never hold back a known address.
   */
  mailboxWait: number;
}

const subjectOf = (address: Address, purpose: Purpose) => `${purpose} ${address.value}`;

export async function chargeSend(
  tx: Transaction,
  needs: BudgetNeeds,
  { address, purpose, client }: { address: Address; purpose: Purpose; client: string | undefined },
): Promise<SendCharge> {
  const wait =
    (await charge(tx, needs, "sends_per_client", client)) ||
    (await charge(tx, needs, "sends_per_address", subjectOf(address, purpose)));
  return { wait, mailboxWait: wait > 0 ? 0 : await charge(tx, needs, "sends_per_mailbox", mailboxOf(address)) };
}

/** The seconds until the address may be sent another message for this purpose. */
export function sendWait(db: Db, needs: BudgetNeeds, address: Address, purpose: Purpose): Promise<number> {
  return waitFor(db, needs, "sends_per_address", subjectOf(address, purpose));
}
