import { HOUR } from "../../../src/clock.ts";
import type { HookConfig } from "../../../src/config/layout/hooks.ts";
import { operator } from "../../../src/flows/kernel/core.ts";
import type { Hook } from "../../../src/flows/kernel/hook.ts";
import { faulty, refused } from "../../../src/flows/kernel/outcome.ts";
import type { ProofCore } from "../../../src/flows/proof/purpose.ts";
import { sendProof } from "../../../src/flows/proof/send.ts";
import type { Traits } from "../../../src/identities/schema/schema.ts";

/** A hook to show the seam by: it asks an app at every turn, and mails the identity a `not_me` link. */
export const doorman: Hook<ProofCore, HookConfig<"doorman">> = (core, { url }) => {
  const ask = (phase: string) => fetch(url, { method: "POST", body: phase });
  return {
    start: async () => ((await ask("start")).ok ? undefined : refused("flow_disabled")),
    async before() {
      const answer = await ask("before");
      if (!answer.ok) return faulty({ key: "login.rejected" });
      return answer.status === 200 ? { is: "amended", traits: (await answer.json()) as Traits } : undefined;
    },
    async during(tx, { identity, flow: { dialect, locale } }) {
      const asker = {
        proof: { purpose: "not_me", method: "link" },
        identityId: identity?.id,
        dialect,
        locale,
      } as const;
      for (const address of identity?.addresses ?? [])
        await sendProof(tx, core, operator(locale), asker, { address, linkLifetime: HOUR });
      return {};
    },
    after: async () => void (await ask("after")),
  };
};
