import { noteProof } from "../../identities/address-state.ts";
import { announceVerified } from "../../identities/events.ts";
import { addressOf, isVerified } from "../../identities/identity.ts";
import { refundFlowGuess } from "../kernel/flow-store.ts";
import { FINISHED } from "../kernel/outcome.ts";
import type { Purpose } from "../proof/purpose.ts";
import { isHolder } from "../proof/redeem.ts";
import { doubtOwner } from "./taking-over.ts";
import { verificationTemplate } from "./verification.ts";

declare module "../../challenges/challenge.ts" {
  interface PurposeNames {
    service: true;
  }
}

/** An app proves any address through the admin port, whether or not an identity has it. */
export const service: Purpose = {
  audience: {
    is: "owner",
    notesSent: true,
    target: (owner, { identityId }) => ({ is: "proof", owner: owner?.identityId === identityId ? owner : undefined }),
  },
  template: verificationTemplate,
  rules: { ownClientOnly: undefined, spendsSiblings: true, repeatsSuccess: true, endedBy: ["recovery"] },
  code: {},
  link: {
    route: "verification",
    asks: () => ({ is: "press" }),
    done: (_, { address, origin: { returnTo } }) => ({
      words: { title: `page.passed.${address.via}`, leads: ["verification.passed", "page.done.close"] },
      returnTo,
      leaves: true,
    }),
    signsIn: undefined,
  },
  complete: ({ config, outbox, now }, redemption) => ({
    hooks: [],
    async commit(tx, identity) {
      const { proven, flow, by } = redemption;
      const { address, identityId, flowId } = proven;
      announceVerified(tx, outbox, { address, at: now(), identityId, verificationId: flowId });
      // The right code can be checked again, by a caller who missed the answer.
      if (by === "code") refundFlowGuess(tx, flow.id);
      if (!identityId) return { is: "passed", flow };
      const owned = identity && addressOf(identity, address.value);
      if (!identity || !owned) return FINISHED;
      // Only an operator can check a code.
      const vouched = by === "code" || isHolder(redemption, identity);
      if (!vouched && !isVerified(owned)) doubtOwner(tx, { config, now }, owned);
      return { is: "passed", flow, identity: noteProof(tx, identity, owned, { now: now(), vouched }) };
    },
  }),
};
