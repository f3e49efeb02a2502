import { isId } from "../../../keys/random.ts";
import { authenticatorUrl, isBase32 } from "./authenticators.ts";
import type { Entry } from "./entry.ts";
import { asItIs, firebaseHash } from "./hashes.ts";
import type { System } from "./system.ts";

// The tables auth.users, auth.identities and auth.mfa_factors, and the users that the admin API lists.

const NO_PROVIDERS = ["email", "phone", "anonymous"];
const PROVIDERS: Record<string, string> = { azure: "microsoft", linkedin_oidc: "linkedin_v2", slack_oidc: "slack" };

const isPart = (row: Entry) => row.has("identity_data", "factor_type") && !row.has("encrypted_password", "aud");

export const supabase: System = {
  name: "Supabase",
  caveat: "Supabase keeps second factors in auth.mfa_factors. If you use them, name that table's file too.",
  recognises: (row) =>
    row.has("raw_user_meta_data", "raw_app_meta_data") ||
    (row.has("email_confirmed_at") && isId(String(row.peek("id")))) ||
    (row.has("aud") && row.has("encrypted_password", "app_metadata")) ||
    isPart(row),
  ownerOf: (row) => (isPart(row) ? row.text("user_id") : undefined),
  passesOver: (row) =>
    row.value("deleted_at") ? "deleted users" : row.flag("is_anonymous") ? "anonymous users" : undefined,
  awaitsParts: (_, list) => list === "users",
  idsOf: (row) => [row.text("user_id", "id")],
  isBlocked: (row, { now }) => row.text("banned_until") === "infinity" || (row.time("banned_until") ?? 0) > now,
  read(row, { id, partsOf }) {
    const parts = [row, ...row.objects("identities"), ...row.objects("factors", "mfa_factors"), ...partsOf(id)];
    // The user's metadata names a provider's account too, but the user can write anything there.
    const links = parts
      .filter((part) => part.has("provider") && !NO_PROVIDERS.includes(part.text("provider") ?? "email"))
      .map((part) => ({
        provider: part.text("provider") ?? "",
        subject: part.text("provider_id") ?? part.object("identity_data").text("sub"),
      }));
    const app = row.within(["raw_app_meta_data", "app_metadata"]);
    const named = [app.value("providers") ?? [], app.value("provider") ?? []].flat();
    const unlinked = named.filter(
      (name) => ![...NO_PROVIDERS, ...links.map(({ provider }) => provider)].includes(String(name)),
    );
    const factors = parts.filter((part) => part.text("factor_type") && part.text("status") !== "unverified");
    const secrets = factors.map((factor) => factor.text("secret")).filter(isBase32);
    const profile = row.within(["raw_user_meta_data", "user_metadata"]);
    const textIn = (...names: string[]) =>
      profile.text(...names.filter((name) => typeof profile.peek(name) === "string"));
    return {
      emails: [{ value: row.text("email"), verified: row.time("email_confirmed_at") }],
      phones: [{ value: row.text("phone")?.replace(/^(?=\d)/, "+"), verified: row.time("phone_confirmed_at") }],
      name: textIn("full_name", "name", "display_name"),
      givenName: textIn("first_name", "given_name"),
      familyName: textIn("last_name", "family_name"),
      picture: textIn("avatar_url", "picture"),
      custom: [app],
      selfWritten: profile,
      hash: hashOf(row.text("encrypted_password")),
      links: links.map(({ provider, subject }) => ({ provider: PROVIDERS[provider] ?? provider, subject })),
      authenticators: secrets.map((secret) => authenticatorUrl(secret)),
      lostFactors: factors.length > secrets.length ? ["mfa_factors without a readable secret"] : [],
      leftOut: unlinked.map((name) => `links to ${name} (they are in auth.identities)`),
      createdAt: row.time("created_at"),
      updatedAt: row.time("updated_at"),
    };
  },
};

/** Those who came from Firebase have kept its hash. */
function hashOf(hash: string | undefined): string | undefined {
  const [, memoryCost, rounds, separator, signerKey, salt, digest] =
    /^\$fbscrypt\$v=1,n=(\d+),r=(\d+),p=1(?:,ss=([^,]+))?,sk=([^$]+)\$([^$]+)\$(.+)$/.exec(hash ?? "") ?? [];
  if (digest) return firebaseHash({ signerKey, separator, rounds, memoryCost }, salt, digest);
  return hash && asItIs(hash, "encrypted_password");
}
