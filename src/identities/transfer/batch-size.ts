import { getHeapStatistics } from "node:v8";
import type { BulkStore } from "../../store/sqlite-bulk.ts";
import type { Store } from "../../store/store.ts";

/** Few enough for a server to wait for. */
const LEAST_ROWS = 2000;
/** This bounds the memory, and the wait of a server that starts meanwhile. */
const MOST_ROWS = 75_000;
/** A row takes about 3 kB until it is stored, and its garbage as much again. */
const BYTES_PER_ROW = 6000;
/** What an import of small batches needs. */
const OTHER_BYTES = 200e6;

function rowsThatFit(): number {
  const allowed = (process.constrainedMemory() || Infinity) - OTHER_BYTES;
  return Math.floor(Math.min(getHeapStatistics().heap_size_limit / 2, allowed) / BYTES_PER_ROW);
}

/**
 * Addresses and ids come in no order, and SQLite writes a whole page for each that it changes. A batch of a fixed size
 * would thus cost more the larger the indexes get, until every row has a page to itself in each. So a batch has as many
 * rows as the file has pages, unless someone else may be waiting for it. PostgreSQL logs the change alone.
 */
export async function batchSize(store: Store | BulkStore): Promise<number> {
  const pages = "pagesIfAlone" in store ? await store.pagesIfAlone() : undefined;
  return Math.max(LEAST_ROWS, Math.min(pages ?? 0, MOST_ROWS, rowsThatFit()));
}
