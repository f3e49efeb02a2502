import { batchSize } from "../../../identities/transfer/batch-size.ts";
import type { Candidate } from "../../../identities/transfer/candidate.ts";
import { rivalsOf } from "../../../identities/transfer/collisions.ts";
import { among } from "../../../store/batch.ts";
import { contentsOf } from "../../../store/contents.ts";
import { migrate } from "../../../store/migrate.ts";
import type { BulkStore } from "../../../store/sqlite-bulk.ts";
import { inserter, query } from "../../../store/statement.ts";
import type { Db, Store } from "../../../store/store.ts";
import type { Needs } from "../../kernel/core.ts";

export const BATCH = 2000;

/** Where a move is carried out. */
export interface Stage {
  store: Store;
  /** Where to read what earlier imports have left. Undefined if there can have been none. */
  past: Db | undefined;
  /** Called after each batch, with how many were read for it, and without that after the last. */
  stored(identities?: number): Promise<void>;
  /** Called before a transaction that concerns these. */
  prepare(ids: string[], candidates: Candidate[]): Promise<void>;
  close(): Promise<void>;
}

export const inEarnest = ({ store }: Needs<"store">): Stage => ({
  store,
  past: store.read,
  stored: committer(store),
  prepare: async () => {},
  close: async () => {},
});

/** Batches stay small, as they are held in memory. Where SQLite is faster for it, many share a transaction. */
function committer(store: Store | BulkStore): Stage["stored"] {
  let room = 0;
  return async (identities) => {
    room -= identities ?? room;
    if (!("gather" in store) || room > 0) return;
    await store.commit();
    room = identities === undefined ? 0 : (await batchSize(store)) - BATCH;
    if (room > 0) store.gather();
  };
}

/** Parents first. */
const COPIED = (
  ["identities", "addresses", "identifiers", "credentials", "sessions", "activity", "unmarked_values", "moved"] as const
).map((table) => ({ table, insert: inserter(table) }));

/** Only reads the database. Whoever is concerned is copied to a scratch one, where the move then does what it would do. */
export async function inRehearsal({ store: { read }, now }: Needs<"now" | "store">): Promise<Stage> {
  const scratch = (await import("../../../store/sqlite-bulk.ts")).openBulkSqlite("");
  await migrate(scratch, now());
  const { tables } = await contentsOf(read);
  const copied = new Set<string>();
  return {
    store: scratch,
    past: tables.includes("moved") ? read : undefined,
    stored: committer(scratch),
    async prepare(ids, candidates) {
      const rivals = await rivalsOf(read, candidates, now());
      const wanted = [...new Set([...ids, ...rivals.map(({ id }) => id)])].filter((id) => !copied.has(id));
      const json = JSON.stringify(wanted);
      for (const { table, insert } of COPIED.filter(({ table }) => tables.includes(table))) {
        const owner = table === "identities" ? "id" : "identity_id";
        const { rows } = await query(read, (q, engine) =>
          q
            .selectFrom(table)
            .selectAll()
            .where(among(engine, owner, json)),
        );
        await scratch.write(async (tx) => {
          for (const row of rows) await insert(tx, row);
        });
      }
      for (const id of wanted) copied.add(id);
    },
    close: () => scratch.close(),
  };
}
