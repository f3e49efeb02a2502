import { hash } from "node:crypto";
import { deleteSessionsOf } from "../identities/admin/sessions.ts";
import { lockIdentity } from "../identities/lock.ts";
import { isKratosLogoutToken } from "../identities/moved.ts";
import { revokeSession, revokeSessionByToken, revokeSessionsOf } from "../identities/revoke.ts";
import { extendSession } from "../identities/session-ends.ts";
import { findSession, isLive, type Session, type SignedIn } from "../identities/sessions.ts";
import { sameSecret } from "../keys/compare.ts";
import type { Transaction } from "../store/store.ts";
import type { Needs } from "./kernel/core.ts";
import { cancelHeldChanges } from "./purposes/held-change.ts";

/** Derived from the session's token, so that there is no second secret to store. It cannot be turned back into that. */
export function logoutToken({ token }: SignedIn): string {
  return `ory_lo_${hash("sha256", `logout ${token}`).slice(0, 32)}`;
}

export async function isLogoutToken({ store }: Needs<"store">, signedIn: SignedIn, token: string): Promise<boolean> {
  return sameSecret(token, logoutToken(signedIn)) || isKratosLogoutToken(store.read, signedIn.session, token);
}

/** False when no session ever had this token. */
export function logOut({ store, now }: Needs<"now" | "store">, token: string): Promise<boolean> {
  return store.write((tx) => revokeSessionByToken(tx, token, now()));
}

// A session that is ended from elsewhere takes the changes of address that it asked for with it. Whoever held it could
// otherwise send the owner their link, which a signed-in browser completes.

/** Resolves to how many sessions ended. */
export function logOutOthers(core: Needs<"keys" | "now" | "store">, { session: { id, identityId } }: SignedIn) {
  return core.store.write((tx) => endSessions(tx, core, identityId, { except: id }));
}

/** Another identity's session is passed over in silence, so that ids cannot be probed. */
export async function logOutOther(core: Needs<"keys" | "now" | "store">, { identity }: SignedIn, sessionId: string) {
  await core.store.write((tx) => endSessions(tx, core, identity.id, { only: sessionId }));
}

/** For an operator. False when no session has this id. */
export async function endSession(core: Needs<"keys" | "now" | "store">, id: string): Promise<boolean> {
  const session = await findSession(core.store.read, id);
  if (session) await core.store.write((tx) => endSessions(tx, core, session.identityId, { only: id }));
  return session !== undefined;
}

/** Resolves to how many there were, ended ones included. */
export const deleteSessions = (core: Needs<"keys" | "now" | "store">, identityId: string): Promise<number> =>
  core.store.write((tx) => endSessions(tx, core, identityId, {}).then(() => deleteSessionsOf(tx, identityId)));

export const prolongSession = (
  { store, config, now }: Needs<"config" | "now" | "store">,
  id: string,
): Promise<Session | undefined> =>
  store.write((tx) => extendSession(tx, config.session, id, now()).then(() => findSession(tx, id)));

/** Ends an identity's sessions: all, all but one, or only one. Resolves to how many of them were live. */
export async function endSessions(
  tx: Transaction,
  core: Needs<"keys" | "now">,
  identityId: string,
  { only, except }: { only?: string | undefined; except?: string },
): Promise<number> {
  // A save of the settings under way ends before this, or finds its session gone.
  await lockIdentity(tx, identityId);
  await cancelHeldChanges(
    tx,
    core,
    identityId,
    ({ sessionId }) => sessionId !== except && sessionId === (only ?? sessionId),
  );
  if (only === undefined) return revokeSessionsOf(tx, identityId, core.now(), except);
  const session = await findSession(tx, only);
  if (session?.identityId !== identityId) return 0;
  await revokeSession(tx, only, core.now());
  return isLive(session, core.now()) ? 1 : 0;
}
