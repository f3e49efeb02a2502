import { createCipheriv, createHash, pbkdf2Sync, scryptSync } from "node:crypto";
import { expect } from "vitest";
import { FOREIGN_PASSWORD, flagsOf, identitiesCommand } from "./admin.ts";
import { totpCode } from "./authenticators.ts";
import { FACTOR_NAMES, startFactorAdmin } from "./factor-records.ts";
import { levelOf, ORIGIN, stepUp } from "./factors.ts";
import { emailAndPhoneSchema } from "./identity-schemas.ts";
import { linksIn } from "./links.ts";

// The makings of other systems' exports. Every hash is of `FOREIGN_PASSWORD`.

export const SALT = "pinchOfSalt12345";
export const [PHONE, OTHER_PHONE] = ["+12025550143", "+12025550144"];

export const base64 = (bytes) => Buffer.from(bytes).toString("base64");
export const pbkdf2 = (algorithm, length = 32) => pbkdf2Sync(FOREIGN_PASSWORD, SALT, 100, length, algorithm);
export const scrypt = (N, r, salt = SALT) => scryptSync(FOREIGN_PASSWORD, salt, 64, { N, r, p: 1, maxmem: 2 ** 27 });
export const digest = (algorithm, before = "", after = "") =>
  createHash(algorithm).update(`${before}${FOREIGN_PASSWORD}${after}`).digest();

const signer = Buffer.alloc(64, 0xfb);
const key = scrypt(2 ** 6, 8, `${SALT}\x07`).subarray(0, 32);
export const FIREBASE = {
  signerKey: base64(signer),
  salt: base64(SALT),
  hash: base64(createCipheriv("aes-256-ctr", key, Buffer.alloc(16)).update(signer)),
  config: `hash_config {\n  algorithm: SCRYPT,\n  base64_signer_key: ${base64(signer)},\n  base64_salt_separator: Bw==,\n  rounds: 8,\n  mem_cost: 6,\n}\n`,
};

export function csv(...rows) {
  const names = [...new Set(rows.flatMap(Object.keys))];
  const cell = (value = "") =>
    `"${(typeof value === "object" ? JSON.stringify(value) : String(value)).replaceAll('"', '""')}"`;
  return [names, ...rows.map((row) => names.map((name) => cell(row[name])))].map((cells) => `${cells}\n`).join("");
}

/** A server with every second factor on, and short ways to see who has arrived. */
export async function startArrivals(options = {}) {
  const app = await startFactorAdmin(FACTOR_NAMES, { schema: emailAndPhoneSchema, ...options });
  const find = async (name) =>
    (await app.admin(`admin/identities?credentials_identifier=${encodeURIComponent(name)}`)).body[0];
  const signsIn = async (name, password = FOREIGN_PASSWORD) =>
    (await app.native().signIn(name, password)).status === 200;
  return {
    app,
    find,
    signsIn,
    /** A file that a flag names is not imported. */
    importing: (files, ...flags) =>
      identitiesCommand(app, ["import", ...Object.keys(files).filter((name) => !flags.includes(name)), ...flags], {
        files,
        env: { SERVE_PUBLIC_BASE_URL: ORIGIN },
      }),
    async arrived(name) {
      const identity = await find(name);
      const { external_id: id, state, traits } = identity;
      return { id, state, traits, flags: flagsOf(identity), links: linksIn(identity), signsIn: await signsIn(name) };
    },
    async expectToSignIn(names) {
      for (const name of names) expect(await signsIn(`${name}@example.com`), name).toBe(true);
    },
    /** The level of a session after the password, and after the second factor. */
    async levels(name, secretOrFields) {
      const person = app.browser();
      await person.signIn(name, FOREIGN_PASSWORD);
      const before = await levelOf(person);
      const isSecret = typeof secretOrFields === "string";
      await stepUp(
        person,
        isSecret ? { method: "totp", totp_code: totpCode(secretOrFields, app.now()) } : secretOrFields,
      );
      return [before, await levelOf(person)];
    },
  };
}
