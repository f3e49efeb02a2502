import { afterOf, type Config } from "../../config/config.ts";
import type { HookCall } from "../../config/layout/hooks.ts";
import type { MethodName } from "../../config/layout/selfservice.ts";
import type { TemplateType } from "../../courier/message.ts";
import { noteProof } from "../../identities/address-state.ts";
import { announceVerified } from "../../identities/events.ts";
import { addressOf, isVerified } from "../../identities/identity.ts";
import type { FlowKind } from "../kernel/flow.ts";
import { FINISHED } from "../kernel/outcome.ts";
import type { Purpose } from "../proof/purpose.ts";
import { isHolder } from "../proof/redeem.ts";

declare module "../../challenges/challenge.ts" {
  interface PurposeNames {
    verification: true;
  }
}

export const verificationTemplate = (withCode: boolean): TemplateType =>
  withCode ? "verification_code_valid" : "verification_valid";

/** A verification that completes a step of another flow is followed by the hooks of both. */
export const withHooksOf = (config: Config, kind: FlowKind, method: MethodName): HookCall[] =>
  [config.flows.verification.after, afterOf(config, kind, method)].flatMap(({ hooks }) => hooks);

export const verification: Purpose = {
  audience: {
    is: "owner",
    notesSent: true,
    target: (owner, { withCode }) =>
      owner?.verifiable
        ? { is: "proof", owner }
        : { is: "unknown", template: withCode ? "verification_code_invalid" : "verification_invalid" },
  },
  template: verificationTemplate,
  rules: { ownClientOnly: undefined, spendsSiblings: true, repeatsSuccess: "vouching", endedBy: ["recovery"] },
  code: {},
  link: { route: "verification", asks: () => ({ is: "press" }), done: undefined, signsIn: undefined },
  complete: ({ config, outbox, now }, redemption) => ({
    hooks: config.flows.verification.after.hooks,
    async commit(tx, identity) {
      const { address } = redemption.proven;
      const owned = identity && addressOf(identity, address.value);
      if (!identity || !owned) return FINISHED;
      const proven = noteProof(tx, identity, owned, { now: now(), vouched: isHolder(redemption, identity) });
      if (!isVerified(owned)) announceVerified(tx, outbox, { address, at: now(), identityId: identity.id });
      return { is: "passed", flow: redemption.flow, identity: proven };
    },
  }),
};
