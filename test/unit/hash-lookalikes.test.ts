import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { hashLikeness, lookalikeFault } from "../../src/identities/passwords/lookalikes.ts";
import { foreignHashes } from "../support/admin.ts";
import { olderHashes } from "../support/older-hashes.ts";

const digest = (algorithm, encoding) => createHash(algorithm).update("grüne Äpfel").digest(encoding);
const [hex, base64] = [digest("sha1", "hex"), digest("sha256", "base64")];
const crypt = (length) => digest("sha512", "base64").replaceAll("+", ".").slice(0, length);

const marked = [
  ...Object.values(foreignHashes),
  ...[3, 4, 5, 6, 7, 10, 12].map((length) => foreignHashes.bcrypt.slice(0, length)),
  "$argon2id",
  ...Object.values(foreignHashes).map(encodeURIComponent),
  encodeURIComponent(encodeURIComponent(foreignHashes.bcrypt)),
  foreignHashes.bcrypt.replace(/[$/]/g, "\\$&"),
  `$1$saltsalt$${crypt(22)}`,
  `$6$rounds=5000$salt$${crypt(86)}`,
  `$y$j9T$${crypt(22)}$${crypt(43)}`,
  `$apr1$salt$${crypt(22)}`,
  `$P$B${crypt(30)}`,
  `U$S$D${crypt(51)}`,
  `$wp${foreignHashes.bcrypt}`,
  `$md5$${digest("md5", "base64")}`,
  `$unheard-of$v=1$${base64}`,
  `{SSHA}${base64}`,
  `{crypt}${crypt(13)}`,
  `{PBKDF2_SHA256}${base64}`,
  `pbkdf2_sha256$600000$salt$${base64}`,
  `bcrypt_sha256$${foreignHashes.bcrypt}`,
  `sha1$salt$${hex}`,
  `scrypt:32768:8:1$salt$${hex}`,
  `SCRAM-SHA-256$4096:${base64}`,
  `${digest("md5", "hex")}:${digest("sha512", "hex")}`,
  `{"value":"${base64}","salt":"${digest("md5", "base64")}"}`,
  `AQAAAAIAAYagAAAAE${digest("sha512", "base64").slice(0, 65)}==`,
];
const bare = [
  ...["md5", "sha1", "sha224", "sha256", "sha384", "sha512"].flatMap((algorithm) =>
    ["hex", "base64", "base64url"].map((encoding) => digest(algorithm, encoding)),
  ),
  ...[`*${hex.toUpperCase()}`, `0x${hex}`, `\\x${hex}`, `md5${digest("md5", "hex")}`, `${hex}:salt`, "k7Rb2xQ/Lm9Zw"],
  ...["_J9..rasmBYk8r9AiWNc", hex.slice(0, 16), hex.slice(0, 16).toUpperCase(), encodeURIComponent(base64)],
];
const wrapped = (hash) => [hash, `  ${hash}\t`, `'${hash}`, `"${hash}"`, `="${hash}"`, `“${hash}”`, `\u200B${hash}\n`];

test.each([...marked.map((hash) => [hash, "marked"]), ...bare.map((hash) => [hash, "bare"])])(
  "%s is a %s hash, however it is wrapped",
  (hash, likeness) => expect(new Set(wrapped(hash).map(hashLikeness))).toEqual(new Set([likeness])),
);

test.each([
  "$ecret$auce-for-2024-barbecue",
  "$1$money",
  "Shadow$Hunter2024forever",
  "crypto:millionaire2030",
  "{curly}braces-are-fine-42",
  "deadbeef12",
  "$2bills-in-my-pocket",
  "100%24-seven-%zz",
  "_MyLongPassword2024s",
  "4111111111111111",
  "correcthorses",
  "Password12342",
  "CorrectHorseBatteryStapleAndMoreWordsThanThat1",
  "quartz-Lantern-71-drift",
  "x7#Kp2$vN9!qL4@wZ8&c",
  "Zq8LmT3vXc9RbN2k",
  "3f2b8c1e-9d4a-4c7b-8e21-5a6f0d9c7b13",
])("%s is a password", (password) => expect(hashLikeness(password)).toBeUndefined());

test.each(olderHashes)("%s is no password, and the advice is to import it as a hash", (hash) => {
  expect(hashLikeness(hash)).toBe("marked");
  expect(lookalikeFault(`'${hash}'`, "The cell", "Move it.")).toMatch(/Move it\.$/);
});
