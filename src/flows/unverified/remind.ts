import { DAY, SECOND } from "../../clock.ts";
import { roomIn } from "../../courier/unasked.ts";
import { type Identity, unverifiedAddresses } from "../../identities/identity.ts";
import type { Db, Transaction } from "../../store/store.ts";
import { type Needs, operator } from "../kernel/core.ts";
import { mailFirst, obstacleTo } from "../kernel/reach.ts";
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

/** One only, or a sign-up could have us write to a whole list of strangers. */
async function addressToRemind(db: Db, core: Needs<"config" | "now">, identity: Identity) {
  for (const address of mailFirst(unverifiedAddresses(identity))) {
    if (!(await obstacleTo(db, core, address))) return address;
  }
  return undefined;
}
