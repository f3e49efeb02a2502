import type { Clock } from "../clock.ts";
import type { Keys } from "../keys/keys.ts";
import { newId } from "../keys/random.ts";
import { among } from "../store/batch.ts";
import { claimer, statement } from "../store/statement.ts";
import type { Db, Transaction } from "../store/store.ts";
import type { IdentityTables } from "../store/tables/identities.ts";
import type { Identity } from "./identity.ts";

/**
 * A way to sign in, other than the password, whose hash stays in the identity's row, where replicas of version 0.1.0 read
 * and write it.
 */
export interface Credential<Secret = unknown> {
  id: string;
  identityId: string;
  /** The method's name. */
  type: string;
  /** What a sign-in finds it by, such as a provider's subject or a passkey's id. Unique within its type, by its bytes. */
  identifier: string | undefined;
  /** What may be shown, such as a provider's name or a public key. */
  details: Record<string, unknown>;
  /** Sealed at rest. Undefined also if no configured secret opens it any more. */
  secret: Secret | undefined;
  /** Only ever rises, so that a one-time code or a signature works once on any number of replicas. */
  counter: number;
  /** The session that added it. */
  sessionId: string | undefined;
  createdAt: number;
  updatedAt: number;
}

export type NewCredential = Pick<Credential, "type"> &
  Partial<Pick<Credential, "id" | "identifier" | "details" | "secret" | "counter" | "sessionId">> & {
    /** For one that was made elsewhere. */
    createdAt?: number | undefined;
  };

const insert = claimer("credentials", "identifier");

/** False, with nothing written, when the identifier is taken. */
export function addCredential(
  tx: Transaction,
  { keys, now }: { keys: Keys; now: Clock },
  identityId: string,
  credential: NewCredential,
): Promise<boolean> {
  return insert(tx, credentialRow(keys, identityId, credential, now()));
}

export type CredentialRow = IdentityTables["credentials"];

export function credentialRow(keys: Keys, identityId: string, credential: NewCredential, now: number): CredentialRow {
  const { type, identifier = null, details = {}, counter = 0, secret, createdAt = now } = credential;
  return {
    id: credential.id ?? newId(),
    identity_id: identityId,
    type,
    identifier,
    details: JSON.stringify(details),
    sealed: secret === undefined ? null : keys.seal("credential", secret),
    counter,
    session_id: credential.sessionId ?? null,
    created_at: createdAt,
    updated_at: createdAt,
  };
}

export type Opener = Pick<Keys, "open">;

export function credentialFromRow<Secret>(keys: Opener | undefined, row: CredentialRow): Credential<Secret> {
  return {
    id: row.id,
    identityId: row.identity_id,
    type: row.type,
    identifier: row.identifier ?? undefined,
    details: JSON.parse(row.details),
    secret: row.sealed === null ? undefined : keys?.open<Secret>("credential", row.sealed),
    counter: row.counter,
    sessionId: row.session_id ?? undefined,
    createdAt: row.created_at,
    updatedAt: row.updated_at,
  };
}

const ofIdentity = statement((q, p: { identityId: string; type: string }) =>
  q
    .selectFrom("credentials")
    .selectAll()
    .where("identity_id", "=", p.identityId)
    .where("type", "=", p.type)
    .orderBy("created_at"),
);

/** Oldest first. */
export async function credentialsOf<Secret>(db: Db, keys: Keys, identityId: string, type: string) {
  return (await ofIdentity.all(db, { identityId, type })).map((row) => credentialFromRow<Secret>(keys, row));
}

const ofAnyType = statement((q, p: { identityId: string }) =>
  q.selectFrom("credentials").selectAll().where("identity_id", "=", p.identityId).orderBy("created_at"),
);

/** Of every type, oldest first. No secret is opened. */
export async function everyCredentialOf(db: Db, identityId: string): Promise<Credential[]> {
  return (await ofAnyType.all(db, { identityId })).map((row) => credentialFromRow(undefined, row));
}

const ofIdentities = statement((q, p: { json: string }, engine) =>
  q
    .selectFrom("credentials")
    .selectAll()
    .where(among(engine, "identity_id", p.json))
    .orderBy("created_at")
    .orderBy("identifier"),
);

/** A type's secrets stay sealed unless this gives what opens them. */
export type OpenerFor = (type: string) => Opener | undefined;

