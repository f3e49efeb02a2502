import { createCipheriv, createHash, pbkdf2, randomBytes, scrypt, timingSafeEqual } from "node:crypto";
import { promisify } from "node:util";
import { hashRaw } from "@node-rs/argon2";
import type { HasherConfig } from "../../config/config.ts";
import { normalForm, spellingsOf } from "./spellings.ts";
import type { Argon2Hash, ScryptCost, StoredHash } from "./stored-hash.ts";

/** bcrypt ignores whatever follows. */
export const bcryptBytes = 72;

const bcrypt = () => import("@node-rs/bcrypt");

export async function hashWith(hasher: HasherConfig, password: string): Promise<string> {
  const blank = blankHash(hasher);
  if (blank.family === "bcrypt") {
    // The normal form can be the longer one, and no policy has measured a password that an admin sets.
    const fitting = spellingsOf(password).find((spelling) => Buffer.byteLength(spelling) <= bcryptBytes);
    return (await bcrypt()).hash(fitting ?? normalForm(password), blank.cost);
  }
  const salt = randomBytes(blank.salt.length);
  const digest = await argon2(normalForm(password), { ...blank, salt });
  return written({ ...blank, salt, digest });
}

/** A hash as it is stored. */
export function written(hash: ReturnType<typeof blankHash>): string {
  // The prefixes name one algorithm, and the library knows only some of them.
  if (hash.family === "bcrypt") return `$2b$${String(hash.cost).padStart(2, "0")}$${hash.encoded}`;
  const costs = `m=${hash.memoryKiB},t=${hash.iterations},p=${hash.parallelism}`;
  return ["", hash.variant, `v=${hash.version}`, costs, unpadded(hash.salt), unpadded(hash.digest)].join("$");
}

/** A hash of zeros, which no password has, and which costs as much to check as those that `hasher` makes. */
export function blankHash(hasher: HasherConfig): Extract<StoredHash, { family: HasherConfig["algorithm"] }> {
  if (hasher.algorithm === "bcrypt") return { family: "bcrypt", cost: hasher.cost, encoded: ".".repeat(53) };
  const { memoryKiB, iterations, parallelism, saltLength, keyLength } = hasher;
  const [salt, digest] = [Buffer.alloc(saltLength), Buffer.alloc(keyLength)];
  return { family: "argon2", variant: "argon2id", version: 19, memoryKiB, iterations, parallelism, salt, digest };
}

/** Tries every spelling, even after a match, so that the work depends on nothing but what was typed. */
export async function matches(password: string, hash: StoredHash): Promise<boolean> {
  const results: boolean[] = [];
  for (const spelling of spellingsOf(password)) results.push(await matchesExactly(spelling, hash));
  return results.includes(true);
}

async function matchesExactly(password: string, hash: StoredHash): Promise<boolean> {
  if (hash.family === "bcrypt") {
    const given = hash.prehashed ? createHash("sha256").update(password).digest("hex") : password;
    return (await bcrypt()).verify(given, written(hash));
  }
  return (await digestsOf(password, hash)).some((digest) => timingSafeEqual(digest, hash.digest));
}

/** What the hash's digest may be, if this is its password. */
async function digestsOf(password: string, hash: Exclude<StoredHash, { family: "bcrypt" }>): Promise<Buffer[]> {
  switch (hash.family) {
    case "argon2":
      return [await argon2(password, hash)];
    case "pbkdf2": {
      const digests: Buffer[] = [];
      for (const algorithm of hash.algorithms)
        digests.push(await promisify(pbkdf2)(password, hash.salt, hash.iterations, hash.digest.length, algorithm));
      return digests;
    }
    case "scrypt":
      return [await scryptKey(password, hash.salt, hash.digest.length, hash)];
    case "firescrypt": {
      const key = await scryptKey(password, Buffer.concat([hash.salt, hash.separator]), 32, hash);
      return [createCipheriv("aes-256-ctr", key, Buffer.alloc(16)).update(hash.signerKey)];
    }
    case "plain":
    case "hmac":
      return [(await import("./digests.ts")).singleDigest(Buffer.from(password), hash)];
    case "crypt": {
      const digest = await (await import("./crypt.ts")).cryptDigest(Buffer.from(password), hash);
      return digest ? [digest] : [];
    }
  }
}

function argon2(password: string, hash: Argon2Hash): Promise<Buffer> {
  return hashRaw(password, {
    // The library's names for these two are const enums, which do not exist at run time.
    algorithm: hash.variant === "argon2i" ? 1 : 2,
    version: hash.version === 16 ? 0 : 1,
    memoryCost: hash.memoryKiB,
    timeCost: hash.iterations,
    parallelism: hash.parallelism,
    outputLen: hash.digest.length,
    salt: hash.salt,
  });
}

function scryptKey(password: string, salt: Buffer, length: number, { N, r, p }: ScryptCost): Promise<Buffer> {
  const maxmem = 128 * r * (N + p + 2);
  return new Promise((resolve, reject) => {
    scrypt(password, salt, length, { N, r, p, maxmem }, (error, key) => (error ? reject(error) : resolve(key)));
  });
}

const unpadded = (bytes: Buffer): string => bytes.toString("base64").replaceAll("=", "");
