import { inserter, statement } from "../../store/statement.ts";
import type { Db, Transaction } from "../../store/store.ts";
import type { IdentityTables } from "../../store/tables/identities.ts";

/** The one row by which all replicas agree on whose schemas count, and on how far the identities have come. */
export type Progress = Omit<IdentityTables["catch_up"], "id">;

const ID = 1;

const select = statement((q) => q.selectFrom("catch_up").selectAll().where("id", "=", ID));
const lock = statement((q) => q.selectFrom("catch_up").selectAll().where("id", "=", ID).forUpdate());
const insert = inserter("catch_up");
const update = statement((q, { fingerprint, reached, held_until, again_at }: Progress) =>
  q.updateTable("catch_up").set({ fingerprint, reached, held_until, again_at }).where("id", "=", ID),
);

export const readProgress = (db: Db): Promise<Progress | undefined> => select.first(db, {});

export const lockProgress = (tx: Transaction): Promise<Progress | undefined> =>
  (tx.engine === "postgres" ? lock : select).first(tx, {});

export async function saveProgress(tx: Transaction, progress: Progress): Promise<void> {
  if ((await update.run(tx, progress)) > 0) return;
  // Of two replicas that both find no row, the second overwrites the first.
  if (!(await insert(tx, { id: ID, ...progress }))) await update.run(tx, progress);
}
