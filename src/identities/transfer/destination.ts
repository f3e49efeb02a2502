import { setTimeout as pause } from "node:timers/promises";
import { migrate } from "../../store/migrate.ts";
import type { Db, Store, Transaction } from "../../store/store.ts";
import { findIdentities } from "../admin/list.ts";
import { addConflicts, type Conflict, conflictedAfter } from "../catch-up/conflicts.ts";
import { planFor, realign } from "../catch-up/realign.ts";
import { type ReconcileNeeds, valuesOf } from "../catch-up/reconcile.ts";
import { setUnmarked } from "../catch-up/unmarked.ts";
import type { Passwords } from "../passwords/passwords.ts";
import { batchSize } from "./batch-size.ts";
import { type Block, writeBlocks } from "./blocks.ts";
import { type Candidate, UNHASHED } from "./candidate.ts";
import { type Fate, fatesOf } from "./collisions.ts";
import { lockAll, writeFills } from "./fill-in.ts";
import { insertDrafts } from "./insert.ts";
import { despiteRaces } from "./races.ts";

/** Where an import's batches go. */
export interface Destination {
  /** How many rows the next batch should have. */
  room(): Promise<number>;
  take(candidates: Candidate[]): Promise<Fate[]>;
  block(blocks: Block[]): Promise<void>;
  /** Called after the last batch. Resolves to whether it leaves identities in conflict with their schemas. */
  finish(): Promise<boolean>;
  close(): Promise<void>;
}

/** The destination, which also shows `watch` each candidate that it stores or finds already there. */
export function watched(destination: Destination, watch: (candidate: Candidate) => void): Destination {
  return {
    ...destination,
    async take(candidates) {
      const fates = await destination.take(candidates);
      for (const [index, candidate] of candidates.entries()) if (typeof fates[index] === "string") watch(candidate);
      return fates;
    },
  };
}

interface Needs extends ReconcileNeeds {
  store: Store;
  passwords: Passwords;
}

const HASHES_AT_ONCE = 4;
const REALIGNED_AT_ONCE = 200;
/** In milliseconds. One who waits for SQLite's lock tries again every 100. */
const TURN_FOR_OTHERS = 200;

/** No event is announced, as a million of them would hold up every other. */
export function intoDatabase(needs: Needs): Destination {
  const { store, now } = needs;
  let hasLaggards = false;

  async function storeAll(tx: Transaction, candidates: Candidate[]): Promise<Fate[]> {
    const fates = await storeNew(tx, [], candidates, now());
    for (const candidate of candidates.filter((_, index) => fates[index] === "new")) {
      if (await leaveToCatchUp(tx, needs, candidate)) hasLaggards = true;
    }
    return fates;
  }

  /** In several transactions if a server has started since the batch was begun. */
  async function write(candidates: Candidate[]): Promise<Fate[]> {
    const rows = await batchSize(store);
    const fates = await despiteRaces(store, (tx) => storeAll(tx, candidates.slice(0, rows)));
    if (candidates.length <= rows) return fates;
    await pause(TURN_FOR_OTHERS);
    return fates.concat(await write(candidates.slice(rows)));
  }

  return {
    room: () => batchSize(store),
    async take(candidates) {
      if (candidates.every(({ password }) => password === undefined)) return write(candidates);
      // Hashing is too slow for a transaction, and would be wasted on rows that bring nothing.
      const fates = await fatesOf([store.read], candidates, now());
      const isDue = candidates.map(({ met }, index) => fates[index] === "new" || met?.fill !== undefined);
      const due = candidates.filter((_, index) => isDue[index]);
      await hashPasswords(needs, due);
      const written = await write(due);
      return fates.map((fate, index) => (isDue[index] ? (written.shift() ?? fate) : fate));
    },
    block: (blocks) => store.write((tx) => writeBlocks(tx, blocks)),
    finish: async () => hasLaggards && catchUp(needs),
    close: async () => {},
  };
}

/**
 * A value that the schema gives an exported identity, and that it did not hold, may be a later row's. So it counts as
 * taken until all rows are in. If the import is interrupted, a server takes that conflict up as it does any other.
 */
async function leaveToCatchUp(tx: Transaction, needs: Needs, candidate: Candidate): Promise<boolean> {
  const { id } = candidate.identity;
  if (candidate.unmarked.length > 0) await setUnmarked(tx, id, candidate.unmarked);
  if (!candidate.isAsHeld) return false;
  const { draft, conflicts } = planFor(needs, candidate);
  const wanted = draft && (valuesOf(draft).find((value) => !valuesOf(candidate).includes(value)) ?? "");
  const all: Conflict[] = wanted === undefined ? conflicts : [...conflicts, { reason: "taken", subject: wanted }];
  await addConflicts(tx, id, all);
  return all.length > 0;
}

async function catchUp(needs: Needs): Promise<boolean> {
  const { store } = needs;
  for (let after: string | undefined = ""; after !== undefined; ) {
    const ids = await conflictedAfter(store.read, after, REALIGNED_AT_ONCE);
    await store.write(async (tx) => {
      for (const id of ids) await realign(tx, needs, id);
    });
    after = ids.at(-1);
  }
  return (await conflictedAfter(store.read, "", 1)).length > 0;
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
  const scratch = (await import("../../store/sqlite-bulk.ts")).openBulkSqlite("");
  await migrate(scratch, now());
  return {
    // A look-up of so many rows could pass PostgreSQL's time limit.
    room: () => batchSize(store.read.engine === "sqlite" ? scratch : store),
    take(candidates) {
      for (const { identity, password } of candidates) if (password !== undefined) identity.passwordHash = UNHASHED;
      return scratch.write((tx) => storeNew(tx, [store.read], candidates, now()));
    },
    block: async () => {},
    finish: async () => false,
    close: () => scratch.close(),
  };
}

async function storeNew(tx: Transaction, others: Db[], candidates: Candidate[], now: number): Promise<Fate[]> {
  const judge = () => fatesOf([...others, tx], candidates, now);
  const fills = () => candidates.flatMap(({ met }) => met?.fill ?? []);
  let fates = await judge();
  if (tx.engine === "postgres" && fills().length > 0) {
    await lockAll(
      tx,
      candidates.flatMap(({ met }) => met?.here.identity.id ?? []),
    );
    fates = await judge();
  }
  await insertDrafts(
    tx,
    candidates.filter((_, index) => fates[index] === "new"),
  );
  // A rehearsal can write only to the identities that it has made itself.
  const ids = fills().map(({ after }) => after.id);
  const own = new Set(others.length > 0 ? (await findIdentities(tx, ids)).map(({ id }) => id) : ids);
  await writeFills(
    tx,
    fills().filter(({ after }) => own.has(after.id)),
  );
  return fates;
}
