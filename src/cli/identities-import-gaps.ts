import type { Config } from "../config/config.ts";
import type { Candidate } from "../identities/transfer/candidate.ts";
import { counted } from "./identities-progress.ts";
import { identitiesHave } from "./idle-factors.ts";

const EXAMPLES = 10;
const SIGN_IN = ["oidc", "passkey", "webauthn_passwordless"];

/** Counts what the imported identities lack, and what a later file has made up for. */
export function watchingGaps({ providers, code }: Config) {
  /** By a number made of the id, which takes a fraction of the memory. A later file may take one out again. */
  const locked = new Set<number>();
  const lacking = new Map<string, number>();
  const dropped = new Map<string, number>();
  const unknownProviders = new Map<string, number>();
  const examples: string[] = [];
  let [filled, withheld] = [0, 0];
  const count = (counts: Map<string, number>, name: string) => counts.set(name, (counts.get(name) ?? 0) + 1);

  function watch(candidate: Candidate): void {
    const { met } = candidate;
    if (met?.fill) filled++;
    if (met?.withheld.length && withheld++ < EXAMPLES)
      examples.push(met.here.identity.addresses[0]?.value ?? met.here.identity.id);
    // Whoever wrote a file by hand knows that it has no passwords. Another server's list does not say.
    const isListed = candidate.isForeign || (candidate.hasOwnId && !candidate.isAsHeld);
    if (!isListed && !met) return;
    const { identity, credentials } = met?.here ?? candidate;
    const hasPassword = (identity.passwordHash ?? (met ? undefined : candidate.password)) !== undefined;
    const key = Number.parseInt(identity.id.slice(0, 6) + identity.id.slice(-7), 16);
    if (hasPassword || credentials.some(({ type }) => SIGN_IN.includes(type))) locked.delete(key);
    else if (isListed) locked.add(key);
    for (const name of met ? [] : (candidate.lacks ?? [])) count(lacking, name);
    for (const name of candidate.dropped ?? []) count(dropped, name);
    for (const { type, details } of candidate.isForeign ? candidate.credentials : []) {
      const { provider } = JSON.parse(details);
      if (type === "oidc" && !providers.some(({ id }) => id === provider)) count(unknownProviders, provider);
    }
  }

  return {
    watch,
    summary: (): string =>
      filled > 0 ? ` Filled in what was missing for ${counted(filled)} of those already there.` : "",
    warnings(): string[] {
      const effect = code.passwordless ? "can sign in only by a code" : "cannot sign in";
      const advice = "Import a file that has their hashes, add --invite, or let them recover their accounts.";
      return [
        ...(locked.size > 0
          ? [`${identitiesHave(locked.size)} no password or other credential, and ${effect}. ${advice}`]
          : []),
        ...(withheld > 0
          ? [
              `${identitiesHave(withheld)} been changed, verified or used here, so a password, link or block that may have been removed was not filled in: ${examples.join(", ")}${withheld > EXAMPLES ? " and more" : ""}.`,
            ]
          : []),
        ...[...lacking].map(
          ([name, all]) =>
            `${identitiesHave(all)} no ${name}, which the schema requires. Their next change of profile asks for it.`,
        ),
        ...[...dropped].map(
          ([name, all]) =>
            `${identitiesHave(all)} a value for ${name} that the schema does not accept, and it was left out.`,
        ),
        ...[...unknownProviders].map(
          ([id, all]) =>
            `${identitiesHave(all)} a link to ${JSON.stringify(id)}, which signs in once the config has a provider with that id.`,
        ),
      ];
    },
  };
}
