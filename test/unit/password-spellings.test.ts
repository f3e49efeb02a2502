import { hashRaw } from "@node-rs/argon2";
import { expect, test, vi } from "vitest";
import { createPasswords } from "../../src/identities/passwords/passwords.ts";
import { normalForm } from "../../src/identities/passwords/spellings.ts";
import { olderHashes } from "../support/older-hashes.ts";

vi.mock("@node-rs/argon2", async (original) => {
  const library = await original();
  return { hashRaw: vi.fn(library.hashRaw) };
});

const argon2 = { algorithm: "argon2", memoryKiB: 64, iterations: 1, parallelism: 1, saltLength: 16, keyLength: 32 };
const bcrypt = { algorithm: "bcrypt", cost: 4 };
const passwordsWith = (hasher) => createPasswords({ hasher, limits: { waitingHashes: 10 } });

test.each([argon2, bcrypt])("with $algorithm, a password set in any form works in every other", async (hasher) => {
  const passwords = passwordsWith(hasher);
  const forms = ["NFC", "NFD", "NFKC", "NFKD"].map((form) => "Ｚoë's 비밀 m²".normalize(form));
  for (const set of forms) {
    const hash = await passwords.hash(set);
    for (const typed of forms) expect(await passwords.verify(typed, hash)).toBe(true);
    expect(await passwords.verify("Zoe's 비밀 m2", hash)).toBe(false);
  }
});

test("bcrypt loses no part of a password whose normal form alone is too long for it", async () => {
  const passwords = passwordsWith(bcrypt);
  const hash = await passwords.hash("ﷺﷺﷺ one");
  expect([await passwords.verify("ﷺﷺﷺ one", hash), await passwords.verify("ﷺﷺﷺ two", hash)]).toEqual([true, false]);
});

test.each([
  ["plain ascii", 1],
  ["grüne Äpfel", 2],
  ["grüne A\u0308pfel²", 4],
])("%s costs %i hashes, whether it is right, wrong, has a cheaper hash or has no account", async (password, count) => {
  const passwords = passwordsWith(argon2);
  for (const hash of [await passwords.hash(password), await passwords.hash("another"), undefined, ...olderHashes]) {
    hashRaw.mockClear();
    await passwords.verify(password, hash);
    expect(hashRaw).toHaveBeenCalledTimes(count);
  }
});

test("a pile of accents that no language has is not put in order", () => {
  const pile = `a${"\u0301\u0323".repeat(20)}`;
  expect(normalForm(pile)).toBe(pile);
});
