import { fingerprint } from "../keys/compare.ts";
import { lookup } from "../store/lookup.ts";
import type { Db } from "../store/store.ts";
import type { PublicFacts } from "./public-json.ts";
import { addressesFromRows } from "./rows.ts";
import { liveSessionOf, type Session, selectSignedIn } from "./sessions.ts";

/** What a session check tells of a live session. The identity's documents are the stored JSON, unparsed. */
export interface Checked {
  session: Session;
  identity: PublicFacts;
  traitsJson: string;
  metadataJson: string | null;
  token: string;
}

const byToken = lookup((q, digest) =>
  selectSignedIn(q, digest).select([
    "identities.id",
    "identities.schema_id",
    "identities.state",
    "identities.traits",
    "identities.metadata_public",
    "identities.external_id",
    "identities.state_changed_at",
    "identities.created_at",
    "identities.updated_at",
  ]),
);

/** Finds what `findSignedIn` finds, and reads less of it. */
export async function checkSession(db: Db, token: string, now: number): Promise<Checked | undefined> {
  const rows = await byToken(db, fingerprint(token));
  const [row] = rows;
  const session = row && liveSessionOf(row, now);
  if (!session) return undefined;
  const identity = {
    id: row.id,
    schemaId: row.schema_id,
    state: row.state,
    externalId: row.external_id ?? undefined,
    addresses: addressesFromRows(rows),
    stateChangedAt: row.state_changed_at,
    createdAt: row.created_at,
    updatedAt: row.updated_at,
  };
  return { session, identity, traitsJson: row.traits, metadataJson: row.metadata_public, token };
}
