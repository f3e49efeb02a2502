import { sameAddress } from "../../address/spellings.ts";
import type { Challenge } from "../../challenges/challenge.ts";
import { createHold, fulfilHold, lockHold, rewriteHold } from "../../challenges/holds.ts";
import { planFor, realign } from "../../identities/catch-up/realign.ts";
import { isClaimedByAnother } from "../../identities/claims.ts";
import type { Draft } from "../../identities/draft.ts";
import { announceVerified } from "../../identities/events.ts";
import { findIdentity } from "../../identities/find.ts";
import { addressOf, type Identity, unverifiedAddresses } from "../../identities/identity.ts";
import { publicIdentityJson } from "../../identities/public-json.ts";
import { createIdentity } from "../../identities/save.ts";
import { Rollback, type Transaction } from "../../store/store.ts";
import type { Problem } from "../../texts/message.ts";
import type { Caller } from "../caller.ts";
import type { Core } from "../core.ts";
import { makeFamiliar } from "../familiar.ts";
import type { Flow, FlowStart, ProofFlow } from "../flow.ts";
import type { Grant, Outcome } from "../outcome.ts";
import { beginVerifications } from "../proof/follow-up.ts";
import { unreachable } from "../proof/reach.ts";
import type { Completed } from "../proof/redeem.ts";
import type { Sending } from "../proof/send.ts";
import { grantSession } from "../sign-in.ts";
import type { SignUp } from "./registration.ts";

/** A `verify_first` sign-up. No account exists until every one of its addresses is proven, so none can be squatted. */
export interface HeldSignUp {
  draft: Draft;
  /** The identity as it will be, for templates. */
  preview: Record<string, unknown>;
}

/** The answer is the same whether or not an address is taken. Its owner gets a notice in place of a code. */
export async function holdSignUp(
  tx: Transaction,
  core: Core,
  caller: Caller,
  { flow, draft, transientPayload }: SignUp,
): Promise<Outcome> {
  const held = await holdDraft(tx, core, draft);
  const flows = await proveHeldAddresses(tx, core, caller, { ...held, parent: flow, transientPayload });
  return { is: "registered", flow, identity: draft.identity, grant: undefined, followUp: { flows, show: true } };
}

type Held = HeldSignUp & { holdId: string };

/** Where the sign-up could never finish, the transaction is rolled back, and `write` resolves to a `Problem`. */
export async function holdDraft(tx: Transaction, core: Core, draft: Draft): Promise<Held> {
  const problem = await obstacle(tx, core, draft);
  if (problem) throw new Rollback(problem);
  const content = { draft, preview: publicIdentityJson(draft.identity, core.config.public.baseUrl) };
  const holdId = await createHold<HeldSignUp>(tx, core.keys, {
    purpose: "sign_up",
    identityId: undefined,
    revision: 0,
    content,
    expiresAt: core.now() + core.config.flows.verification.lifespan,
  });
  return { ...content, holdId };
}

export function proveHeldAddresses(
  tx: Transaction,
  core: Core,
  caller: Caller,
  { draft, preview, holdId, ...following }: Held & { parent: FlowStart } & Pick<Sending, "proven" | "transientPayload">,
): Promise<ProofFlow[]> {
  const addresses = unverifiedAddresses(draft.identity).filter(({ value }) => value !== following.proven?.value);
  return beginVerifications(tx, core, caller, {
    ...following,
    identityId: undefined,
    // Always with a code: the link finishes this sign-up in this browser only, and the mail may be read on another device.
    targets: addresses.map((address) => ({ address, purpose: "sign_up", method: "code", holdId })),
    introduces: true,
    identity: preview,
  });
}

async function obstacle(tx: Transaction, core: Core, { identity, identifiers }: Draft): Promise<Problem | undefined> {
  // A user name has no owner to tell, so it can only be refused.
  for (const name of identifiers.filter((value) => !addressOf(identity, value))) {
    if (await isClaimedByAnother(tx, name, undefined, core.now())) return { key: "address.taken" };
  }
  return unverifiedAddresses(identity)
    .map((address) => unreachable(core, address))
    .find(Boolean);
}

export async function completeSignUp(tx: Transaction, core: Core, challenge: Challenge): Promise<Completed> {
  const hold = await lockHold<HeldSignUp>(tx, core.keys, challenge.holdId);
  if (!hold) return { ok: false };
  const now = core.now();
  const { draft } = hold.content;
  const addresses = draft.identity.addresses.map((address) =>
    sameAddress(address.value, challenge.address.value) ? { ...address, verifiedAt: now, updatedAt: now } : address,
  );
  const identity = { ...draft.identity, addresses, everVerified: true };
  if (unverifiedAddresses(identity).length > 0) {
    await rewriteHold(tx, core.keys, hold.id, { ...hold.content, draft: { ...draft, identity } });
    return { ok: true, identity: undefined };
  }
  const saved = await createIdentity(tx, core, { ...draft, identity });
  if (!saved.ok) return { ok: false, problem: { key: "address.taken_meanwhile", context: { address: saved.taken } } };
  for (const address of addresses.filter(({ verifiable }) => verifiable)) {
    await announceVerified(tx, core.outbox, { address, at: address.verifiedAt ?? now, identityId: identity.id });
  }
  await fulfilHold(tx, hold.id, identity.id);
  const plan = planFor(core, { ...draft, identity });
  if (!plan.draft && plan.conflicts.length === 0) return saved;
  // The draft is from before an upgrade or a change of schema, and the other accounts may long have caught up.
  await realign(tx, core, identity.id);
  return { ok: true, identity: await findIdentity(tx, identity.id) };
}

/** The one place where a proof is followed by a session: this client has also chosen the password. */
export async function sessionAfterSignUp(
  tx: Transaction,
  core: Core,
  caller: Caller,
  { purpose }: Challenge,
  identity: Identity | undefined,
  client: Flow["client"],
): Promise<Grant | undefined> {
  if (purpose !== "sign_up" || !identity) return undefined;
  await makeFamiliar(tx, caller, identity.id, core.now());
  if (!core.config.flows.registration.after.hooks.includes("session")) return undefined;
  // The CSRF secret stays, or the browser could no longer fetch the flow that shows its success.
  return { ...(await grantSession(tx, core, caller, { identity, method: "password", client })), csrf: undefined };
}
