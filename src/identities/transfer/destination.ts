import type { Clock } from "../../clock.ts";
import { migrate } from "../../store/migrate.ts";
import type { Db, Store } from "../../store/store.ts";
import type { Passwords } from "../passwords/passwords.ts";
import type { Candidate } from "./candidate.ts";
import { type Fate, fatesOf } from "./collisions.ts";
import { insertDrafts } from "./insert.ts";

/** Where an import's batches go. */
export interface Destination {
  take(candidates: Candidate[]): Promise<Fate[]>;
  close(): Promise<void>;
}

interface Needs {
  store: Store;
  passwords: Passwords;
  now: Clock;
}

const UNIQUE_VIOLATION = "23505";
const ATTEMPTS = 5;
const HASHES_AT_ONCE = 4;

/** Each batch is one transaction. No event is announced, as a million of them would hold up every other. */
export function intoDatabase(needs: Needs): Destination {
  const { store, now } = needs;
  async function write(candidates: Candidate[], attempt = 1): Promise<Fate[]> {
    try {
      return await store.write((tx) => storeNew(tx, [], candidates, now()));
    } catch (error) {
      // On PostgreSQL someone can sign up between our look and our insert. The next look sees them.
      if ((error as { code?: string }).code !== UNIQUE_VIOLATION || attempt === ATTEMPTS) throw error;
      return write(candidates, attempt + 1);
    }
  }
  return {
    async take(candidates) {
      if (candidates.every(({ password }) => password === undefined)) return write(candidates);
      // Hashing is too slow for a transaction, and would be wasted on rows that are not new.
      const fates = await fatesOf([store.read], candidates, now());
      const fresh = candidates.filter((_, index) => fates[index] === "new");
      await hashPasswords(needs, fresh);
      const written = await write(fresh);
      return fates.map((fate) => (fate === "new" ? (written.shift() ?? fate) : fate));
    },
    close: async () => {},
  };
}

async function hashPasswords({ passwords }: Needs, candidates: Candidate[]): Promise<void> {
  const waiting = candidates.values();
  async function work() {
    for (const { identity, password } of waiting) {
      if (password !== undefined) identity.passwordHash = await passwords.hash(password);
    }
  }
  await Promise.all(Array.from({ length: HASHES_AT_ONCE }, work));
}

/**
 * Only reads the database. The rows that would be new go to a scratch one, so that later rows collide with them as
 * they would in earnest, in constant memory.
 */
export async function intoRehearsal({ store, now }: Needs): Promise<Destination> {
  // Under an empty name SQLite makes a file that has no name, and is gone when the process ends.
  const scratch = (await import("../../store/sqlite.ts")).openSqlite("");
  await migrate(scratch, now());
  return {
    take(candidates) {
      for (const { identity, password } of candidates) if (password !== undefined) identity.passwordHash = "unhashed";
      return scratch.write((tx) => storeNew(tx, [store.read], candidates, now()));
    },
    close: () => scratch.close(),
  };
}

async function storeNew(tx: Db, others: Db[], candidates: Candidate[], now: number): Promise<Fate[]> {
  const fates = await fatesOf([...others, tx], candidates, now);
  await insertDrafts(
    tx,
    candidates.filter((_, index) => fates[index] === "new"),
  );
  return fates;
}
