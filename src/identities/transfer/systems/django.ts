import { authenticatorUrl, isBase32 } from "./authenticators.ts";
import type { Entry } from "./entry.ts";
import { asItIs, digestHash, fromBase64, fromHex, fromText, pbkdf2Hash, scryptHash } from "./hashes.ts";
import type { System } from "./system.ts";

// `manage.py dumpdata`, with what allauth and django-otp keep about a user, and the user table by itself.

const isDump = (row: Entry) => row.has("model") && row.has("fields");
const modelOf = (row: Entry) => row.text("model")?.toLowerCase() ?? "";

/** Whatever its model is called, a user has these two fields. A copy that django-simple-history keeps has them too. */
const isUser = (fields: Entry) => fields.has("password") && fields.has("last_login") && !fields.has("history_date");

const [ADDRESS, ACCOUNT, AUTHENTICATOR] = ["account.emailaddress", "socialaccount.socialaccount", "mfa.authenticator"];
const PARTS = [ADDRESS, ACCOUNT, AUTHENTICATOR];

function isFactor(row: Entry): boolean {
  return modelOf(row) === AUTHENTICATOR || (modelOf(row).endsWith("device") && row.object("fields").has("confirmed"));
}

export const django: System = {
  name: "Django",
  recognises: (row) => isDump(row) || (isUser(row) && row.has("is_superuser", "date_joined")),
  ownerOf(row) {
    if (!isDump(row) || !([ADDRESS, ACCOUNT].includes(modelOf(row)) || isFactor(row))) return undefined;
    const fields = row.object("fields");
    // With --natural-foreign it is a list that holds the user's name.
    return Array.isArray(fields.peek("user")) ? `name ${fields.text("user")}` : fields.text("user");
  },
  awaitsParts: isDump,
  passesOver: (row) => (isDump(row) && !isUser(row.object("fields")) ? "rows of other models" : undefined),
  isNobody(head) {
    const model = /^\{\s*"model":\s*"([\w.]+)"/.exec(head)?.[1];
    return model !== undefined && !PARTS.includes(model) && !/"(?:password|last_login|confirmed)":/.test(head);
  },
  idsOf: (row) => [row.text("pk", "id")],
  isBlocked(row) {
    const user = isDump(row) ? row.object("fields") : row;
    return user.has("is_active") && !user.flag("is_active");
  },
  read(row, { id, partsOf }) {
    const user = isDump(row) ? row.within(["fields"], "", ["is_active"]) : row;
    const [username, email] = [user.text("username"), user.text("email", "email_address")];
    const parts = partsOf(id, `name ${username ?? email}`);
    const fieldsOf = (model: string) =>
      parts.filter((part) => modelOf(part) === model).map((part) => part.object("fields"));
    const addresses = fieldsOf(ADDRESS).sort((a, b) => Number(b.flag("primary")) - Number(a.flag("primary")));
    const factors = parts.filter((part) => isFactor(part) && part.object("fields").peek("confirmed") !== false);
    const password = user.text("password");
    return {
      emails: [
        { value: email, verified: user.flag("email_verified", "is_email_verified") },
        ...addresses.map((address) => ({ value: address.text("email"), verified: address.flag("verified") })),
      ],
      phones: [
        {
          value: user.text("phone", "phone_number", "mobile"),
          verified: user.flag("phone_verified", "is_phone_verified", "phone_number_verified"),
        },
      ],
      username,
      name: user.text("name", "full_name"),
      givenName: user.text("first_name"),
      familyName: user.text("last_name"),
      custom: [user],
      // A password that begins so was made unusable.
      hash: password && !password.startsWith("!") ? djangoHash(password, "password") : undefined,
      links: fieldsOf(ACCOUNT).map((account) => ({ provider: account.text("provider"), subject: account.text("uid") })),
      authenticators: factors.flatMap((factor) => appOf(factor) ?? []),
      lostFactors: factors.filter((factor) => !appOf(factor)).map(nameOfFactor),
      createdAt: user.time("date_joined", "created_at"),
    };
  },
};

const nameOfFactor = (factor: Entry) => `${modelOf(factor)} ${factor.object("fields").text("type") ?? ""}`.trim();

function appOf(factor: Entry): string | undefined {
  const fields = factor.object("fields");
  if (modelOf(factor) === "otp_totp.totpdevice" && !fields.peek("t0"))
    return authenticatorUrl(fromHex(fields.text("key")), {
      digits: fields.text("digits"),
      period: fields.text("step"),
    });
  const secret = fields.text("type") === "totp" ? fields.object("data").text("secret") : undefined;
  return isBase32(secret) ? authenticatorUrl(secret) : undefined;
}

export function djangoHash(hash: string, field: string): string {
  const [hasher = "", ...parts] = hash.split("$");
  if (/^[\da-f]{32}$/.test(hash)) return digestHash("md5", fromHex(hash));
  switch (hasher) {
    case "pbkdf2_sha1":
    case "pbkdf2_sha256":
      return pbkdf2Hash(hasher.replace("pbkdf2_", ""), parts[0], fromText(parts[1]), fromBase64(parts[2]));
    case "scrypt":
      return scryptHash([parts[0], parts[2], parts[3]], fromText(parts[1]), fromBase64(parts[4]));
    case "md5":
    case "sha1":
      return digestHash(hasher, fromHex(parts[1]), fromText(parts[0]));
    case "argon2":
      // Its first version had no number.
      return `$${parts.join("$")}`.replace(/^(\$\w+)\$m=/, "$1$v=16$m=");
    case "bcrypt":
      return parts.join("$");
    default:
      return asItIs(hash, field);
  }
}
