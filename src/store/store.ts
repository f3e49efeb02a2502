export type Engine = "sqlite" | "postgres";

export interface Result<Row> {
  rows: Row[];
  /** How many rows were written. */
  changes: number;
}

/** Something to run statements on. Queries reach it through `statement.ts`. */
export interface Db {
  readonly engine: Engine;
  /**
   * `reusable` says that this text will come again, and is worth keeping prepared. A `brief` one also reads no more than
   * a few rows by an index, so other requests' reads may travel with it.
   */
  execute<Row>(sql: string, parameters: readonly unknown[], reusable: boolean | "brief"): Promise<Result<Row>>;
}

export type Topic = "outbox";

/**
 * Work that only looks, queues and guards reaches PostgreSQL in one piece, and holds no lock while the network carries
 * anything. `execute` opens the transaction there, which then keeps its locks until the work has ended.
 *
 * `Stop` is what the work may abort with. A function that aborts names it, and so passes it on to its callers' types.
 */
export interface Transaction<Stop = never> extends Db {
  /** Reads without a lock, and opens the transaction only to see its own writes. */
  readonly look: Db;
  /** Reads without a lock, and may miss the transaction's own writes. */
  readonly glance: Db;
  /** A write whose result decides nothing. `committed` gets the rows that it returns, once they are on disk. */
  queue<Row>(sql: string, parameters: readonly unknown[], committed?: (rows: Row[]) => void): void;
  /**
   * Whether the statement writes or finds a row, the one that `key` names. The answer may be a presumed yes. If that
   * proves wrong, nothing is written, and the work runs again and is told no.
   */
  guard(sql: string, parameters: readonly unknown[], key: string): Promise<boolean>;
  /** Whether a guard of this key has lately been presumed wrongly, so that it is cheaper to look first. */
  doubts(key: string): boolean;
  /** Undoes the work so far, and has `write` resolve to `value`. */
  readonly abort: (value: Stop) => never;
  /** Wakes the topic's listeners, on every replica, once this transaction has committed. */
  signal(topic: Topic): void;
  /** For what must happen once, and only if the work is committed. */
  onCommit(effect: () => void): void;
  /** Holds back the answer and the signals, until this long has passed beyond what the network takes. Holds no lock. */
  lastAtLeast?(milliseconds: number): void;
  /** Lets the statements that follow take as long as they need, on an engine that limits their time. */
  liftTimeLimit?(): Promise<void>;
}

export type Work<T, Stop> = (tx: Transaction<Stop>) => T | Promise<T>;

export interface Store {
  readonly read: Db;
  /**
   * Resolves once the work is on disk. The work may run more than once, and on SQLite it holds up every other write, so
   * it awaits nothing but its own statements and never calls `write` itself.
   */
  write<T, Stop = never>(work: Work<T, Stop>): Promise<T | NoInfer<Stop>>;
  /** The milliseconds that the network adds to each wait for the database. */
  distance(): number;
  /** How many writes have failed so far because the database was unavailable. */
  failedWrites(): number;
  /**
   * Clears deleted rows out of the database's files, on an engine whose files are ours. `texts` are what must not be
   * left of them. Call it after the write. A failure is logged and tried again.
   */
  scrub?(texts: string[]): Promise<void>;
  /** The schema that the DSN's `search_path` puts first. */
  readonly askedSchema?: string | undefined;
  /** Returns the function that stops listening. A signal can be lost; listeners also poll. */
  listen(topic: Topic, listener: () => void): () => void;
  close(): Promise<void>;
}

/** For a command that must not write. */
export function onlyReading(read: Db, close: () => Promise<void>): Store {
  return {
    read,
    write: () => Promise.reject(new Error("This store only reads.")),
    distance: () => 0,
    failedWrites: () => 0,
    listen: () => () => {},
    close,
  };
}

/** The database cannot be reached just now, or refuses for a reason that its operator can mend. */
export class StoreUnavailable extends Error {
  override readonly name = "StoreUnavailable";
}

/** How an abort reaches the engine that runs the transaction. */
export class Aborted {
  constructor(readonly value: unknown) {}
}

export function abort(value: unknown): never {
  throw new Aborted(value);
}
