import { refuse } from "../bad-row.ts";
import { authenticatorUrl } from "./authenticators.ts";
import type { Entry } from "./entry.ts";
import { argon2Hash, asItIs, fromBase64, fromText, pbkdf2Hash } from "./hashes.ts";
import type { System } from "./system.ts";

// The users of a realm's export, of its REALM-users-N.json files, and of the admin API.

const isRealm = (row: Entry) => row.has("realm") && !row.has("username", "email");

const isFederated = (row: Entry) => /^f:.+:/.test(String(row.peek("id"))) && !row.has("username", "email");

export const keycloak: System = {
  name: "Keycloak",
  recognises: (row) =>
    row.has("createdTimestamp", "federatedIdentities", "serviceAccountClientId", "realmRoles") ||
    (!row.spelling.isCsv &&
      (isRealm(row) || isFederated(row) || (row.has("username") && row.has("enabled", "credentials")))),
  passesOver(row, { realm: { name } = {}, wantedRealm }) {
    if (isRealm(row)) return "realms without users";
    // The realm "master" is for Keycloak's own administrators.
    if (name !== undefined && (wantedRealm === undefined ? name === "master" : name !== wantedRealm))
      return `users that only --realm ${name} imports`;
    return row.value("serviceAccountClientId", "serviceAccountClientLink") ? "service accounts" : undefined;
  },
  isNobody: (head) => /^\{\s*(?:"id"\s*:\s*"[^"]*",\s*)?"realm"\s*:/.test(head),
  idsOf: (row) => [row.text("id")],
  isBlocked: (row, { realm }) => (row.has("enabled") && !row.flag("enabled")) || realm?.isDisabled === true,
  read(row, { id, whole }) {
    if (isFederated(row))
      refuse(
        "This user is kept in LDAP or another federated store, and Keycloak's export lacks them. Export them from there.",
      );
    // Leaving out `credentials` is the way round a hash that cannot come, and must not cost the second factors.
    const keepsPassword = row.has("credentials");
    const credentials = (keepsPassword ? row : whole).objects("credentials").map(takenApart);
    const ofType = (...types: string[]) => credentials.filter(({ type }) => types.includes(type));
    const [password] = keepsPassword ? ofType("password") : [];
    const apps = ofType("otp", "totp").filter(({ data, value }) => value && data.text("subType") !== "hotp");
    const keysOf = (type: string) => ofType(type).map((credential) => keyOf(credential, id));
    const brought = [...apps, ...ofType("password", "password-history", "webauthn", "webauthn-passwordless")];
    const attributes = row.within(["attributes"]);
    const phones = [attributes.value("phoneNumber", "phone", "mobile") ?? []].flat().map((one) => String(one).trim());
    return {
      emails: [{ value: row.text("email"), verified: row.flag("emailVerified") }],
      // The flag does not say which of several numbers it means.
      phones: phones.map((value) => ({
        value,
        verified: attributes.flag("phoneNumberVerified") && phones.length === 1,
      })),
      username: row.text("username"),
      givenName: row.text("firstName"),
      familyName: row.text("lastName"),
      custom: [attributes],
      hash: password && hashOf(password),
      password: password?.plain,
      links: row
        .objects("federatedIdentities")
        .map((link) => ({ provider: link.text("identityProvider"), subject: link.text("userId") })),
      authenticators: apps.map(appOf),
      securityKeys: keysOf("webauthn"),
      passkeys: keysOf("webauthn-passwordless"),
      lostFactors: [
        ...credentials.filter((one) => !brought.includes(one)).map(({ type }) => `credentials of the type ${type}`),
        ...(row.flag("totp") && apps.length === 0 ? ["totp"] : []),
      ],
      createdAt: row.time("createdTimestamp"),
    };
  },
};

/** Before version 8, the secret and its parameters stood in the credential itself. */
function takenApart(credential: Entry) {
  const isNew = credential.has("secretData", "credentialData");
  const [secret, data] = isNew
    ? [credential.object("secretData"), credential.object("credentialData")]
    : [credential, credential];
  const value = secret.text(isNew ? "value" : "hashedSaltedValue");
  const plain = isNew || value ? undefined : credential.value("value")?.toString();
  const [type = "password", label] = [credential.text("type"), credential.text("userLabel")];
  return { type, label, data, value, plain, salt: secret.text("salt") };
}

type Credential = ReturnType<typeof takenApart>;

function hashOf({ data, value, salt }: Credential): string | undefined {
  if (!value) return undefined;
  const [algorithm = "pbkdf2", rounds] = [data.text("algorithm"), data.text("hashIterations")];
  if (algorithm.startsWith("pbkdf2"))
    return pbkdf2Hash(algorithm.split("-")[1] ?? "sha1", rounds, fromBase64(salt), fromBase64(value));
  if (algorithm !== "argon2") return asItIs(value, "credentials");
  const more = data.object("additionalParameters");
  const version = more.text("version") === "1.0" ? 16 : 19;
  const costs = [version, more.text("memory") ?? 7168, rounds, more.text("parallelism") ?? 1];
  return argon2Hash(`argon2${more.text("type") ?? "id"}`, costs, fromBase64(salt), fromBase64(value));
}

function appOf({ data, value = "" }: Credential): string {
  return authenticatorUrl(data.text("secretEncoding") === "BASE32" ? value : fromText(value), {
    algorithm: data.text("algorithm")?.replace(/^Hmac/, ""),
    digits: data.text("digits"),
    period: data.text("period"),
  });
}

const keyOf = ({ data, label }: Credential, userId: string | undefined) => ({
  id: data.text("credentialId"),
  public_key: data.text("credentialPublicKey"),
  display_name: label,
  authenticator: { sign_count: Number(data.text("counter") ?? 0) },
  user_handle: fromText(userId).toString("base64"),
});
