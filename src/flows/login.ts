import { identifierSpellings, normaliseIdentifier } from "../address/parse.ts";
import { vouchFor } from "../identities/address-state.ts";
import { findByIdentifier, identifiersOf, lockIdentity } from "../identities/find.ts";
import { addressOf, type Identity, isVerified, unverifiedAddresses } from "../identities/identity.ts";
import { fewestBytes } from "../identities/passwords/spellings.ts";
import { revokeSessionsOf } from "../identities/revoke.ts";
import { setPasswordHash } from "../identities/save.ts";
import type { Transaction } from "../store/store.ts";
import type { Caller } from "./caller.ts";
import type { Core } from "./core.ts";
import { inEvenTime } from "./even-time.ts";
import type { Flow, FlowStart } from "./flow.ts";
import { saveFlow } from "./flow-store.ts";
import { hasExpired, missing, newFlow, openFlow, reject, replaceEnded, speakingAs, throttle } from "./lifecycle.ts";
import { type Outcome, refused } from "./outcome.ts";
import { afterHooks } from "./proof/hooks.ts";
import { afterGrant, chargePasswordTry, grantSession, refundPasswordTry } from "./sign-in.ts";

const ECHO_LENGTH = 320;
/** Milliseconds. */
const LOOK_UP_TIME = 3;

export interface LoginInput {
  identifier: string | undefined;
  password: string | undefined;
  transientPayload?: Record<string, unknown> | undefined;
}

export async function startLogin(core: Core, caller: Caller, start: FlowStart, refresh: boolean): Promise<Outcome> {
  if (caller.signedIn && !refresh) return refused("already_signed_in");
  return openFlow(core, caller, await newLoginFlow(core, caller, start));
}

async function newLoginFlow(core: Core, caller: Caller, start: FlowStart): Promise<Flow> {
  const identity = caller.signedIn?.identity;
  const flow = newFlow(core, speakingAs(core, caller, identity), "login", start);
  if (!identity) return flow;
  const identifiers = await identifiersOf(core.store.read, identity.id);
  const identifier = identity.addresses.map(({ value }) => value).find((value) => identifiers.includes(value));
  return { ...flow, refresh: true, identityId: identity.id, identifier: identifier ?? identifiers[0] };
}

export async function submitLogin(core: Core, caller: Caller, stored: Flow, input: LoginInput): Promise<Outcome> {
  if (!core.config.methods.password) return refused("method_disabled");
  if (caller.signedIn && !stored.refresh) return refused("already_signed_in");
  if (stored.state === "passed" || hasExpired(core, stored)) return restart(core, caller, stored);
  const { identifier, password } = input;
  // A refresh hides its identifier, so nobody could put a wrong one right.
  const flow = stored.refresh ? stored : { ...stored, identifier: identifier?.slice(0, ECHO_LENGTH) };
  if (!identifier || !password) {
    return reject(
      core,
      flow,
      ...(identifier ? [] : [missing("identifier")]),
      ...(password ? [] : [missing("password")]),
    );
  }
  const [length, limit] = [fewestBytes(password), core.config.limits.passwordBytes];
  if (length > limit) {
    return reject(core, flow, {
      field: "password",
      key: "password.too_long",
      context: { max_length: limit, actual_length: length },
    });
  }

  const candidates = identifierSpellings(identifier, core.config.sms.defaultCountry);
  const tried = normaliseIdentifier(identifier, core.config.sms.defaultCountry)[0] ?? "";
  const wait = await chargePasswordTry(core, caller, tried);
  if (wait > 0) return throttle(core, flow, wait);
  const found = await inEvenTime(LOOK_UP_TIME, () => findByIdentifier(core.store.read, candidates));
  // Without an identity this hashes all the same.
  const right = await core.passwords.verify(password, found?.passwordHash);
  if (!right || !found?.passwordHash) return reject(core, flow, { key: "login.rejected" });
  const upgraded = core.passwords.needsUpgrade(found.passwordHash) ? await core.passwords.hash(password) : undefined;

  const outcome = await core.store.write(async (tx): Promise<Outcome | "changed" | "finished"> => {
    let identity = await lockIdentity(tx, found.id);
    // The password may have been changed, or the account recovered, while we hashed.
    if (!identity || identity.passwordHash !== found.passwordHash) return "changed";
    await refundPasswordTry(tx, core, caller, tried);
    if (identity.state !== "active") return { ...refused("identity_inactive"), details: { identity_id: identity.id } };
    if (upgraded) identity = await setPasswordHash(tx, identity, upgraded, core.now());
    // A refresh fills its identifier in by itself, so there the person has said nothing about it.
    const named = flow.refresh ? undefined : candidates.find((value) => addressOf(found, value));
    if (named) identity = await vouchFor(tx, identity, named, core.now());
    return admit(tx, core, speakingAs(core, caller, identity), {
      flow,
      identity,
      transientPayload: input.transientPayload,
    });
  });
  // The change may only have been another sign-in's upgrade of the hash.
  if (outcome === "changed") return submitLogin(core, caller, stored, input);
  return outcome === "finished" ? restart(core, caller, stored) : outcome;
}

interface Admission extends Pick<LoginInput, "transientPayload"> {
  flow: Flow;
  identity: Identity;
}

async function admit(tx: Transaction, core: Core, caller: Caller, admission: Admission): Promise<Outcome | "finished"> {
  const { flow, identity, transientPayload } = admission;
  const { config } = core;
  const hooked = { parent: flow, identity, addresses: unverifiedAddresses(identity), transientPayload };

  if (config.activation !== "optional" && !identity.addresses.some(isVerified)) {
    const key = hooked.addresses.length > 0 ? "login.unverified" : "login.no_address";
    const blocked: Flow = { ...flow, problems: [{ key }] };
    await saveFlow(tx, blocked);
    if (key === "login.no_address" || config.features.legacyRequireVerifiedLoginError)
      return { is: "invalid", flow: blocked };
    const followUp = await afterHooks(tx, core, caller, { ...hooked, hooks: ["verification", "show_verification_ui"] });
    return { is: "unverified", flow: blocked, followUp };
  }

  if (!(await saveFlow(tx, { ...flow, state: "passed", problems: [] }))) return "finished";
  const { hooks } = config.flows.login.after;
  const grant = await grantSession(tx, core, caller, { identity, method: "password", client: flow.client });
  if (hooks.includes("revoke_active_sessions")) await revokeSessionsOf(tx, identity.id, core.now(), grant.session.id);
  const followUp = await afterHooks(tx, core, afterGrant(caller, grant), { ...hooked, hooks });
  return { is: "signed_in", flow, grant: { ...grant, identity: followUp.identity }, followUp };
}

async function restart(core: Core, caller: Caller, old: Flow): Promise<Outcome> {
  return replaceEnded(core, caller, old, await newLoginFlow(core, caller, old), "login");
}
