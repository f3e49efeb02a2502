import { onlyReports } from "../../config/calls.ts";
import { afterOf, type Config, hasHook } from "../../config/config.ts";
import type { HookCall, HookName } from "../../config/layout/hooks.ts";
import type { MethodName } from "../../config/layout/selfservice.ts";
import { noteProof, vouchFor } from "../../identities/address-state.ts";
import { announceVerified } from "../../identities/events.ts";
import { identifiersOf } from "../../identities/find.ts";
import { type Identity, isVerified, unverifiedAddresses } from "../../identities/identity.ts";
import { type Authentication, findSession, isLive, type Session } from "../../identities/sessions.ts";
import type { Transaction } from "../../store/store.ts";
import type { Message } from "../../texts/message.ts";
import { webHooksOf } from "../hooks/web-hook.ts";
import { afterGrant, type Caller, type Core, sessionOf } from "../kernel/core.ts";
import { gainCredential } from "../kernel/credential-changes.ts";
import { deferredIn } from "../kernel/deferred.ts";
import type { Committed } from "../kernel/ending.ts";
import type { Flow } from "../kernel/flow.ts";
import { insertFlow } from "../kernel/flow-store.ts";
import { newSettingsFlow } from "../kernel/lifecycle.ts";
import { refused, type Setback } from "../kernel/outcome.ts";
import { makeFamiliar } from "../kernel/password-tries.ts";
import { grantSession } from "../kernel/session.ts";
import { returnUrl } from "../kernel/urls.ts";
import type { ProofCore } from "../proof/purpose.ts";
import { takeBack } from "../proof/redeem.ts";
import { cancelHeldChanges } from "./held-change.ts";
import { recoveredNotice, savePassword } from "./way-back.ts";

export interface SecondFactor extends Pick<Authentication, "addressId" | "credentialId"> {
  method: MethodName;
  /** What the person is led to their settings to be told. */
  notice?: Message | undefined;
}

/** Raises the caller's session by a factor that has been checked, and does what has waited for one. */
export async function stepUp(
  tx: Transaction<Setback>,
  core: ProofCore,
  { caller, flow: passed }: { caller: Caller; flow: Flow },
  current: Identity | undefined,
  { notice, ...factor }: SecondFactor,
): Promise<Committed> {
  const held = sessionOf(caller);
  // Read again, as another tab may have taken what was deferred.
  const session = held && (await findSession(tx, held.session.id));
  if (
    !held ||
    !session ||
    !isLive(session, core.now()) ||
    current?.id !== session.identityId ||
    current.state !== "active"
  )
    return tx.abort(refused("first_factor_due"));
  const { recovered, passwordHash, link, named } = deferredIn(core, session);
  const flow: Flow = { ...passed, method: factor.method };

  let identity = withProofsOf(tx, core, current, [...session.methods, factor]);
  if (named) identity = vouchFor(tx, identity, named, core.now());
  if (recovered) await shutOthersOut(tx, core, caller, session);
  if (passwordHash) identity = await savePassword(tx, core, identity, passwordHash, flow);
  if (link) await gainCredential(tx, core, { ...link, sessionId: session.id }, { identity, flow });
  const raised = { ...caller, signedIn: { ...held, session } };
  const grant = await grantSession(tx, core, raised, { identity, flow, second: true, ...factor });

  const after = afterOf(core.config, "login", factor.method);
  const skipped = held.owesFactor ? skippedBy(core.config, session).filter(({ name }) => !hasHook(after, name)) : [];
  const reports = passwordHash ? webHooksOf(core.config, "settings", "password", onlyReports) : [];
  const hooks = [...after.hooks, ...skipped, ...reports];
  // A code's recovery has a settings flow of its own to go on to.
  const byLink = recovered && session.methods.some(({ method }) => method === "link_recovery");
  const ofRecovery: Message = passwordHash ? { key: "settings.password_saved" } : recoveredNotice(core);
  const told = byLink ? ofRecovery : recovered ? undefined : notice;
  const start = { ...flow, returnTo: returnUrl(core.config, flow, after) };
  const settings = told && { ...newSettingsFlow(core, afterGrant(caller, grant), identity, start), messages: [told] };
  if (settings) insertFlow(tx, settings);
  const toVerify = { addresses: unverifiedAddresses(identity), introduces: false };
  return { is: "signed_in", flow, identity, grant, settings, hooks, toVerify };
}

const WAITING: HookName[] = ["revoke_active_sessions", "verification", "show_verification_ui"];

/** The first factor's hooks that have waited for the second. */
function skippedBy(config: Config, { methods }: Session): HookCall[] {
  const method = methods.at(-1)?.method;
  if (method === "code_recovery" || method === "link_recovery") return [];
  return afterOf(config, "login", method === "v0.6_legacy_session" ? undefined : method).hooks.filter(({ name }) =>
    WAITING.includes(name),
  );
}

/** The addresses whose codes or links the session has shown are now known to be the holder's. */
function withProofsOf(tx: Transaction, core: Core, current: Identity, shown: Pick<Authentication, "addressId">[]) {
  const proven = current.addresses.filter(({ id }) => shown.some(({ addressId }) => addressId === id));
  return proven.reduce((identity, address) => {
    if (!isVerified(address)) announceVerified(tx, core.outbox, { address, at: core.now(), identityId: identity.id });
    return noteProof(tx, identity, address, { now: core.now(), vouched: true });
  }, current);
}

/** What a recovery does at once where there is no second factor. The flows stay, as this sign-in is one of them. */
async function shutOthersOut(tx: Transaction, core: ProofCore, caller: Caller, { id, identityId }: Session) {
  await takeBack(tx, core, identityId, "new_password", id);
  await cancelHeldChanges(tx, core, identityId, () => true);
  makeFamiliar(tx, caller, await identifiersOf(tx.look, identityId), core.now());
}
