import type { BulkStore } from "../../store/sqlite-bulk.ts";
import type { Store } from "../../store/store.ts";

/** Few enough for a server to wait for. */
const LEAST_ROWS = 2000;
/** This bounds the memory, and the wait of a server that starts meanwhile. */
const MOST_ROWS = 75_000;

/**
 * Addresses and ids come in no order, and SQLite writes a whole page for each that it changes. A batch of a fixed size
 * would thus cost more the larger the indexes get, until every row has a page to itself in each. So a batch has as many
 * rows as the file has pages, unless someone else may be waiting for it. PostgreSQL logs the change alone.
 */
export async function batchSize(store: Store | BulkStore): Promise<number> {
  const pages = "pagesIfAlone" in store ? await store.pagesIfAlone() : undefined;
  return Math.max(LEAST_ROWS, Math.min(pages ?? 0, MOST_ROWS));
}
