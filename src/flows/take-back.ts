import { dropHoldsSince } from "../challenges/holds.ts";
import { endChallengesOf, endRecoveriesOf } from "../challenges/redeem.ts";
import { revokeSessionsOf } from "../identities/revoke.ts";
import type { Transaction } from "../store/store.ts";
import { forgetBrowsers } from "./familiar.ts";
import { endFlowsOf } from "./flow-store.ts";

/** After a recovery or an undo: ends all that anyone has under way with the identity, but for undo links. */
export async function shutOthersOut(tx: Transaction, identityId: string, now: number): Promise<void> {
  await revokeSessionsOf(tx, identityId, now);
  await endFlowsOf(tx, identityId);
  await dropHoldsSince(tx, identityId, "change", 0);
  await endChallengesOf(tx, identityId);
  await forgetBrowsers(tx, identityId, now);
}

/**
 * After an admin's new password or a deactivation: ends every way in that anyone holds, undo links too. Verifications
 * go on, as they let nobody in.
 */
export async function endEveryWayIn(tx: Transaction, identityId: string, now: number): Promise<void> {
  await revokeSessionsOf(tx, identityId, now);
  await dropHoldsSince(tx, identityId, "change", 0);
  await dropHoldsSince(tx, identityId, "undo", 0);
  await endRecoveriesOf(tx, identityId);
  await forgetBrowsers(tx, identityId, now);
}
