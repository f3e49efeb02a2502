import type { Config } from "../config/config.ts";
import type { Candidate } from "../identities/transfer/candidate.ts";
import { identitiesHave, idleFactors } from "./idle-factors.ts";

/** Counts the second factors and keys that an import brings, to say which of them protect nobody. */
export function watchingFactors(config: Config) {
  const holders = new Map<string, number>();
  let unsure = 0;
  return {
    watch({ credentials, mayLackKeys }: Candidate): void {
      for (const type of new Set(credentials.map(({ type }) => type))) holders.set(type, (holders.get(type) ?? 0) + 1);
      if (mayLackKeys) unsure++;
    },
    warnings: (): string[] => [
      ...idleFactors(config, holders),
      ...(unsure > 0
        ? [
            `${identitiesHave(unsure)} credentials.webauthn without its config, so any security keys are left behind. To bring them, fetch with include_credential=webauthn.`,
          ]
        : []),
    ],
  };
}
