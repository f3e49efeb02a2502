import { digestBytes, formatOf, hashFormatNames, readHash, type StoredHash } from "./stored-hash.ts";

/** Stands in place of a hash while the password is known only to the app behind `migrate_hook`. It matches nothing. */
export const ASK_THE_APP = "$migrate$";

const maxHashLength = 1024;
const mebibyte = 2 ** 20;

/** Why a hash is refused at import, as a sentence that quotes none of it. It computes no hash. */
export function importedHashFault(hash: string, mostMiB = 1024): string | undefined {
  if (hash === ASK_THE_APP) return undefined;
  const format = formatOf(hash);
  if (!format) return `The password hash is in none of the supported formats: ${hashFormatNames.join(", ")}.`;
  if (hash.length > maxHashLength) return `The ${format.name} hash is longer than ${maxHashLength} characters.`;
  const stored = readHash(hash);
  if (!stored) return `The ${format.name} hash is malformed. It should look like ${format.layout}.`;
  const excess = costs(stored, mostMiB).find(([, actual, limit]) => actual > limit);
  if (!excess) return undefined;
  const [name, actual, limit] = excess;
  const setting = name.startsWith("memory") ? " (hash_mebibytes)" : "";
  return `The ${format.name} hash is too costly to check: its ${name} is ${Math.ceil(actual)}, and the limit is ${limit}${setting}.`;
}

/** Anyone who knows an identifier can make us pay for its hash, so each family is held to some seconds and `mostMiB`. */
function costs(hash: StoredHash, mostMiB: number): [name: string, actual: number, limit: number][] {
  switch (hash.family) {
    case "argon2":
      return [
        ["memory in MiB", hash.memoryKiB / 1024, mostMiB],
        ["memory in MiB times passes", (hash.memoryKiB / 1024) * hash.iterations, 4 * mostMiB],
        ["number of lanes", hash.parallelism, 255],
      ];
    case "bcrypt":
      return [["cost", hash.cost, 15]];
    case "pbkdf2": {
      const blocks = Math.ceil(hash.digest.length / (digestBytes[hash.algorithms[0] ?? ""] ?? 1));
      return [
        ["number of rounds over all output blocks", hash.iterations * blocks * hash.algorithms.length, 10_000_000],
      ];
    }
    case "scrypt":
    case "firescrypt":
      return [
        ["memory in MiB times p", (128 * hash.N * hash.r * hash.p) / mebibyte, mostMiB],
        ["r times p", hash.r * hash.p, 1024],
      ];
    case "crypt":
      return [["number of rounds", hash.rounds, 2 ** 20]];
    case "plain":
    case "hmac":
      return [];
  }
}