/** The same for many identities at once, by their ids. */
export async function credentialsOfAll(db: Db, identities: { id: string }[], openerFor?: OpenerFor) {
  const ids = identities.map(({ id }) => id);
  const rows = await ofIdentities.all(db, { json: JSON.stringify(ids) });
  const found = new Map(ids.map((id): [string, Credential[]] => [id, []]));
  for (const row of rows) found.get(row.identity_id)?.push(credentialFromRow(openerFor?.(row.type), row));
  return found;
}

const byIdentifiers = statement((q, p: { json: string; type: string }, engine) =>
  q
    .selectFrom("credentials")
    .select(["identifier", "identity_id"])
    .where("type", "=", p.type)
    .where(among(engine, "identifier", p.json)),
);

/** Each of the identifiers that is taken, with the id of the identity that has it. */
export async function holdersOf(db: Db, type: string, identifiers: string[]): Promise<Map<string, string>> {
  const rows = identifiers.length > 0 ? await byIdentifiers.all(db, { json: JSON.stringify(identifiers), type }) : [];
  return new Map(rows.map(({ identifier, identity_id }) => [identifier ?? "", identity_id]));
}

interface Named {
  type: string;
  identifier?: string | null | undefined;
}

/** What at most one credential can have, if it has an identifier. */
export const claimOf = ({ type, identifier }: Named): string => `${type} ${identifier ?? ""}`;

/** The `claimOf` each of these whose identifier is taken, with the id of the identity that has it. */
export async function claimHolders(db: Db, credentials: Named[]): Promise<Map<string, string>> {
  const holders = new Map<string, string>();
  for (const type of new Set(credentials.map((one) => one.type))) {
    const identifiers = credentials.flatMap((one) => (one.type === type && one.identifier) || []);
    for (const [identifier, id] of await holdersOf(db, type, identifiers))
      holders.set(claimOf({ type, identifier }), id);
  }
  return holders;
}

const byIdentifier = statement((q, p: { type: string; identifier: string }) =>
  q.selectFrom("credentials").selectAll().where("type", "=", p.type).where("identifier", "=", p.identifier),
);

export async function findCredential<Secret>(db: Db, keys: Keys, type: string, identifier: string) {
  const row = await byIdentifier.first(db, { type, identifier });
  return row && credentialFromRow<Secret>(keys, row);
}

const raiseCounter = statement((q, p: { id: string; counter: number; details: string; now: number }) =>
  q
    .updateTable("credentials")
    .set({ counter: p.counter, details: p.details, updated_at: p.now })
    .where("id", "=", p.id)
    .where("counter", "<", p.counter),
);

/** False when the credential is gone, or has reached this count already. */
export async function advanceCredential(
  tx: Transaction,
  { id, counter, details }: Pick<Credential, "id" | "counter" | "details">,
  now: number,
): Promise<boolean> {
  return (await raiseCounter.run(tx, { id, counter, details: JSON.stringify(details), now })) > 0;
}

const deleteOfIdentity = statement((q, p: { identityId: string }) =>
  q.deleteFrom("credentials").where("identity_id", "=", p.identityId),
);

export function removeCredentials(tx: Transaction, identityId: string): void {
  deleteOfIdentity.queue(tx, { identityId });
}

const deleteOne = statement((q, p: { id: string }) => q.deleteFrom("credentials").where("id", "=", p.id));

export function removeCredential(tx: Transaction, { id }: Pick<Credential, "id">): void {
  deleteOne.queue(tx, { id });
}

const anyOfIdentity = statement((q, p: { identityId: string }) =>
  q.selectFrom("credentials").select("id").where("identity_id", "=", p.identityId).limit(1),
);

/** Whether it has a password, or a credential of any other type. */
export async function hasCredential(db: Db, { id, passwordHash }: Identity): Promise<boolean> {
  return passwordHash !== undefined || (await anyOfIdentity.first(db, { identityId: id })) !== undefined;
}

const typesOfIdentity = statement((q, p: { identityId: string }) =>
  q.selectFrom("credentials").select("type").distinct().where("identity_id", "=", p.identityId),
);

export const credentialTypesOf = async (db: Db, identityId: string): Promise<string[]> =>
  (await typesOfIdentity.all(db, { identityId })).map(({ type }) => type);

const anySealed = statement((q) => q.selectFrom("credentials").select("id").where("sealed", "is not", null).limit(1));

export const hasSealedCredentials = async (db: Db): Promise<boolean> => (await anySealed.first(db, {})) !== undefined;
