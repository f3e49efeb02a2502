import { inviteIdentity, withdrawInvitation } from "../../../flows/admin/invitations.ts";
import { addressOf } from "../../../identities/identity.ts";
import { isOpen } from "../../../identities/invitations.ts";
import type { Question } from "./questions.ts";
import { nameOf, printable } from "./words.ts";

export const INVITATION_QUESTIONS: Record<string, Question> = {
  invite: {
    action: "invite",
    summary: "Invite an identity, or send its invitation again",
    query: { address: "In its normal form" },
    wording({ identity, address = "", invitation }) {
      if (!addressOf(identity, address)) return undefined;
      const open = invitation && isOpen(invitation) ? invitation : undefined;
      const earlier = open?.to === address ? "Earlier links work until they expire." : "The earlier invitation ends.";
      return {
        title: `Invite ${printable(address)}?`,
        consequences: [
          "Whoever reads its messages gets this account, so check the spelling.",
          ...(open ? [earlier] : []),
        ],
        button: "Send the invitation",
      };
    },
    tone: "main",
    result: "invited",
    run: (core, { identity, address }) =>
      inviteIdentity(core, identity.id, { to: address, deliver: true, noted: true }),
  },
  withdraw: {
    action: "withdraw",
    summary: "Withdraw an identity's invitation",
    wording: ({ identity, identifiers, invitation }) =>
      invitation && {
        title: `Withdraw the invitation of ${nameOf(identity, identifiers)}?`,
        consequences: [
          "Its links stop working.",
          invitation.madeIdentity
            ? "The identity was made for this invitation, and is deleted with it. This cannot be undone."
            : "The identity was there before, and stays. Where recovery or sign-in by code is on, the person can still get in that way, unless you deactivate it.",
        ],
        button: "Withdraw",
      },
    tone: "danger",
    result: "withdrawn",
    async run(core, { invitation }) {
      const withdrawn = await withdrawInvitation(core, invitation?.id ?? "", { noted: true });
      return withdrawn.ok && withdrawn.erased ? { ...withdrawn, result: "deleted" } : withdrawn;
    },
  },
};
