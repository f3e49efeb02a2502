import type { Address } from "../../address/address.ts";
import { asTyped } from "../../address/spellings.ts";
import { clearGuessLock } from "../../challenges/guess-budget.ts";
import { findSuppression, liftSuppression, type Suppression, suppress } from "../../courier/suppressions.ts";
import { recordAction } from "../../identities/admin/actions.ts";
import { findOwner } from "../../identities/find.ts";
import type { Needs } from "../kernel/core.ts";
import type { ProofCore } from "../proof/purpose.ts";
import { type Requested, requestVerification } from "./verifications.ts";

// What an operator does to an address in the console. Each is noted for the timeline, in the same commit.

/** Sends a link that verifies the address for the identity that has it, which must be the one `meant`, if any is. */
export async function resendTo(
  core: ProofCore,
  address: Address,
  meant?: string,
): Promise<Requested["is"] | "suppressed"> {
  const owner = await findOwner(core.store.read, asTyped(address));
  if (!owner) return "unknown_identity";
  if (meant !== undefined && meant !== owner.identityId) return "not_its_address";
  if (await findSuppression(core.store.read, address.value, core.now())) return "suppressed";
  const { identityId } = owner;
  const locale = core.texts.negotiate(undefined);
  const request = { address, identityId, deliver: true, method: "link", returnTo: undefined, locale } as const;
  const action = { action: "resend", identityId, address: address.value } as const;
  return (await requestVerification(core, request, (tx) => recordAction(tx, action, core.now()))).is;
}

export function liftSuppressionOf({ store, now }: Needs<"now" | "store">, { value }: Address): Promise<"lifted"> {
  return store.write(async (tx) => {
    await liftSuppression(tx, value, now());
    await recordAction(tx, { action: "lift", address: value }, now());
    return "lifted" as const;
  });
}

export function unlockCodesOf({ store, now }: Needs<"now" | "store">, { value }: Address): Promise<"unlocked"> {
  return store.write(async (tx) => {
    clearGuessLock(tx, value);
    await recordAction(tx, { action: "unlock", address: value }, now());
    return "unlocked" as const;
  });
}

// The admin API's own, which leave no note.

export const reportBounce = (
  { store, config, now }: Needs<"config" | "now" | "store">,
  address: string,
  reason: string,
): Promise<Suppression> =>
  store.write((tx) => suppress(tx, { address, reason, at: now() }, config.courier.suppressFor));

/** False when the address is not suppressed. */
export const liftByApi = ({ store, now }: Needs<"now" | "store">, address: string): Promise<boolean> =>
  store.write((tx) => liftSuppression(tx, address, now()));
