import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { cryptDigest } from "../../src/identities/passwords/crypt.ts";
import { importedHashFault } from "../../src/identities/passwords/formats.ts";
import { createPasswords, HashingBusy } from "../../src/identities/passwords/passwords.ts";
import { createQueue, hashingSlots } from "../../src/identities/passwords/queue.ts";
import { readHash } from "../../src/identities/passwords/stored-hash.ts";
import { OLDER_PASSWORD, olderHashes } from "../support/older-hashes.ts";

const argon2 = { algorithm: "argon2", memoryKiB: 64, iterations: 2, parallelism: 1, saltLength: 16, keyLength: 32 };
const bcrypt = { algorithm: "bcrypt", cost: 4 };
const passwordsWith = (hasher, waitingHashes = 10) => createPasswords({ hasher, limits: { waitingHashes } });

const password = "grüne Äpfel 7";
const salt = "c2l4dGVlbiBieXRlIHNsdA";
const digest = "fPoMKp9OoBpr7lQirrOzHVrl1chWwOMDSoZO7lnNiGw";
const bcryptRest = "CfWkQ9v/HodGm2ThP9/H4Oj6vZwqd8noXLm4DpVz75uteE.gOQfdu";

// Made with Python's argon2-cffi, bcrypt and hashlib.
const foreignHashes = [
  `$argon2id$v=19$m=64,t=2,p=2$${salt}$v07V+cA9h+9MxzA9WUgqYD5GTGnTlQIjdr4Il4QT92Q`,
  `$argon2id$v=19$m=64,p=2,t=2$${salt}$v07V+cA9h+9MxzA9WUgqYD5GTGnTlQIjdr4Il4QT92Q`,
  `$argon2i$v=19$m=32,t=3,p=1$${salt}$DTOFOQggf3AJ6zzmkLcjbg`,
  `$argon2i$v=16$m=32,t=1,p=1$${salt}$ztEpdHGAHEQJP01J5SmYawifUoTuTDOvfr4fvDBO6OM`,
  ...["2", "2a", "2b", "2y", "2z"].map((prefix) => `$${prefix}$04$${bcryptRest}`),
  // Some libraries leave bits set in the salt's last character, beyond its 128.
  `$2a$04$${bcryptRest.replace("H4O", "H4P")}`,
  `$pbkdf2-sha1$i=1000,l=20$${salt}$phtyGFQL4SDHVMd+zPxf9gur4lw`,
  `$pbkdf2-sha224$i=1000,l=28$${salt}$2nMDBYFR30ZeNT1BtCtvN0VjJ5BXpxWRkizGmw`,
  `$pbkdf2-sha256$i=1000,l=128$${salt}$${digest}`,
  `$pbkdf2-sha384$i=1000,l=48$${salt}$38nBqRHE/+1m/HqtlJPR6YjgzrkeMqlHUPRT95EDEGxy0own0U/W38yn+a8WSXKe`,
  `$pbkdf2-sha512$i=1000,l=32$${salt}$26UgNvnBdMV8OAjXKjK64GfcjCwt5B00CHL5UOkHhA8`,
  `$scrypt$ln=65536,r=8,p=1$${salt}==$PYt9KEXONFXsJuIgAGFTyMX5+zmZRJouel49ccjw5qw=`,
];

// The example that Firebase publishes with its scrypt.
const firebaseHash = [
  "$firescrypt$ln=14,r=8,p=1$42xEC+ixf3L2lw==",
  "lSrfV15cpx95/sZS2W9c9Kp6i/LVgQNDNC/qzrCnh1SAyZvqmZqAjTdn3aoItz+VHjoZilo78198JAdRuid5lQ==",
  "Bw==",
  "jxspr8Ki0RYycVU8zykbdLGjFQ3McFUH0uiiTvC8pVMXAn210wjLNmdZJzxUECKbm0QsEmYUSDzZvpjeJ9WmXA==",
].join("$");

