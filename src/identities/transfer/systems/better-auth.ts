import type { Entry } from "./entry.ts";
import { asItIs, fromHex, fromText, scryptHash } from "./hashes.ts";
import type { System } from "./system.ts";

// The tables `user` and `account`, apart or joined, and the users that the admin plugin lists.

const CORE = ["id", "name", "email", "emailVerified", "createdAt", "updatedAt"];
const SCRYPT = /^([\da-f]{32}):([\da-f]{128})$/;

const isAccount = (row: Entry) => row.has("providerId") && row.has("accountId");
const isPart = (row: Entry) => isAccount(row) && !row.has("email");

export const betterAuth: System = {
  name: "Better Auth",
  recognises: (row) =>
    isAccount(row) ||
    SCRYPT.test(String(row.peek("password"))) ||
    (["id", "name", "emailVerified"].every((name) => row.has(name)) &&
      row.has("image", "banned", "twoFactorEnabled", "phoneNumberVerified", "accounts")) ||
    (CORE.every((name) => row.has(name)) && row.hasOnly([...CORE, "password"])),
  ownerOf: (row) => (isPart(row) ? row.text("userId") : undefined),
  awaitsParts: (_, list) => list !== undefined,
  passesOver: (row) => (row.flag("isAnonymous") ? "anonymous users" : undefined),
  // In a join, `id` may be the account's.
  idsOf: (row) => [row.text("userId", "id")],
  isBlocked: (row, { now }) => row.flag("banned") && (row.time("banExpires") ?? Infinity) > now,
  read(row, { id, partsOf }) {
    const accounts = [row, ...row.objects("accounts", "account"), ...partsOf(id)];
    const [hash] = accounts.flatMap((account) => account.text("password", "password_hash") ?? []);
    const [, salt, digest] = SCRYPT.exec(hash ?? "") ?? [];
    return {
      emails: [{ value: row.text("email"), verified: row.flag("emailVerified") }],
      phones: [{ value: row.text("phoneNumber"), verified: row.flag("phoneNumberVerified") }],
      username: row.text("username"),
      name: row.text("name"),
      picture: row.text("image"),
      custom: [row],
      // The salt is used as the text that it is.
      hash: digest ? scryptHash([16384, 16, 1], fromText(salt), fromHex(digest)) : hash && asItIs(hash, "password"),
      links: accounts
        .map((account) => ({ provider: account.text("providerId"), subject: account.text("accountId") }))
        .filter(({ provider }) => provider !== "credential"),
      // Its secrets are encrypted.
      lostFactors: row.flag("twoFactorEnabled") ? [row.nameOf(["twoFactorEnabled"])] : [],
      createdAt: row.time("createdAt"),
      updatedAt: row.time("updatedAt"),
    };
  },
};
