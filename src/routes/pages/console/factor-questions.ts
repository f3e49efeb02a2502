import { removeFactorByOperator, unlockFactorsByOperator } from "../../../flows/admin/identity-actions.ts";
import { refusalToRemove } from "../../../flows/admin/remove-credential.ts";
import { invalid } from "../../../identities/admin/admit.ts";
import { FACTOR_TYPES } from "../../../identities/factors/types.ts";
import { type Asked, named, type Question } from "./questions.ts";
import { factorInWords } from "./words.ts";

/** What guards the account, or opens it, once the factor is gone. */
function afterwards({ factor, factors, factorAddresses }: Asked): string {
  if (factor && FACTOR_TYPES[factor.type].signsIn) return "Nobody can then sign in with it.";
  const left = factors.filter((one) => one !== factor && one.offered && !FACTOR_TYPES[one.type].signsIn);
  const names = [...left.map(factorInWords), ...factorAddresses.map((value) => `a code to ${value}`)];
  return names.length > 0
    ? `A sign-in will still ask for ${names.join(" or ")}.`
    : "No second factor is left, so the password or the mailbox alone will open the account.";
}

export const FACTOR_QUESTIONS: Record<string, Question> = {
  "remove-factor": {
    action: "remove_factor",
    summary: "Remove a second factor or a key",
    query: { factor: "Its id" },
    wording: (asked) =>
      asked.factor && {
        title: `Remove ${factorInWords(asked.factor)} from ${named(asked)}?`,
        consequences: [
          "Make sure that it is the owner who asks. Someone who has stolen the password or the mailbox would ask for this too.",
          `${afterwards(asked)} The person can set up another in their settings.`,
          "Every session ends, and so does every pending change of address and recovery code.",
        ],
        button: "Remove it",
      },
    obstacle: async (core, { identity, factor }) => factor && refusalToRemove(core, identity, factor),
    tone: "danger",
    result: "factor_removed",
    run: async (core, { factor }) =>
      factor ? removeFactorByOperator(core, factor) : invalid("The identity has no such factor."),
  },
  "unlock-factors": {
    action: "unlock",
    summary: "Accept typed second factors again",
    wording: (asked) => ({
      title: `Let ${named(asked)} type a second factor again?`,
      consequences: [
        "Whoever typed the wrong codes had passed the first factor. If that was not the owner, set a password instead, which also clears the lock.",
      ],
      button: "Clear the lock",
    }),
    tone: "main",
    result: "unlocked",
    run: (core, { identity }) => unlockFactorsByOperator(core, identity.id),
  },
};
