import { isoTime, SECOND } from "../../clock.ts";
import { onlyReports } from "../../config/calls.ts";
import { removeCredentials } from "../../identities/credentials.ts";
import { draftIdentity } from "../../identities/draft.ts";
import { identifiersOf, type Owner } from "../../identities/find.ts";
import { addressOf, type Identity, isVerified } from "../../identities/identity.ts";
import { ASK_THE_APP } from "../../identities/passwords/formats.ts";
import { setPasswordHash, updateIdentity } from "../../identities/save.ts";
import { awaitsVouching } from "../../identities/vouching.ts";
import type { Transaction } from "../../store/store.ts";
import { webHooksOf } from "../hooks/web-hook.ts";
import { afterGrant, type Core } from "../kernel/core.ts";
import type { Committed } from "../kernel/ending.ts";
import type { Flow } from "../kernel/flow.ts";
import { insertFlow } from "../kernel/flow-store.ts";
import { missing, passwordField } from "../kernel/form.ts";
import { newSettingsFlow } from "../kernel/lifecycle.ts";
import { FINISHED, faulty, isSetback } from "../kernel/outcome.ts";
import { makeFamiliar } from "../kernel/password-tries.ts";
import { grantSession } from "../kernel/session.ts";
import { readerOf, storedProfile } from "../kernel/traits.ts";
import { returnUrl } from "../kernel/urls.ts";
import type { Completion, ProofCore, Purpose, Redemption, Words } from "../proof/purpose.ts";
import { isHolder, takeBack, takenMeanwhile } from "../proof/redeem.ts";

declare module "../../challenges/challenge.ts" {
  interface PurposeNames {
    recovery: true;
  }
}

/** An address that nobody has vouched for may be a stranger's, so it recovers only an identity with no better one. */
export const mayRecover = (owner: Omit<Owner, "value" | "identityId" | "addressId" | "verifiable">): boolean =>
  owner.recovery && owner.active && (owner.verified ? !awaitsVouching(owner) : !owner.everVerified);

export const recovery: Purpose = {
  audience: {
    is: "owner",
    notesSent: false,
    target(owner) {
      if (owner && mayRecover(owner)) return { is: "proof", owner };
      const lacksOnlyVouching = owner && awaitsVouching(owner) && mayRecover({ ...owner, unvouched: undefined });
      return lacksOnlyVouching
        ? { is: "told", template: "address_unvouched" }
        : { is: "unknown", template: "recovery_code_invalid" };
    },
  },
  template: () => "recovery_code_valid",
  rules: {
    ownClientOnly: undefined,
    spendsSiblings: true,
    repeatsSuccess: false,
    endedBy: ["new_password", "recovery", "rescue"],
  },
  code: {},
  link: newPasswordLink(
    {
      title: "page.link.recovery_title",
      leads: ["page.link.recovery"],
      button: "page.save_password",
      footnotes: ["page.link.not_you"],
    },
    { title: "page.done.recovery_title", leads: ["page.done.recovery"] },
  ),
  complete: (core, redemption) => ({
    hooks: core.config.flows.recovery.after.hooks,
    async commit(tx, current) {
      const recovered = current ? await recover(tx, core, redemption, current) : FINISHED;
      if (isSetback(recovered)) return recovered;
      const { identity } = recovered;
      const { by, flow } = redemption;
      return by === "code" ? welcomeBack(tx, core, redemption, identity) : { is: "passed", flow, identity };
    },
  }),
};

/** A link that takes the account back. Nothing changes until its page is sent with a new password, which then signs in. */
export function newPasswordLink(words: Words, done: Words): Purpose["link"] {
  const method = "link_recovery";
  async function submit(core: ProofCore, redemption: Redemption, { id }: Identity, password: string | undefined) {
    if (!password) return faulty(missing("password"));
    const weak = await core.passwords.problem(password, await identifiersOf(core.store.read, id));
    if (weak) return faulty(weak);
    const hash = await core.passwords.hash(password);
    const { caller, flow, proven } = redemption;
    const { hooks, commit } = core.purposes[proven.purpose].complete(core, redemption);
    const completion: Completion = {
      hooks: [...hooks, ...webHooksOf(core.config, "settings", "password", onlyReports)],
      async commit(tx, current) {
        const committed = await commit(tx, current);
        if (isSetback(committed) || !committed.identity) return committed;
        const identity = setPasswordHash(tx, committed.identity, hash, core.now());
        makeFamiliar(tx, caller, await identifiersOf(tx.look, id), core.now());
        const grant = await grantSession(tx, core, caller, { identity, method, flow });
        return { method: "password", ...committed, identity, grant };
      },
    };
    return { is: "accepted", completion } as const;
  }
  return {
    route: "recovery",
    asks: (_, { identity }) =>
      identity?.state !== "active"
        ? FINISHED
        : {
            is: "confirm",
            words: { ...words, icon: "lock" },
            fields: () => [passwordField("new-password", "page.new_password")],
            submit: (core, redemption, input) => submit(core, redemption, identity, input.text("password")),
          },
    done: (config, { origin }) => ({ words: done, returnTo: returnUrl(config, origin, config.flows.recovery.after) }),
    signsIn: () => method,
  };
}

/** Hands the identity to whoever proved the address, and to nobody else. */
async function recover(tx: Transaction, core: ProofCore, redemption: Redemption, identity: Identity) {
  const { everVerified, dormant, state } = identity;
  const address = addressOf(identity, redemption.proven.address.value);
  // Asked again, as another address may have been verified since the code was sent.
  if (!address || !mayRecover({ ...address, verified: isVerified(address), everVerified, active: state === "active" }))
    return FINISHED;
  // Whoever made an identity that was never verified may have been squatting on this address. Their credentials go, and
  // their other addresses stay in the traits but serve for nothing, unless they are the one who recovers.
  const squatted = !everVerified && !isHolder(redemption, identity);
  const others = identity.addresses.filter((other) => other !== address).map(({ value }) => value);
  // Under another identifier, a password that is still with the app would try those of someone else's account there.
  const passwordHash = squatted || identity.passwordHash === ASK_THE_APP ? undefined : identity.passwordHash;
  const base = { ...identity, passwordHash, dormant: squatted ? [...dormant, ...others] : dormant };
  if (squatted) removeCredentials(tx, identity.id);
  const verdicts = new Map([[address.value, address.verifiedAt ?? core.now()]]);
  const profile = storedProfile(await readerOf(tx, core, identity), identity);
  const draft = draftIdentity(base, profile, core.now(), verdicts, new Map([[address.value, undefined]]));
  const saved = await updateIdentity(tx, core, identity, draft);
  if (!saved.ok) return takenMeanwhile(saved.taken);
  await takeBack(tx, core, identity.id, "recovery");
  return { is: "recovered", identity: saved.identity } as const;
}

/** After a recovery by code: a fresh session, and a settings flow in which to choose a password. */
async function welcomeBack(
  tx: Transaction,
  core: Core,
  { caller, flow }: Redemption,
  identity: Identity,
): Promise<Committed> {
  const grant = await grantSession(tx, core, caller, { identity, method: "code_recovery", flow });
  makeFamiliar(tx, caller, await identifiersOf(tx.look, identity.id), core.now());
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
    messages: [{ key: "settings.recovered", context }],
  };
  insertFlow(tx, settings);
  return { is: "recovered", flow, identity, grant, settings };
}
