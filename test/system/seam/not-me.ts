import { FINISHED } from "../../../src/flows/kernel/outcome.ts";
import type { Purpose } from "../../../src/flows/proof/purpose.ts";
import { revokeSessionsOf } from "../../../src/identities/revoke.ts";

declare module "../../../src/challenges/challenge.ts" {
  interface PurposeNames {
    not_me: true;
  }
}

/** A purpose to show the seam by: a link that signs its identity out everywhere. */
export const notMe: Purpose = {
  audience: { is: "chosen" },
  template: () => "address_changed",
  rules: { ownClientOnly: undefined, spendsSiblings: true, repeatsSuccess: false, endedBy: ["new_password"] },
  code: {},
  link: {
    route: "verification",
    asks: () => ({ is: "press" }),
    done: () => ({ words: { title: "page.not_me", leads: [] }, returnTo: undefined }),
    signsIn: undefined,
  },
  complete: ({ now }, { flow }) => ({
    hooks: [],
    async commit(tx, identity) {
      if (!identity) return FINISHED;
      await revokeSessionsOf(tx, identity.id, now());
      return { is: "passed", flow };
    },
  }),
};
