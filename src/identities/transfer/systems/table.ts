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

/** `from` is the system that the operator has named. */
export const systemOf = ({ from }: { from?: System | undefined }, row: Entry): System | undefined =>
  from ?? [...SYSTEMS.values()].find((system) => system.recognises(row));