describe("imported hashes", () => {
  const passwords = passwordsWith(argon2);

  test.each([
    ...foreignHashes.map((hash) => [hash, password]),
    ...olderHashes.map((hash) => [hash, OLDER_PASSWORD]),
    [`$2b$04$${bcryptRest}    `, password],
    [`$pbkdf2-sha256$i=1000,l=32$${salt}\n$${digest}\n`, password],
    [firebaseHash, "user1password"],
    [firebaseHash.replaceAll("+", "-").replaceAll("/", "_"), "user1password"],
  ])("%s is accepted, admits only its password, and is due an upgrade", async (hash, right) => {
    expect(importedHashFault(hash)).toBeUndefined();
    expect(await passwords.verify(right, hash)).toBe(true);
    expect(await passwords.verify(`${right}x`, hash)).toBe(false);
    expect(passwords.needsUpgrade(hash)).toBe(true);
  });

  test.each([
    "",
    "a clear password",
    "$md2$X03MO1qnZdYdgyfeuILPmQ==",
    `{SMD5}${digest}`,
    `$argon2d$v=19$m=64,t=2,p=1$${salt}$${digest}`,
    `$2x$04$${bcryptRest}`,
  ])("%j is refused as another format", (hash) => {
    expect(importedHashFault(hash)).toMatch(/none of the supported formats: Argon2, bcrypt/);
  });

  test.each([
    `$argon2id$v=19$m=64,t=2,p=1$${salt}$`,
    `$argon2id$v=19$m=64,t=0,p=1$${salt}$${digest}`,
    `$argon2id$v=19$m=8,t=1,p=4$${salt}$${digest}`,
    `$argon2id$v=19$m=64,t=2,p=1$c2FsdA$${digest}`,
    `$argon2id$v=19$m=64,t=2,p=1,keyid=abc$${salt}$${digest}`,
    `$2b$04$${bcryptRest.slice(1)}`,
    `$2b$03$${bcryptRest}`,
    `$pbkdf2-sha256$i=1000,l=0$${salt}$`,
    `$pbkdf2-sha256$i=1000,l=1$${salt}$fA`,
    `$pbkdf2-sha256$1000$${salt}$${digest}`,
    `$pbkdf2-sha256$i=1000,l=32$${salt}$${digest.replace("K", ".")}`,
    `$scrypt$ln=14,r=8,p=1$${salt}$${digest}=`,
    `$scrypt$ln=16,r=8,p=1$${salt}$${digest}`,
    `$scrypt$ln=65536,r=1,p=1$${salt}$${digest}=`,
    `$md5$${digest}`,
    `$sha256$${digest}`,
    // The template is "{SALT}", and the digest is the salt's.
    `$md5$pf=e1NBTFR9$${salt}$${createHash("md5").update(salt, "base64").digest("base64")}`,
    `{SSHA256}${digest}`,
    `$hmac-sha256$${digest}$${salt}`,
    "$1$pear$",
    `$5$rounds=0$pear$${".".repeat(43)}`,
    `$6$pear$${".".repeat(43)}`,
    `$P$4${".".repeat(30)}`,
    `bcrypt_sha256$$2b$04$${bcryptRest.slice(1)}`,
    firebaseHash.slice(0, firebaseHash.lastIndexOf("$") + 1),
  ])("%s is refused as malformed, and admits nobody", async (hash) => {
    expect(importedHashFault(hash)).toMatch(/malformed\. It should look like \S/);
    expect(await passwords.verify(password, hash)).toBe(false);
  });

  test.each([
    [`$argon2id$v=19$m=4194304,t=1,p=1$${salt}$${digest}`, "memory in MiB is 4096"],
    [`$argon2id$v=19$m=65536,t=1000,p=1$${salt}$${digest}`, "times passes is 64000"],
    [`$2b$31$${bcryptRest}`, "cost is 31, and the limit is 15"],
    [`$pbkdf2-sha1$i=6000000,l=32$${salt}$${digest}`, "is 12000000"],
    [`$scrypt$ln=16384,r=8,p=128$${salt}$${digest}=`, "is 2048"],
    [`$5$rounds=2000000$pear$${".".repeat(43)}`, "rounds is 2000000"],
    [`$P$J${".".repeat(30)}`, "rounds is 2097152"],
    [`bcrypt_sha256$$2b$16$${bcryptRest}`, "cost is 16"],
    [firebaseHash.replace("ln=14", "ln=30"), "too costly"],
  ])("%s is refused for its cost", (hash, reason) => expect(importedHashFault(hash)).toContain(reason));

  // Made with Perl's crypt. Its bcrypt reads 72 of these 99 bytes.
  test.each([
    "$1$pear$KALa9fqzsvfR.X22yX0qz/",
    "$5$pear$/C30HnEAY.H4PvhHFCN8aGrIY5uIfu8i8Ai4h915iA9",
    "$6$pear$onw7iH2vNny3qQ.Z7LWrCJFhMXFeKIRQjglZiWimip3ooK3mzMXxZpAnyzwnyntU6o3IfWbuJReVejOxonRbn0",
    "$2b$04$pearpearpearpearpearOuUC12A6HSgoj8IeQZ4hF0PhwEb4kH08C",
  ])("%s admits its long password", async (hash) => {
    expect(await passwords.verify("a long walk through the orchard, ".repeat(3), hash)).toBe(true);
  });

  test("crypt gives way to other work between its rounds, and begins none for a password that is too long", async () => {
    async function turnsTaken(typed, rounds) {
      const hash = readHash(`$6$rounds=${rounds}$pear$${".".repeat(86)}`);
      let [turns, done] = [0, false];
      const computing = cryptDigest(Buffer.from(typed), hash).finally(() => (done = true));
      for (; !done; turns += 1) await new Promise(setImmediate);
      return [turns, await computing];
    }
    expect((await turnsTaken(password, 5000))[0]).toBeGreaterThan(20);
    expect(await turnsTaken("x".repeat(1025), 1000)).toEqual([1, undefined]);
    expect(await turnsTaken("x".repeat(200), 1_000_000)).toEqual([1, undefined]);
  });

  test("Django's bcrypt is due an upgrade even at the configured cost", () => {
    expect(passwordsWith(bcrypt).needsUpgrade(`bcrypt_sha256$$2b$04$${bcryptRest}`)).toBe(true);
  });

  test("an overlong hash is refused", () => {
    expect(importedHashFault(`$pbkdf2-sha1$i=1,l=32$${salt}$${"A".repeat(2000)}`)).toContain("longer than 1024");
  });
});

