import * as z from "zod";
import { plainCode } from "../factors/backup-codes.ts";
import { ANY_BASE64, LONGEST_HANDLE, LONGEST_KEY_ID, MOST_KEYS } from "../factors/public-keys.ts";
import { derived, envelope, optional, time } from "./shape-parts.ts";

// Second factors and keys, as an admin may write them.

const LONGEST_TOTP_URL = 4096;
const LONGEST_PUBLIC_KEY = 4096;
const MOST_CODES = 100;
const MOST_HANDLES = 200;

const BYTES = "must be base64, or a list of bytes";

/** Kratos writes base64, and Ory's SDKs a list of numbers. It is read into base64url. */
const bytes = (fewest: number, most: number) =>
  z
    .union([z.string().regex(ANY_BASE64, BYTES), z.array(z.int(BYTES).min(0, BYTES).max(255, BYTES))], BYTES)
    .transform((given) => (typeof given === "string" ? Buffer.from(given, "base64") : Buffer.from(given)))
    .refine(({ length }) => length >= fewest, "must not be empty")
    .refine(({ length }) => length <= most, `must be at most ${most} bytes long`)
    .transform((given) => given.toString("base64url"));

const listOf = <Entry, Given>(entry: z.ZodType<Entry, Given>, most: number, nameOf: (entry: Entry) => string) =>
  z
    .array(entry)
    .max(most, `must have at most ${most} entries`)
    .superRefine((entries, context) => {
      const seen = new Set<string>();
      for (const [index, name] of entries.map(nameOf).entries()) {
        if (seen.has(name)) context.addIssue({ code: "custom", path: [index], message: "is in the list twice" });
        seen.add(name);
      }
    });

const factor = envelope.extend({ identifiers: optional(z.array(z.string()).max(MOST_HANDLES)), created_at: time });

const totp = factor.extend({
  config: optional(
    z.strictObject({
      totp_url: optional(z.string().trim().max(LONGEST_TOTP_URL)),
      last_used_step: optional(z.int().min(0)),
    }),
  ),
});

const code = z.strictObject({
  code: z
    .string("must be a string")
    .max(128)
    .refine((text) => plainCode(text).length >= 4, "must have 4 characters or more, beside spaces and dashes"),
  used_at: time,
});

const codes = optional(listOf(code, MOST_CODES, (entry) => plainCode(entry.code)));

/** Kratos shows `recovery_codes`, and Ory's import takes `codes`. */
const lookupSecret = factor.extend({
  config: optional(
    z
      .strictObject({ recovery_codes: codes, codes })
      .refine((given) => !(given.codes && given.recovery_codes), "must have codes or recovery_codes, not both"),
  ),
});

const flag = optional(z.boolean());
const handle = bytes(0, LONGEST_HANDLE);

const key = z.strictObject({
  id: bytes(1, LONGEST_KEY_ID),
  public_key: bytes(1, LONGEST_PUBLIC_KEY),
  attestation_type: optional(z.string().max(64)),
  authenticator: optional(
    z.strictObject({ aaguid: optional(bytes(0, 16)), sign_count: optional(z.uint32()), clone_warning: derived }),
  ),
  display_name: optional(z.string().max(1000)),
  added_at: time,
  is_passwordless: flag,
  flags: optional(
    z.strictObject({ user_present: derived, user_verified: flag, backup_eligible: flag, backup_state: flag }),
  ),
  transport: optional(z.array(z.string().max(32)).max(8)),
  attestation: derived,
  // These two are ours, for keys that differ in their handles.
  user_handle: optional(handle),
  other_handles: optional(z.array(handle).max(MOST_HANDLES)),
});

export type KeyRecord = z.output<typeof key>;

const keys = (nameOf: (entry: KeyRecord) => string) =>
  factor.extend({
    config: optional(
      z.strictObject({ credentials: optional(listOf(key, MOST_KEYS, nameOf)), user_handle: optional(handle) }),
    ),
  });

export const factorShapes = {
  totp: optional(totp),
  lookup_secret: optional(lookupSecret),
  webauthn: optional(keys(({ id, is_passwordless = false }) => `${id} ${is_passwordless}`)),
  passkey: optional(keys(({ id }) => id)),
};
