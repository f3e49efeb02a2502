import { INVITATION_LIFETIME } from "../../config/lifetimes.ts";
import type { Identity, OwnedAddress } from "../../identities/identity.ts";
import type { InvitationTerms } from "../../identities/invitations.ts";
import { isVouched } from "../../identities/vouching.ts";
import { newId } from "../../keys/random.ts";
import type { Transaction } from "../../store/store.ts";
import { type Needs, operator } from "../kernel/core.ts";
import { hasChannel, mailFirst, obstacleTo } from "../kernel/reach.ts";
import type { ProofCore } from "../proof/purpose.ts";
import { sendProof } from "../proof/send.ts";

// What an invitation by hand and one from an import's queue have in common.

/** One that is vouched for comes first, as any other may be a stranger's. */
export function addressToInvite(core: Needs<"config">, { addresses }: Identity): OwnedAddress | undefined {
  const trusted = addresses.some(isVouched) ? addresses.filter(isVouched) : addresses;
  const ranked = mailFirst(trusted);
  return ranked.find((address) => hasChannel(core, address)) ?? ranked[0];
}

export function newTerms(core: Needs<"now" | "texts">, { id }: Identity, address: OwnedAddress): InvitationTerms {
  return {
    id: newId(),
    identityId: id,
    addressId: address.id,
    via: address.via,
    madeIdentity: false,
    locale: core.texts.negotiate(undefined),
    returnTo: undefined,
    lifetime: INVITATION_LIFETIME,
    createdAt: core.now(),
    expiresAt: undefined,
  };
}

export type Obstacle = { is: "no_mail" | "no_sms" | "suppressed" } | { is: "throttled"; wait: number };

interface Issuing {
  /** Locked, or made in this transaction. */
  identity: Identity;
  address: OwnedAddress;
  terms: InvitationTerms;
  deliver: boolean;
}

/** Makes one more link. Resolves to the terms that the caller has to store. */
export async function issueLink(
  tx: Transaction,
  core: ProofCore,
  { identity, address, terms, deliver }: Issuing,
): Promise<{ is: "issued"; link: string; terms: InvitationTerms } | Obstacle> {
  const obstacle = deliver && (await obstacleTo(tx, core, address));
  if (obstacle) return obstacle;
  const { id, identityId, locale, returnTo, lifetime, expiresAt = 0 } = terms;
  const proof = { purpose: "invitation", method: "link" } as const;
  const asker = { id, unlisted: true, proof, identityId, dialect: core.config.dialect, locale, returnTo };
  const sent = await sendProof(tx, core, operator(locale), asker, {
    address: { via: address.via, value: address.value },
    owned: identity,
    linkLifetime: lifetime,
    withhold: !deliver,
  });
  if (sent.is === "throttled") return sent;
  return { is: "issued", link: sent.url, terms: { ...terms, expiresAt: Math.max(expiresAt, sent.issued.expiresAt) } };
}
