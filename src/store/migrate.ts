import { SetupError } from "../setup-error.ts";
import { identities } from "./migrations/0001-identities.ts";
import { proofs } from "./migrations/0002-proofs.ts";
import { courier } from "./migrations/0003-courier.ts";
import { columnTypes, type Migration } from "./migrations/migration.ts";
import { inserter, query } from "./statement.ts";
import type { Store } from "./store.ts";

/** Append only: a released migration has run on users' databases, and is never edited. */
const migrations: Migration[] = [identities, proofs, courier];

const MIGRATION_LOCK = 0x636f756e;
const record = inserter("countersign_migrations");

/** Brings the database up to date in one transaction, and resolves to the names of the migrations that this took. */
export function migrate(store: Store, now: number): Promise<string[]> {
  return store.write(async (tx) => {
    await tx.liftTimeLimit?.();
    // Replicas may start together. SQLite's write transaction is a lock already.
    if (tx.engine === "postgres") await tx.execute(`select pg_advisory_xact_lock(${MIGRATION_LOCK})`, [], false);
    await tx.execute(
      "create table if not exists countersign_migrations (name text primary key, applied_at bigint not null)",
      [],
      false,
    );
    const { rows } = await query(tx, (q) => q.selectFrom("countersign_migrations").select("name"));
    const unknown = rows.find(({ name }) => !migrations.some((migration) => migration.name === name));
    if (unknown) {
      throw new SetupError(
        `The database is newer than this program: it has the migration "${unknown.name}". Upgrade Countersign.`,
      );
    }
    const missing = migrations.filter((migration) => !rows.some(({ name }) => name === migration.name));
    for (const migration of missing) {
      for (const sql of migration.statements(columnTypes[tx.engine])) {
        await tx.execute(sql, [], false).catch((error: Error) => {
          throw new SetupError(
            `The migration "${migration.name}" failed, and nothing was changed: ${error.message}. ` +
              "Countersign needs a database of its own, in which it may create tables.",
          );
        });
      }
      await record(tx, { name: migration.name, applied_at: now });
    }
    return missing.map(({ name }) => name);
  });
}
