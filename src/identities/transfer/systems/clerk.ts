import { authenticatorUrl } from "./authenticators.ts";
import { djangoHash } from "./django.ts";
import type { Entry } from "./entry.ts";
import {
  asItIs,
  digestHash,
  firebaseHash,
  fromBase64,
  fromHex,
  fromText,
  pbkdf2Hash,
  scryptHash,
  unusableHash,
} from "./hashes.ts";
import type { Contact, System } from "./system.ts";

// The dashboard's CSV, and the users that the Backend API lists.

export const clerk: System = {
  name: "Clerk",
  isSplit: true,
  recognises: (row) =>
    row.has("password_hasher", "primary_email_address", "primary_email_address_id", "verified_email_addresses"),
  idsOf: (row) => [row.text("id", "user_id")],
  isBlocked: (row) => row.flag("banned"),
  read(row) {
    const secret = row.text("totp_secret");
    const codes = textsIn(row, "backup_codes");
    const areHashed = codes.some((code) => code.startsWith("$"));
    const accounts = row.objects("external_accounts").filter((one) => (statusOf(one) ?? "verified") === "verified");
    return {
      emails: contactsOf(row, "email_address", "email_addresses"),
      phones: contactsOf(row, "phone_number", "phone_numbers"),
      username: row.text("username"),
      givenName: row.text("first_name"),
      familyName: row.text("last_name"),
      picture: row.text("image_url", "profile_image_url"),
      selfWritten: row.within(["unsafe_metadata"]),
      hash: hashOf(row),
      links: accounts.map((account) => {
        const provider = account.text("provider", "object")?.replace(/^oauth_(?:custom_)?|_account$/g, "");
        const subject = account.text("provider_user_id", `${provider}_id`, "external_id");
        return { provider: provider === "linkedin_oidc" ? "linkedin_v2" : provider, subject };
      }),
      authenticators: secret ? [secret.startsWith("otpauth:") ? secret : authenticatorUrl(secret)] : [],
      backupCodes: areHashed ? [] : codes,
      lostFactors: [
        ...(secret ? [] : ["two_factor_enabled", "totp_enabled"].filter((name) => row.flag(name))),
        ...(areHashed || (row.flag("backup_code_enabled") && codes.length === 0) ? ["backup codes"] : []),
      ],
      metadataPublic: row.json("public_metadata"),
      metadataAdmin: row.json("private_metadata"),
      createdAt: row.time("created_at"),
      updatedAt: row.time("updated_at"),
    };
  },
};

const statusOf = (one: Entry) => one.object("verification").text("status");

/** A cell parts its values with bars or commas. */
function textsIn(row: Entry, ...names: string[]): string[] {
  const value = row.value(...names) ?? [];
  if (Array.isArray(value)) return value.map(String);
  return String(value).startsWith("[") ? [row.json(...names)].flat().map(String) : String(value).split(/\s*[|,;]\s*/);
}

function contactsOf(row: Entry, one: string, many: string): Contact[] {
  if (row.has(`primary_${one}_id`)) {
    const primary = row.text(`primary_${one}_id`);
    return row
      .objects(many)
      .sort((a, b) => Number(b.text("id") === primary) - Number(a.text("id") === primary))
      .map((entry) => ({ value: entry.text(one), verified: statusOf(entry) === "verified" }));
  }
  const [short = ""] = one.split("_");
  const listed = (verified: boolean, ...names: string[]) =>
    names.flatMap((name) => textsIn(row, name)).map((value) => ({ value, verified }));
  return [
    ...listed(false, `primary_${one}`, one, short),
    ...listed(true, `verified_${many}`),
    ...listed(false, many, `unverified_${many}`),
  ];
}

function hashOf(row: Entry): string | undefined {
  const field = row.nameOf(["password_digest", "password"]);
  const [hash, hasher] = [row.text(field), row.text("password_hasher")];
  if (!hash) return undefined;
  const [first = "", second, third = "", fourth, fifth, sixth] = hash.split("$");
  switch (hasher) {
    case "md5":
    case "sha256":
      return digestHash(hasher, fromHex(hash));
    case "pbkdf2_sha256":
      return pbkdf2Hash("sha256", second, fromBase64(third), fromBase64(fourth));
    case "pbkdf2_sha512":
      return pbkdf2Hash("sha512", second, fromText(third), fromHex(fourth));
    case "pbkdf2_sha1": {
      const salt = /^(?:[\da-f]{2})+$/i.test(third) ? fromHex(third) : fromText(third);
      return pbkdf2Hash("sha1", second, salt, fromHex(fourth));
    }
    case "pbkdf2_sha256_django":
    case "bcrypt_sha256_django":
      return djangoHash(hash, field);
    case "scrypt_firebase":
      return firebaseHash({ signerKey: third, separator: fourth, rounds: fifth, memoryCost: sixth }, second, first);
    case "scrypt_werkzeug": {
      const [costs = "", salt, digest] = hash.replace(/^\$/, "").split("$");
      return scryptHash(costs.split(":").slice(1), fromText(salt), fromHex(digest));
    }
    // The pepper would have to be kept, and Clerk does not say on which side of the password this salt stands.
    case "bcrypt_peppered":
    case "sha256_salted":
      return unusableHash(field, `of the kind ${hasher}, which cannot be imported`);
    default:
      return asItIs(hash, field);
  }
}
