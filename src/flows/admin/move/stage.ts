import { batchSize } from "../../../identities/transfer/batch-size.ts";
import type { Candidate } from "../../../identities/transfer/candidate.ts";
import { rivalsOf } from "../../../identities/transfer/collisions.ts";
import { among } from "../../../store/batch.ts";
import { contentsOf } from "../../../store/contents.ts";
import { migrate } from "../../../store/migrate.ts";
import { inserter, query } from "../../../store/statement.ts";
import type { Db, Store } from "../../../store/store.ts";
import type { Needs } from "../../kernel/core.ts";

/** Where a move is carried out. */
export interface Stage {
  store: Store;
  /** Where to read what earlier imports have left. Undefined if there can have been none. */
  past: Db | undefined;
  /** How many new identities the next transaction should have. */
  room(): Promise<number>;
  /** Called before a transaction that concerns these. */
  prepare(ids: string[], candidates: Candidate[]): Promise<void>;
  close(): Promise<void>;
}

export const inEarnest = ({ store }: Needs<"store">): Stage => ({
  store,
  past: store.read,
  room: () => batchSize(store),
  prepare: async () => {},
  close: async () => {},
});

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
    // A look-up of more rows could pass PostgreSQL's time limit.
    room: async () => (read.engine === "sqlite" ? batchSize(scratch) : 2000),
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
