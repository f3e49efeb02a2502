import { hash } from "node:crypto";
import { revokeSession, revokeSessionByToken, revokeSessionsOf } from "../identities/revoke.ts";
import { findSession, type SignedIn } from "../identities/sessions.ts";
import type { Core } from "./core.ts";

/** Derived from the session's token, so that there is no second secret to store. It cannot be turned back into that. */
export function logoutToken({ token }: SignedIn): string {
  return `ory_lo_${hash("sha256", `logout ${token}`).slice(0, 32)}`;
}

/** False when no session ever had this token. */
export function logOut({ store, now }: Core, token: string): Promise<boolean> {
  return store.write((tx) => revokeSessionByToken(tx, token, now()));
}

/** Resolves to how many sessions ended. */
export function logOutOthers({ store, now }: Core, { session }: SignedIn): Promise<number> {
  return store.write((tx) => revokeSessionsOf(tx, session.identityId, now(), session.id));
}

/** Another identity's session is passed over in silence, so that ids cannot be probed. */
export function logOutOther({ store, now }: Core, { identity }: SignedIn, sessionId: string): Promise<void> {
  return store.write(async (tx) => {
    if ((await findSession(tx, sessionId))?.identityId === identity.id) await revokeSession(tx, sessionId, now());
  });
}
