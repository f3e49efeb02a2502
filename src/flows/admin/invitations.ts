import { isInUse, noteAdoption } from "../../identities/activity.ts";
import { recordAction } from "../../identities/admin/actions.ts";
import { admit, checkProfile, takenReason } from "../../identities/admin/admit.ts";
import { claimsOn } from "../../identities/claims.ts";
import { addressOf, type Identity } from "../../identities/identity.ts";
import {
  addInvitation,
  closeInvitationOf,
  findInvitation,
  type Invitation,
  invitationOf,
  isOpen,
  renewInvitation,
} from "../../identities/invitations.ts";
import { lockIdentity } from "../../identities/lock.ts";
import { createIdentity } from "../../identities/save.ts";
import type { Transaction } from "../../store/store.ts";
import type { ProofCore } from "../proof/purpose.ts";
import { eraseLocked } from "./erase.ts";
import type { Details } from "./identity-actions.ts";
import { addressToInvite, issueLink, newTerms } from "./invitation-link.ts";
import { type InvitationRefusal, refusal, refusalFor } from "./invitation-refusals.ts";

/** What is not given stays as the invitation has it, or is the default. */
export interface Wishes {
  /** Which of the identity's addresses, in its normal form. */
  to?: string | undefined;
  deliver: boolean;
  lifetime?: number | undefined;
  returnTo?: string | undefined;
  locale?: string | undefined;
  /** It is done in the console, and so is noted for the timeline. */
  noted?: boolean;
}

export type Invited = { ok: true; identity: Identity; invitation: Invitation; link: string } | InvitationRefusal;

/** Makes the identity at once, so that its address is taken. If the invitation cannot go out, nothing is made. */
export async function inviteNewcomer(core: ProofCore, details: Details, wishes: Wishes): Promise<Invited> {
  const schemaId = details.schema_id ?? core.schemas.default.id;
  const profile = checkProfile(core, schemaId, details.traits, { unfinished: true });
  const admitted = profile.ok ? admit(core, details, core.now(), profile) : profile;
  if (!admitted.ok) return admitted;
  return core.store.write(async (tx: Transaction<InvitationRefusal>) => {
    const saved = await createIdentity(tx, core, admitted.draft);
    if (!saved.ok) {
      const [holder] = await claimsOn(tx, [saved.taken], core.now());
      return { ok: false, fault: "taken", reason: takenReason(saved.taken), identityId: holder?.identity_id } as const;
    }
    const invited = await send(tx, core, saved.identity, { ...wishes, madeIdentity: true }, undefined);
    return invited.ok ? invited : tx.abort(invited);
  });
}

/** An open invitation to the same address is sent again. One to another address ends. */
export function inviteIdentity(core: ProofCore, identityId: string, wishes: Wishes): Promise<Invited> {
  return core.store.write(async (tx) => {
    const identity = await lockIdentity(tx, identityId);
    if (!identity) return refusal("unknown_identity");
    if (await isInUse(tx, identityId)) return refusal("identity_in_use");
    if (identity.state !== "active") return refusal("identity_inactive");
    return send(tx, core, identity, wishes, await invitationOf(tx, identityId, core.now()));
  });
}

export function resendInvitation(core: ProofCore, id: string, wishes: Wishes): Promise<Invited> {
  return core.store.write(async (tx) => {
    const found = await lockInvitation(tx, core, id);
    if (!found) return refusal("unknown_invitation");
    const { identity, invitation } = found;
    return isOpen(invitation) ? send(tx, core, identity, wishes, invitation) : refusal("invitation_closed");
  });
}

async function lockInvitation(tx: Transaction, { now }: ProofCore, id: string) {
  const seen = await findInvitation(tx.look, id, now());
  const identity = seen && (await lockIdentity(tx, seen.identityId));
  const invitation = identity && (await findInvitation(tx, id, now()));
  return invitation && { identity, invitation };
}

/** `newest` is the identity's newest invitation so far. */
async function send(
  tx: Transaction,
  core: ProofCore,
  identity: Identity,
  wishes: Wishes & { madeIdentity?: true },
  newest: Invitation | undefined,
): Promise<Invited> {
  const open = newest && isOpen(newest) ? newest : undefined;
  const to = wishes.to ?? open?.to;
  const address = to ? addressOf(identity, to) : addressToInvite(core, identity);
  if (!address) return refusal(to ? "not_its_address" : "no_address");
  const again = open?.addressId === address.id;
  const base = again ? open : newTerms(core, identity, address);
  const { deliver, lifetime = base.lifetime, returnTo = base.returnTo, locale = base.locale } = wishes;
  const madeIdentity = wishes.madeIdentity ?? newest?.madeIdentity ?? false;
  const terms = { ...base, lifetime, returnTo, locale, madeIdentity };
  const issued = await issueLink(tx, core, { identity, address, terms, deliver });
  if (issued.is !== "issued") return refusalFor(issued);

  if (!again) closeInvitationOf(tx, identity.id, "ended");
  (again ? renewInvitation : addInvitation)(tx, issued.terms);
  noteAdoption(tx, identity.id, core.now());
  const action = { action: "invite", identityId: identity.id, address: address.value } as const;
  if (wishes.noted) await recordAction(tx, { ...action, detail: again ? "sent again" : undefined }, core.now());
  const invitation = (await findInvitation(tx, terms.id, core.now())) as Invitation;
  return { ok: true, identity, invitation, link: issued.link };
}

export type Withdrawn = { ok: true; identity: Identity; erased: boolean } | InvitationRefusal;

/** An identity that was made for the invitation goes with it, or its mailbox could still recover it or sign in by code. */
export async function withdrawInvitation(core: ProofCore, id: string, { noted = false } = {}): Promise<Withdrawn> {
  const result = await core.store.write(async (tx) => {
    const found = await lockInvitation(tx, core, id);
    if (!found) return refusal("unknown_invitation");
    const { identity, invitation } = found;
    const done = { ok: true as const, identity, traces: undefined };
    if (invitation.status === "withdrawn") return done;
    if (await isInUse(tx, identity.id)) return refusal("identity_in_use");
    if (!isOpen(invitation)) return refusal("invitation_closed");
    const traces = invitation.madeIdentity ? await eraseLocked(tx, core, identity) : undefined;
    closeInvitationOf(tx, identity.id, "withdrawn");
    const detail = traces && "the identity is deleted";
    if (noted) await recordAction(tx, { action: "withdraw", identityId: identity.id, detail }, core.now());
    return { ...done, traces };
  });
  if (!result.ok) return result;
  if (result.traces) await core.store.scrub?.(result.traces);
  return { ok: true, identity: result.identity, erased: result.traces !== undefined };
}