describe.each([
  [argon2, /^\$argon2id\$v=19\$m=64,t=2,p=1\$[\w+/]{22}\$[\w+/]{43}$/, { iterations: 3 }],
  [bcrypt, /^\$2[aby]\$04\$.{53}$/, { cost: 5 }],
])("hashing with $algorithm", (hasher, layout, costlier) => {
  const passwords = passwordsWith(hasher);

  test("a hash is salted, verifies, and can be imported again", async () => {
    const hash = await passwords.hash(password);
    expect(hash).toMatch(layout);
    expect(await passwords.hash(password)).not.toBe(hash);
    expect(await passwords.verify(password, hash)).toBe(true);
    expect(await passwords.verify(`${password}\0tail`, hash)).toBe(false);
    expect(importedHashFault(hash)).toBeUndefined();
  });

  test("a hash is due an upgrade once the configured cost changes", async () => {
    const hash = await passwords.hash(password);
    expect(passwords.needsUpgrade(hash)).toBe(false);
    expect(passwordsWith({ ...hasher, ...costlier }).needsUpgrade(hash)).toBe(true);
  });

  test.each([null, undefined, ""])("with %j for a hash, no password is right", async (hash) => {
    expect(await passwords.verify("", hash)).toBe(false);
  });

  test("work past the waiting limit is refused first, unknown accounts alike, and the rest is done", async () => {
    const few = passwordsWith(hasher, 2);
    const admitted = Array.from({ length: hashingSlots() + 2 }, () => few.verify(password, undefined));
    await expect(Promise.race([few.hash(password), ...admitted])).rejects.toBeInstanceOf(HashingBusy);
    expect(await Promise.all(admitted)).toEqual(admitted.map(() => false));
    expect(await few.hash(password)).toMatch(layout);
  });
});

test("the queue keeps its order and its number of slots, though jobs fail", async () => {
  const inTurn = createQueue(2, 10);
  const started = [];
  let [running, most] = [0, 0];
  const job = (number) => async () => {
    started.push(number);
    most = Math.max(most, ++running);
    await new Promise(setImmediate);
    running -= 1;
    throw new Error("failed");
  };
  await Promise.allSettled([1, 2, 3, 4, 5, 6].map((number) => inTurn(job(number))));
  expect({ started, most }).toEqual({ started: [1, 2, 3, 4, 5, 6], most: 2 });
});
