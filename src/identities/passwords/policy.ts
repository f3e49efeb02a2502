import { distance } from "fastest-levenshtein";
import type { Config, PasswordPolicy } from "../../config/config.ts";
import type { Message } from "../../texts/message.ts";
import { lookUpBreaches } from "./breaches.ts";

/** bcrypt ignores whatever follows. */
const bcryptBytes = 72;
const minEditDistance = 5;

export function lengthRefusal(config: Config, password: string): Message | undefined {
  const actual_length = Buffer.byteLength(password);
  const min_length = config.passwordPolicy.minLength;
  const max_length = Math.min(
    config.limits.passwordBytes,
    config.hasher.algorithm === "bcrypt" ? bcryptBytes : Infinity,
  );
  if (actual_length < min_length) return { key: "password.too_short", context: { min_length, actual_length } };
  if (actual_length > max_length) return { key: "password.too_long", context: { max_length, actual_length } };
  return undefined;
}

export function similarityRefusal(
  policy: PasswordPolicy,
  password: string,
  identifiers: string[],
): Message | undefined {
  if (!policy.identifierSimilarity) return undefined;
  const typed = password.toLowerCase();
  const similar = identifiers.some((identifier) => resembles(typed, identifier.toLowerCase()));
  return similar ? { key: "password.like_identifier" } : undefined;
}

function resembles(password: string, identifier: string): boolean {
  const overHalf = Math.floor(password.length / 2) + 1;
  for (let start = 0; start + overHalf <= identifier.length; start += 1) {
    if (password.includes(identifier.slice(start, start + overHalf))) return true;
  }
  return distance(password, identifier) < minEditDistance;
}

export async function breachRefusal(
  { breaches: check }: PasswordPolicy,
  password: string,
  onFailure: (cause: string) => void,
): Promise<Message | undefined> {
  if (!check) return undefined;
  const found = await lookUpBreaches(check.rangeUrl, password);
  if (!found.ok) {
    onFailure(found.cause);
    return check.ignoreNetworkErrors ? undefined : { key: "password.check_unavailable" };
  }
  const { breaches } = found;
  return breaches > check.maxBreaches ? { key: "password.breached", context: { breaches } } : undefined;
}
