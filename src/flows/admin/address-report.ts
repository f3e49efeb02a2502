import type { Address } from "../../address/address.ts";
import { mailboxOf } from "../../address/mailbox.ts";
import { asTyped } from "../../address/spellings.ts";
import { waitFor } from "../../challenges/budgets.ts";
import type { PurposeName } from "../../challenges/challenge.ts";
import { type GuessRefusal, guessRefusal } from "../../challenges/guess-budget.ts";
import { type History, historyOf } from "../../challenges/history.ts";
import { sendWait } from "../../challenges/send-budget.ts";
import { findSuppression, type Suppression } from "../../courier/suppressions.ts";
import { claimsOn } from "../../identities/claims.ts";
import { findIdentity, findOwner } from "../../identities/find.ts";
import type { Identity } from "../../identities/identity.ts";
import { unreachable } from "../kernel/addresses.ts";
import type { ProofCore } from "../proof/purpose.ts";

/** All that is known of one address, for an operator. */
export interface AddressReport {
  address: Address;
  identity: Identity | undefined;
  /** Without one: the id of an identity that signs in by the address, or can get it back by an undo. */
  keptFor: string | undefined;
  /** A number that the SMS settings rule out. */
  unreachable: boolean;
  suppression: Suppression | undefined;
  guessing: GuessRefusal | undefined;
  /** The send budgets that are empty, with the seconds until each allows another message. */
  sendWaits: { budget: PurposeName | "mailbox"; wait: number }[];
  history: History;
}

export async function reportOn(core: ProofCore, address: Address): Promise<AddressReport> {
  const db = core.store.read;
  const { value } = address;
  const owner = await findOwner(db, asTyped(address));
  const sendWaits: AddressReport["sendWaits"] = [];
  for (const budget of Object.keys(core.purposes) as PurposeName[]) {
    if (core.purposes[budget].audience.is !== "chosen")
      sendWaits.push({ budget, wait: await sendWait(db, core, address, budget) });
  }
  sendWaits.push({ budget: "mailbox", wait: await waitFor(db, core, "sends_per_mailbox", mailboxOf(address)) });
  return {
    address,
    identity: owner && (await findIdentity(db, owner.identityId)),
    keptFor: owner ? undefined : (await claimsOn(db, [value], core.now()))[0]?.identity_id,
    unreachable: unreachable(core, address) !== undefined,
    suppression: await findSuppression(db, value, core.now()),
    guessing: await guessRefusal(db, core, value),
    sendWaits: sendWaits.filter(({ wait }) => wait > 0),
    history: await historyOf(db, owner?.identityId, [value]),
  };
}
