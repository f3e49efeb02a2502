import { normalForm } from "../../address/spellings.ts";
import { newTimedId } from "../../keys/random.ts";
import { type AdmitNeeds, byAddress } from "../admin/admit.ts";
import type { IdentityRecord } from "../admin/record.ts";
import { type Unmarked, valuesIn } from "../catch-up/unmarked.ts";
import { addressOf, type Identity, isVerified } from "../identity.ts";
import { withFirstOutranked } from "../vouching.ts";

/** Puts back what only a move may set: the times, what the API hides of a proof, and the addresses' ids, which it returns. */
export function restoreHistory(needs: AdmitNeeds, record: IdentityRecord, identity: Identity, now: number): string[] {
  identity.createdAt = record.created_at ?? identity.createdAt;
  identity.updatedAt = record.updated_at ?? identity.createdAt;
  identity.stateChangedAt = record.state_changed_at ?? identity.createdAt;
  const all = [...(record.recovery_addresses ?? []), ...(record.verifiable_addresses ?? [])];
  const entries = byAddress(
    needs,
    all.filter(({ id, created_at, status, unvouched }) => id ?? created_at ?? status ?? unvouched),
  );
  const verdicts = byAddress(needs, record.verifiable_addresses);
  const addressIds = identity.addresses.flatMap((address) => {
    const value = normalForm(address.value);
    const entry = entries.get(value);
    // Recovery proves an address that is marked for nothing else.
    if (!verdicts.has(value)) address.verifiedAt = entry?.verified_at;
    if (isVerified(address) && entry?.vouched !== true) address.unvouched ??= entry?.unvouched;
    address.id = entry?.id ?? newTimedId(now);
    address.createdAt = entry?.created_at ?? identity.createdAt;
    address.updatedAt = entry?.updated_at ?? address.createdAt;
    // What was sent does not move along, so it counts as expired.
    if (entry?.status === "sent") address.sentUntil = address.updatedAt;
    return entry?.id ?? [];
  });
  identity.addresses = withFirstOutranked(identity.addresses);
  identity.everVerified ||= record.ever_verified === true || identity.addresses.some(isVerified);
  return addressIds;
}

export function unmarkedIn(
  { config }: AdmitNeeds,
  { unmarked_addresses: entries }: IdentityRecord,
  identity: Identity,
): Unmarked[] {
  if (!entries) return [];
  const standing = valuesIn(identity.traits, config.sms.defaultCountry);
  return entries
    .filter(({ value }) => standing.has(value) && !addressOf(identity, value))
    .map(({ value, verified_at, unvouched, created_at = identity.createdAt }) => ({
      value,
      verifiedAt: verified_at,
      unvouched,
      createdAt: created_at,
    }));
}
