import { normalForm } from "../../address/spellings.ts";
import { DAY, SECOND } from "../../clock.ts";
import { findSuppression } from "../../courier/suppressions.ts";
import { roomIn } from "../../courier/unasked.ts";
import { type Identity, type OwnedAddress, unverifiedAddresses } from "../../identities/identity.ts";
import type { Db, Transaction } from "../../store/store.ts";
import { hasChannel } from "../kernel/addresses.ts";
import { type Needs, operator } from "../kernel/core.ts";
import type { ProofCore } from "../proof/purpose.ts";
import { sendProof } from "../proof/send.ts";
import { linkLifetime, type Policy, whenSettled } from "./schedule.ts";
import { noteReminder, type Waiting } from "./waiting.ts";

export interface ReminderCore extends ProofCore {
  /** The config may have withdrawn a URL since the sign-up asked for it. */
  allowedReturnUrl(url: string): string | undefined;
}

/** Queues a reminder for a locked identity if it can. Resolves to when to look again, or to `busy` for the next round. */
export async function remind(
  tx: Transaction,
  core: ReminderCore,
  policy: Policy,
  identity: Identity,
  waiting: Waiting,
): Promise<number | "busy"> {
  const now = core.now();
  const owned = await addressToRemind(tx, core, identity);
  if (!owned) return now + DAY;
  const room = await roomIn(tx, core.config, owned.via, now);
  if (room.is !== "free") return room.is === "busy" ? "busy" : room.until;

  const { origin } = waiting;
  const locale = core.texts.negotiate(origin.locale);
  const returnTo = origin.returnTo && core.allowedReturnUrl(origin.returnTo);
  const proof = { purpose: "reminder", method: "link" } as const;
  const asker = { proof, identityId: identity.id, dialect: origin.dialect, locale, returnTo };
  const sent = await sendProof(tx, core, operator(locale), asker, {
    address: { via: owned.via, value: owned.value },
    owned: identity,
    issuedAs: "verification",
    linkLifetime: linkLifetime(waiting, policy, now),
  });
  if (sent.is === "throttled") return now + sent.wait * SECOND;
  noteReminder(tx, identity.id, owned.id, now);
  return whenSettled(policy, now);
}

/** One only, or a sign-up could have us write to a whole list of strangers. Mail comes first, as it costs nothing. */
async function addressToRemind(db: Db, core: Needs<"config" | "now">, identity: Identity) {
  const isMail = ({ via }: OwnedAddress) => Number(via === "email");
  for (const address of unverifiedAddresses(identity).sort((a, b) => isMail(b) - isMail(a))) {
    if (hasChannel(core, address) && !(await findSuppression(db, normalForm(address.value), core.now())))
      return address;
  }
  return undefined;
}
