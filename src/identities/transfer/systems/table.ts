import { auth0 } from "./auth0.ts";
import { betterAuth } from "./better-auth.ts";
import { clerk } from "./clerk.ts";
import { django } from "./django.ts";
import type { Entry } from "./entry.ts";
import { firebase } from "./firebase.ts";
import { keycloak } from "./keycloak.ts";
import { supabase } from "./supabase.ts";
import type { System } from "./system.ts";

/** By the name that `--from` takes. Of two that recognise a row, the earlier reads it. */
export const SYSTEMS = new Map<string, System>(
  Object.entries({ django, firebase, supabase, clerk, auth0, keycloak, "better-auth": betterAuth }),
);

/** What `--from` names. */
export type From = System | "none" | undefined;

/** No other system's export has these. */
const hasOwnColumns = (row: Entry) =>
  row.has("hashed_password", "schema_id", "metadata_public", "metadata_admin", "more_json", "ever_verified") ||
  (row.has("verified") && !row.has("email_verified", "email_confirmed_at"));

/** A row that has too few fields to be recognised is of the `latest` system in its file. */
export function systemOf({ from }: { from?: From }, row: Entry, latest?: System): System | undefined {
  if (from) return from === "none" ? undefined : from;
  if (hasOwnColumns(row)) return undefined;
  if (latest?.recognises(row)) return latest;
  return [...SYSTEMS.values()].find((system) => system.recognises(row)) ?? (row.has("state") ? undefined : latest);
}
