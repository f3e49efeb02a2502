import { refuse } from "../bad-row.ts";
import { FileFault } from "../row.ts";
import type { Entry } from "./entry.ts";
import { type FirebaseKey, firebaseHash, unusableHash } from "./hashes.ts";
import type { System } from "./system.ts";

// `firebase auth:export` as JSON and as CSV, and the users that the Admin SDK lists.

const IN_CSV = ["google", "facebook", "twitter", "github"];
const COLUMNS = [
  ...["localId", "email", "emailVerified", "passwordHash", "salt", "displayName", "photoUrl"],
  ...IN_CSV.flatMap((provider) => ["Id", "Email", "DisplayName", "PhotoUrl"].map((part) => provider + part)),
  ...["createdAt", "lastSignedInAt", "phoneNumber", "disabled", "customAttributes"],
];
/** Older versions of the command end a row before `phoneNumber`. */
const FEWEST_COLUMNS = COLUMNS.indexOf("phoneNumber");
const NO_PROVIDERS = ["password", "phone", "anonymous"];
/** What stands for a hash when the exporting account may not read hashes. */
const REDACTED = Buffer.from("REDACTED").toString("base64");

export const firebase: System = {
  name: "Firebase",
  caveat: '"firebase auth:export" does not say who has a second factor.',
  recognises: (row) => row.has("localId") || (row.has("uid") && row.has("providerData", "passwordSalt")),
  columnsOf(cells) {
    const isRow = /^(?:true|false)$/i.test(cells[2]?.trim() ?? "") && /^\d*$/.test(cells[23]?.trim() ?? "");
    return isRow && cells.length >= FEWEST_COLUMNS ? COLUMNS.slice(0, cells.length) : undefined;
  },
  passesOver(row) {
    const ways = ["email", "phoneNumber", "providerUserInfo", "providerData", ...IN_CSV.map((name) => `${name}Id`)];
    return ways.some((name) => String(row.peek(name) ?? "")) ? undefined : "users with no address and no provider";
  },
  idsOf: (row) => [row.text("localId", "uid")],
  isBlocked: (row) => row.flag("disabled"),
  read(row, { firebaseKey }) {
    const phone = row.text("phoneNumber");
    const claims = row.peek("customAttributes");
    // The command leaves a comma in a URL unquoted, which would move `disabled` into another column.
    if (row.spelling.isCsv && claims && !/^"?\{/.test(String(claims)))
      refuse("A comma has moved its cells. Export as JSON instead.");
    const listed = row.objects("providerUserInfo", "providerData").flatMap((one) => {
      const provider = one.text("providerId")?.replace(/^(?:oidc|saml)\.|\.com$/g, "");
      return NO_PROVIDERS.includes(provider ?? "") ? [] : { provider, subject: one.text("rawId", "uid") };
    });
    const hasFactor = row.value("mfaInfo") ?? row.object("multiFactor").value("enrolledFactors");
    return {
      emails: [{ value: row.text("email"), verified: row.flag("emailVerified") }],
      phones: [{ value: phone, verified: false }],
      name: row.text("displayName"),
      picture: row.text("photoUrl"),
      hash: hashOf(row, firebaseKey),
      links: [...listed, ...IN_CSV.map((provider) => ({ provider, subject: row.text(`${provider}Id`) }))],
      lostFactors: hasFactor ? [row.nameOf(["mfaInfo", "multiFactor"])] : [],
      createdAt: row.time("createdAt") ?? row.object("metadata").time("creationTime"),
    };
  },
};

function hashOf(row: Entry, key: FirebaseKey | undefined): string | undefined {
  const digest = row.text("passwordHash");
  if (!digest) return undefined;
  if (digest === REDACTED)
    return unusableHash("passwordHash", "redacted, as the exporting account lacks firebaseauth.configs.getHashConfig");
  if (!key) {
    throw new FileFault(
      `Firebase's password hashes need the project's key. In its console, open Authentication, Users, "Password hash parameters", save that text, and name it with --hash-config FILE.`,
    );
  }
  const salt = row.text("salt", "passwordSalt");
  return salt ? firebaseHash(key, salt, digest) : unusableHash("passwordHash", "without its salt");
}
