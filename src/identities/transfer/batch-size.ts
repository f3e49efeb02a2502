import { SECOND } from "../../clock.ts";
import type { BulkStore } from "../../store/sqlite-bulk.ts";
import type { Store } from "../../store/store.ts";
import type { Fate } from "./collisions.ts";

/** Few enough for a server to wait for. */
const LEAST_ROWS = 2000;
/** This bounds the memory. */
const MOST_ROWS = 50_000;
/** About a tenth of the identities that are stored. */
const ROWS_PER_PAGE = 0.5;
/** A server that starts meanwhile waits five seconds for the lock. */
const LONGEST_WRITE = 3 * SECOND;

export interface BatchSize {
  /** How many rows a transaction may have just now. */
  rows(): Promise<number>;
  /** Runs the work of one, and learns from how long it took. */
  timed(work: () => Promise<Fate[]>): Promise<Fate[]>;
}

/**
 * Addresses and ids come in no order, and SQLite writes a whole page for each that it changes. A batch of a fixed size
 * would thus cost more the larger the indexes get, until every row has a page to itself in each. So batches grow with
 * the file, unless someone else may be waiting for it. PostgreSQL logs the change alone, and gains nothing by that.
 */
export function createBatchSize(store: Store | BulkStore): BatchSize {
  let inTime = LEAST_ROWS;
  return {
    async rows() {
      const pages = "pagesIfAlone" in store ? await store.pagesIfAlone() : undefined;
      return Math.floor(Math.max(LEAST_ROWS, Math.min((pages ?? 0) * ROWS_PER_PAGE, inTime, MOST_ROWS)));
    },
    async timed(work) {
      const began = performance.now();
      const fates = await work();
      // Rows that were there already are quick, and say little about the next ones.
      const added = fates.filter((fate) => fate === "new").length;
      inTime = (added * LONGEST_WRITE) / Math.max(1, performance.now() - began);
      return fates;
    },
  };
}
