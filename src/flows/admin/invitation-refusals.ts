import type { Problem } from "../../texts/message.ts";
import type { Obstacle } from "./invitation-link.ts";

const REASONS = {
  unknown_identity: "No identity has this id.",
  unknown_invitation: "No invitation has this id.",
  identity_in_use:
    "The identity is in use: it has a credential, or has been signed in to. Its owner can recover it. If someone else has signed up with the address, delete that identity first.",
  identity_inactive: "The identity is deactivated. Activate it first.",
  no_address: "No trait holds an email address or a phone number that the schema verifies, recovers or signs in by.",
  not_its_address: "The identity does not have this address. Put it in the traits first.",
  invitation_closed: "The invitation has been accepted or withdrawn, or has ended.",
  no_mail: "No mail channel is set up: see courier.smtp.connection_uri.",
  no_sms: "No text message can go to this number: see countersign.sms for the provider and allowed_countries.",
  suppressed: "The address is suppressed after a bounce. Check its spelling, or lift the suppression first.",
};

export interface InvitationRefusal {
  ok: false;
  fault: keyof typeof REASONS | "invalid" | "taken" | "throttled";
  reason: string;
  problems?: Problem[];
  /** For `taken`: who has it. */
  identityId?: string | undefined;
  /** For `throttled`, in seconds. */
  wait?: number;
}

export const refusal = (fault: keyof typeof REASONS): InvitationRefusal => ({
  ok: false,
  fault,
  reason: REASONS[fault],
});

export function refusalFor(obstacle: Obstacle): InvitationRefusal {
  if (obstacle.is !== "throttled") return refusal(obstacle.is);
  const { wait } = obstacle;
  const reason = `The address has been sent too many invitations. Try again in ${wait} seconds.`;
  return { ok: false, fault: "throttled", reason, wait };
}
