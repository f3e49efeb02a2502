import { SetupError } from "../setup-error.ts";
import { contentsOf, LEDGER, refuseNewer } from "./contents.ts";
import { columnTypes, type Migration } from "./migrations/migration.ts";
import { missingRight } from "./postgres-rights.ts";
import { createSchema, markTables } from "./postgres-schema.ts";
import { inserter } from "./statement.ts";
import type { Store, Transaction } from "./store.ts";

const MIGRATION_LOCK = 0x636f756e;
/** Each waits five seconds. */
const TRIES_FOR_LOCK = 12;
const record = inserter(LEDGER);

/**
 * Brings the database up to date in one transaction, and resolves to the names of the migrations that this took.
 * Where none is pending, it needs no right to change a table.
 */
export async function migrate(store: Store, now: number): Promise<string[]> {
  const applied = await patiently(store, async (tx) => {
    await tx.liftTimeLimit?.();
    // Replicas may start together. SQLite's write transaction is a lock already.
    if (tx.engine === "postgres") await tx.execute(`select pg_advisory_xact_lock(${MIGRATION_LOCK})`, [], false);
    const contents = await contentsOf(tx);
    refuseNewer(contents);
    const missing = await missingRight(tx, contents);
    if (missing) throw new SetupError(`Cannot use the database: ${missing}.`);
    if (contents.pending.length === 0) return [];

    if (tx.engine === "postgres") await createSchema(tx);
    await tx.execute(
      `create table if not exists ${LEDGER} (name text primary key, applied_at bigint not null)`,
      [],
      false,
    );
    if (store.askedSchema) await markTables(tx, store.askedSchema);
    for (const migration of contents.pending) await apply(tx, migration, now);
    return contents.pending.map(({ name }) => name);
  });
  await store.scrub?.([]);
  return applied;
}

/** An import that had a SQLite file to itself may be in a long transaction. Its next ones will be short. */
async function patiently<T>(store: Store, work: (tx: Transaction) => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await store.write(work);
    } catch (error) {
      const isLocked = (error as { cause?: { code?: string } }).cause?.code === "SQLITE_BUSY";
      if (!isLocked || tries === TRIES_FOR_LOCK) throw error;
    }
  }
}

async function apply(tx: Transaction, { name, statements }: Migration, now: number): Promise<void> {
  for (const sql of statements(columnTypes[tx.engine])) {
    await tx.execute(sql, [], false).catch((error: Error) => {
      throw new SetupError(
        `The migration "${name}" failed, and nothing was changed: ${error.message}. ` +
          "Countersign needs a database or a schema of its own, with room, in which it may create tables.",
      );
    });
  }
  await record(tx, { name, applied_at: now });
}
