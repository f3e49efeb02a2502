import { BUSY_LIMIT, connect, transactionOn, wrap } from "./sqlite-connection.ts";
import { Aborted, type Store, StoreUnavailable, type Work } from "./store.ts";

export interface BulkStore extends Store {
  /** The size of the file in pages, or undefined while another connection has it open. */
  pagesIfAlone(): Promise<number | undefined>;
  /** Until `commit`, the writes share one transaction, and resolve before they are on disk. One that fails undoes all. */
  gather(): void;
  commit(): Promise<void>;
}

/**
 * For a command that makes large writes, each after the one before. A server's store shares commits by savepoints,
 * which would copy into memory every page that such a write changes. Nobody hears its signals.
 */
export function openBulkSqlite(file: string): BulkStore {
  const connection = connect(file);
  connection.pragma("synchronous = FULL");
  // In KiB. It holds the index of a million addresses, which is written in no order.
  connection.pragma("cache_size = -48000");
  const db = wrap(connection);
  const control = (sql: string) => db.execute(sql, [], true);

  let isGathering = false;
  let effects: (() => void)[] = [];
  const tx = transactionOn(db, { signal: () => {}, onCommit: (effect) => void effects.push(effect) });

  async function commit(): Promise<void> {
    isGathering = false;
    if (connection.inTransaction) await control("commit");
    for (const effect of effects.splice(0)) effect();
  }

  async function write<T>(work: Work<T, unknown>): Promise<T> {
    if (!connection.inTransaction) await control("begin immediate");
    try {
      const value = await work(tx);
      if (!isGathering) await commit();
      return value;
    } catch (error) {
      if (connection.inTransaction) connection.exec("rollback");
      effects = [];
      if (error instanceof Aborted && !isGathering) return error.value as T;
      throw error;
    }
  }

  // Each connection holds a shared lock on the file for as long as it is open, even an idle one.
  async function canLockFile(): Promise<boolean> {
    connection.exec("pragma busy_timeout = 0; pragma locking_mode = exclusive");
    try {
      return await write(async () => true);
    } catch (error) {
      if (error instanceof StoreUnavailable) return false;
      throw error;
    } finally {
      connection.exec(`pragma busy_timeout = ${BUSY_LIMIT}; pragma locking_mode = normal`);
    }
  }

  return {
    read: db,
    write,
    gather() {
      isGathering = true;
    },
    commit,
    async pagesIfAlone() {
      // It is this read that gives the lock back.
      return (await canLockFile()) ? (connection.pragma("page_count", { simple: true }) as number) : undefined;
    },
    distance: () => 0,
    failedWrites: () => 0,
    listen: () => () => {},
    close: async () => void connection.close(),
  };
}
