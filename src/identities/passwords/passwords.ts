import type { Config, HasherConfig } from "../../config/config.ts";
import type { Log } from "../../monitor/log.ts";
import type { Problem } from "../../texts/message.ts";
import { blankHash, hashWith, matches, written } from "./algorithms.ts";
import { breachRefusal, commonRefusal, lengthRefusal, similarityRefusal, wordRefusal } from "./policy.ts";
import { createQueue, hashingSlots } from "./queue.ts";
import { readHash, type StoredHash } from "./stored-hash.ts";

export { HashingBusy } from "./queue.ts";

/** `hash` and `verify` work off the main thread, and reject with `HashingBusy` when too many are waiting. */
export interface Passwords {
  hash(password: string): Promise<string>;
  /** Whatever the hash, and without one, it does at least the configured work, so that speed gives no account away. */
  verify(password: string, hash: string | null | undefined): Promise<boolean>;
  /** True for a costlier hash too: only a hash of the configured cost takes as long as an unknown account does. */
  needsUpgrade(hash: string): boolean;
  /** The first rule of the policy that a new password breaks. */
  problem(password: string, identifiers: string[]): Promise<Problem | undefined>;
}

export function createPasswords(config: Config, log?: Pick<Log, "warn">): Passwords {
  const { hasher, passwordPolicy } = config;
  const inTurn = createQueue(hashingSlots(), config.limits.waitingHashes);
  const blank = blankHash(hasher);
  const writtenBlank = written(blank);
  const reportFailure = (cause: string) => log?.warn({ cause }, "The breached-password look-up failed");

  return {
    hash: (password) => inTurn(() => hashWith(hasher, password)),
    async verify(password, hash) {
      const stored = readHash(hash ?? writtenBlank) ?? blank;
      // Side by side, as one after the other they would take longer than an unknown account does.
      const checks = isMadeBy(hasher, stored) ? [stored] : [stored, blank];
      const [right] = await Promise.all(checks.map((each) => inTurn(() => matches(password, each))));
      return right === true;
    },
    needsUpgrade: (hash) => !isMadeBy(hasher, readHash(hash)),
    async problem(password, identifiers) {
      const refusal =
        lengthRefusal(config, password) ??
        similarityRefusal(passwordPolicy, password, identifiers) ??
        wordRefusal(passwordPolicy, password) ??
        (await commonRefusal(passwordPolicy, password)) ??
        (await breachRefusal(passwordPolicy, password, reportFailure));
      return refusal && { ...refusal, field: "password" };
    },
  };
}

function isMadeBy(hasher: HasherConfig, hash: StoredHash | undefined): boolean {
  if (hasher.algorithm === "bcrypt") return hash?.family === "bcrypt" && !hash.prehashed && hash.cost === hasher.cost;
  return (
    hash?.family === "argon2" &&
    hash.variant === "argon2id" &&
    hash.version === 19 &&
    hash.memoryKiB === hasher.memoryKiB &&
    hash.iterations === hasher.iterations &&
    hash.parallelism === hasher.parallelism
  );
}
