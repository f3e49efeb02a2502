import type { Challenge } from "../challenges/challenge.ts";
import { isoTime, SECOND } from "../clock.ts";
import { draftIdentity } from "../identities/draft.ts";
import { addressOf, type Identity, isVerified } from "../identities/identity.ts";
import { updateIdentity } from "../identities/save.ts";
import type { Transaction } from "../store/store.ts";
import type { Caller } from "./caller.ts";
import type { Core } from "./core.ts";
import { makeFamiliar } from "./familiar.ts";
import type { Flow } from "./flow.ts";
import { insertFlow } from "./flow-store.ts";
import type { Outcome } from "./outcome.ts";
import { readerOf, storedProfile } from "./profile.ts";
import type { Completed } from "./proof/redeem.ts";
import { mayRecover } from "./proof/send.ts";
import { newSettingsFlow } from "./settings/start.ts";
import { afterGrant, grantSession } from "./sign-in.ts";
import { shutOthersOut } from "./take-back.ts";

/** Hands the identity to whoever proved the address, and to nobody else. */
export async function recoverIdentity(
  tx: Transaction,
  core: Core,
  challenge: Challenge,
  identity: Identity,
  byHolder: boolean,
): Promise<Completed> {
  const address = addressOf(identity, challenge.address.value);
  // Asked again, as another address may have been verified since the code was sent.
  const active = identity.state === "active";
  if (
    !address ||
    !mayRecover({ ...address, verified: isVerified(address), everVerified: identity.everVerified, active })
  ) {
    return { ok: false };
  }
  // Whoever made an identity that was never verified may have been squatting on this address. Their password goes, and
  // their other addresses stay in the traits but serve for nothing, unless they are the one who recovers.
  const others = identity.addresses.filter((other) => other !== address).map(({ value }) => value);
  const base =
    identity.everVerified || byHolder
      ? identity
      : { ...identity, passwordHash: undefined, dormant: [...identity.dormant, ...others] };
  const verdicts = new Map([[address.value, address.verifiedAt ?? core.now()]]);
  const profile = storedProfile(await readerOf(tx, core, identity), identity);
  const saved = await updateIdentity(
    tx,
    core,
    identity,
    draftIdentity(base, profile, core.now(), verdicts, new Map([[address.value, undefined]])),
  );
  if (!saved.ok) return { ok: false, problem: { key: "address.taken_meanwhile", context: { address: saved.taken } } };
  await shutOthersOut(tx, identity.id, core.now());
  return saved;
}

/** After a recovery by code: a fresh session, and a settings flow in which to choose a password. */
export async function welcomeBack(
  tx: Transaction,
  core: Core,
  caller: Caller,
  flow: Flow,
  identity: Identity,
): Promise<Outcome> {
  const grant = await grantSession(tx, core, caller, { identity, method: "code_recovery", client: flow.client });
  await makeFamiliar(tx, caller, identity.id, core.now());
  const { privilegedSessionMaxAge } = core.config.flows.settings;
  const until = core.now() + privilegedSessionMaxAge;
  const context = {
    seconds: privilegedSessionMaxAge / SECOND,
    privileged_session_expires_at: isoTime(until),
    privileged_session_expires_at_unix: Math.floor(until / SECOND),
    privilegedSessionExpiresAt: isoTime(until),
  };
  const start = { ...flow, returnTo: flow.returnTo ?? core.config.flows.recovery.after.returnUrl };
  const settings: Flow = {
    ...newSettingsFlow(core, afterGrant(caller, grant), identity, start),
    problems: [{ key: "settings.recovered", context }],
  };
  await insertFlow(tx, settings);
  return { is: "recovered", flow, grant, settings };
}
