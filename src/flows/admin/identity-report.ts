import { countSessions, listSessions } from "../../identities/admin/sessions.ts";
import { identifiersOf } from "../../identities/find.ts";
import type { Identity } from "../../identities/identity.ts";
import type { Session } from "../../identities/sessions.ts";
import type { Core } from "../core.ts";
import { type History, historyOf } from "./history.ts";

const NEWEST_SESSIONS = 20;

/** All that is known of one identity, for an operator. */
export interface IdentityReport {
  identity: Identity;
  identifiers: string[];
  /** The newest of the live ones. */
  sessions: Session[];
  sessionCount: number;
  history: History;
}

export async function reportOnIdentity({ store, now }: Core, identity: Identity): Promise<IdentityReport> {
  const db = store.read;
  const live = { now: now(), live: true, identityId: identity.id };
  const addresses = identity.addresses.map(({ value }) => value);
  return {
    identity,
    identifiers: await identifiersOf(db, identity.id),
    sessions: await listSessions(db, live, { limit: NEWEST_SESSIONS }),
    sessionCount: await countSessions(db, live),
    history: await historyOf(db, identity.id, addresses),
  };
}
