import { authenticatorUrl } from "./authenticators.ts";
import type { Entry } from "./entry.ts";
import { asItIs, digestHash, fromBase64, fromHex, fromText, hmacHash, scryptHash, unusableHash } from "./hashes.ts";
import type { Link, System } from "./system.ts";

// The export of password hashes, the bulk export, the Management API's users, and the file that a bulk import takes.

const ONLY_AUTH0 = ["custom_password_hash", "mfa_factors", "logins_count", "password_set_date", "_tmp_is_unique"];
const OF_BULK_IMPORT = [
  ...["email", "email_verified", "user_id", "username", "phone_number", "phone_verified", "blocked", "password_hash"],
  ...["name", "given_name", "family_name", "nickname", "picture", "app_metadata", "user_metadata"],
];
/** Connections that Auth0 keeps itself. */
const NO_PROVIDERS = ["auth0", "email", "sms"];
const PROVIDERS: Record<string, string> = { "google-oauth2": "google", windowslive: "microsoft" };

export const auth0: System = {
  name: "Auth0",
  isSplit: true,
  caveat: 'Auth0 says who has a second factor only in the fields "multifactor" and "mfa_factors".',
  recognises: (row) =>
    /^[\w-]+\|./.test(String(row.peek("user_id") ?? row.peek("id"))) ||
    row.has(...ONLY_AUTH0) ||
    (/^[\da-f]{24}$/.test(String(row.peek("_id"))) && row.hasOnly(["_id", "alt_id", ...OF_BULK_IMPORT])) ||
    (row.has("connection") && row.has("tenant", "email_verified")) ||
    (!row.spelling.isCsv && row.has("email_verified", "user_id", "blocked") && row.hasOnly(OF_BULK_IMPORT)),
  marksText: true,
  idsOf(row) {
    const given = row.text("user_id", "alt_id", "id");
    // The export of hashes has only the part of the id that follows the bar.
    const id = given && !row.has("user_id") && !given.includes("|") ? `auth0|${given}` : given;
    return [id, ...identityIds(row).filter((linked) => /^[^|]+\|./.test(linked))];
  },
  isBlocked: (row) => row.flag("blocked"),
  read(row, { id }) {
    const identifiers = row.objects("identifiers");
    const listed = (type: string) => identifiers.filter((one) => one.text("type") === type);
    const contacts = (type: string) =>
      listed(type).map((one) => ({ value: one.text("value"), verified: one.flag("verified") }));
    const factors = row.objects("mfa_factors");
    const secrets = factors.flatMap((factor) => factor.object("totp").text("secret") ?? []);
    return {
      emails: [{ value: row.text("email"), verified: row.flag("email_verified") }, ...contacts("email")],
      phones: [{ value: row.text("phone_number"), verified: row.flag("phone_verified") }, ...contacts("phone_number")],
      username: row.text("username") ?? listed("username")[0]?.text("value"),
      name: row.text("name"),
      givenName: row.text("given_name"),
      familyName: row.text("family_name"),
      nickname: row.text("nickname"),
      picture: row.text("picture"),
      custom: [row.within(["app_metadata"])],
      selfWritten: row.within(["user_metadata"]),
      hash: hashOf(row),
      links: [id, ...identityIds(row)].flatMap(linkOf),
      authenticators: secrets.map((secret) => authenticatorUrl(secret)),
      lostFactors: [
        ...(factors.length > secrets.length ? ["mfa_factors by phone or email"] : []),
        ...(row.value("multifactor", "multifactor[0]") && secrets.length === 0 ? ["multifactor"] : []),
      ],
      createdAt: row.time("created_at"),
      updatedAt: row.time("updated_at"),
    };
  },
};

/** Each linked account's id, as it would be if it were the main one. CSV has columns such as `identities[0].provider`. */
function identityIds(row: Entry): string[] {
  const idOf = (one: Entry, prefix = "") =>
    `${one.text(`${prefix}provider`) ?? ""}|${one.text(`${prefix}user_id`) ?? ""}`;
  const ids = row.objects("identities").map((one) => idOf(one));
  for (let index = 0; row.has(`identities[${index}].provider`); index++) ids.push(idOf(row, `identities[${index}].`));
  return ids;
}

/** A custom or enterprise connection has its own name between the strategy and the subject. */
function linkOf(id = ""): Link[] {
  const [, strategy = "", connection, subject] = /^([^|]+)\|(?:([^|]+)\|)?(.+)$/.exec(id) ?? [];
  return NO_PROVIDERS.includes(strategy) ? [] : [{ provider: connection ?? PROVIDERS[strategy] ?? strategy, subject }];
}

function hashOf(row: Entry): string | undefined {
  const plain = row.text("password_hash");
  if (plain) return asItIs(plain, row.nameOf(["password_hash"]));
  return row.peek("custom_password_hash") ? customHash(row.object("custom_password_hash")) : undefined;
}

function bytesOf(part: Entry, usual = "utf8"): Buffer {
  const encoding = part.text("encoding") ?? usual;
  const text = String(part.value("value") ?? "");
  return encoding === "hex" ? fromHex(text) : encoding === "base64" ? fromBase64(text) : fromText(text);
}

function customHash(custom: Entry): string {
  const field = "custom_password_hash";
  const [algorithm = "", hash, salt] = [custom.text("algorithm"), custom.object("hash"), custom.object("salt")];
  const encoding = custom.object("password").text("encoding") ?? "utf8";
  if (!/^(?:utf-?8|ascii)$/.test(encoding)) return unusableHash(field, `of the password in ${encoding}`);
  const saltBytes = bytesOf(salt);
  const text = hash.text("value") ?? "";
  if (/^(?:md5|sha1|sha256|sha512)$/.test(algorithm))
    return digestHash(
      algorithm,
      bytesOf(hash, "hex"),
      saltBytes,
      salt.text("position") === "suffix" ? "after" : "before",
    );
  if (algorithm === "scrypt") {
    const costs = [custom.text("cost") ?? 16384, custom.text("blockSize") ?? 8, custom.text("parallelization") ?? 1];
    return scryptHash(costs, saltBytes, bytesOf(hash, "hex"));
  }
  if (saltBytes.length > 0) return unusableHash(field, `${algorithm} with a salt of its own`);
  if (algorithm === "hmac")
    return hmacHash(hash.text("digest") ?? "", bytesOf(hash, "hex"), bytesOf(hash.object("key")));
  if (algorithm === "ldap") return ldapHash(text) ?? unusableHash(field);
  // Auth0 lets PBKDF2 go without its parameters.
  return asItIs(text.replace(/^(\$pbkdf2-\w+)(?=(?:\$[^$]*){2}$)/, "$1$i=100000,l=64"), field);
}

const DIGEST_BYTES: Record<string, number> = { md5: 16, sha1: 20, sha256: 32, sha512: 64 };

/** The salt, if any, follows the digest. */
function ldapHash(text: string): string | undefined {
  const [, name = "", data] = /^\{S?(MD5|SHA\d*)\}(.+)$/i.exec(text) ?? [];
  const algorithm = name.toLowerCase().replace(/^sha$/, "sha1");
  const [length, bytes] = [DIGEST_BYTES[algorithm], fromBase64(data)];
  return length ? digestHash(algorithm, bytes.subarray(0, length), bytes.subarray(length), "after") : undefined;
}
