import type { Credential } from "../../../identities/credentials.ts";
import type { Identity } from "../../../identities/identity.ts";
import type { Seen } from "../../../identities/moved.ts";
import { findSession } from "../../../identities/sessions.ts";
import { type KratosSession, sessionRow } from "../../../identities/transfer/kratos/sessions.ts";
import { inserter, statement } from "../../../store/statement.ts";
import type { Transaction } from "../../../store/store.ts";
import type { IdentityTables } from "../../../store/tables/identities.ts";
import type { Needs } from "../../kernel/core.ts";
import { endSessions } from "../../sessions.ts";

export interface SessionChanges {
  opened: number;
  renewed: number;
  ended: number;
}

/** The clock stands still for one identity. */
type Following = Needs<"config" | "keys" | "now">;

/** Ends the sessions that came from Kratos and were cut short there. One that has signed in again here is its own. */
export async function followSignOuts(tx: Transaction, core: Following, id: string, seen: Seen, live: KratosSession[]) {
  let ended = 0;
  for (const [sessionId, [authenticatedAt, expiresAt]] of Object.entries(seen.sessions)) {
    if (expiresAt <= core.now() || live.some((session) => session.id === sessionId)) continue;
    if ((await findSession(tx, sessionId))?.authenticatedAt !== authenticatedAt) continue;
    ended += await endSessions(tx, core, id, { only: sessionId });
  }
  return ended;
}

const insert = inserter("sessions");

const renew = statement((q, p: IdentityTables["sessions"]) =>
  q
    .updateTable("sessions")
    .set({
      methods: p.methods,
      authenticated_at: p.authenticated_at,
      expires_at: p.expires_at,
      extended_until: p.extended_until,
    })
    .where("id", "=", p.id),
);

const reinstate = statement((q, p: { id: string; now: number }) =>
  q.updateTable("sessions").set({ revoked_at: null }).where("id", "=", p.id).where("revoked_at", "=", p.now),
);

/**
 * Brings new sessions, and the step-ups and extensions of known ones. Whatever was ended here stays ended, but for what
 * this very transaction has ended on behalf of a change in Kratos, which let those sessions live.
 */
export async function followSessions(
  tx: Transaction,
  core: Following,
  holder: { identity: Identity; credentials: Credential[] },
  seen: Seen,
  live: KratosSession[],
): Promise<Omit<SessionChanges, "ended">> {
  const changes = { opened: 0, renewed: 0 };
  for (const session of live) {
    const row = sessionRow(core.config, holder, session, core.now());
    const before = seen.sessions[session.id];
    if (!before) {
      if (await insert(tx, row)) changes.opened++;
      continue;
    }
    await reinstate.run(tx, { id: session.id, now: core.now() });
    const [cameAs] = before;
    const here = await findSession(tx, session.id);
    if (here?.authenticatedAt !== cameAs || here.revokedAt !== undefined) continue;
    const hasChanged = before.join() !== session.seen.join();
    // Under an idle timeout, one that has not changed counts as used again.
    if (hasChanged || row.expires_at > here.expiresAt) await renew.run(tx, row);
    if (hasChanged) changes.renewed++;
  }
  return changes;
}
