export type Engine = "sqlite" | "postgres";

export interface Result<Row> {
  rows: Row[];
  /** How many rows were written. */
  changes: number;
}

/** Something to run statements on. Queries reach it through `statement.ts`. */
export interface Db {
  readonly engine: Engine;
  /** `reusable` says that this text will come again, and is worth keeping prepared. */
  execute<Row>(sql: string, parameters: readonly unknown[], reusable: boolean): Promise<Result<Row>>;
}

export type Topic = "outbox";

/** `Stop` is what the work may abort with. A function that aborts names it, and so passes it on to its callers' types. */
export interface Transaction<Stop = never> extends Db {
  /** Undoes the work so far, and has `write` resolve to `value`. */
  readonly abort: (value: Stop) => never;
  /** Wakes the topic's listeners, on every replica, once this transaction has committed. */
  signal(topic: Topic): void;
  /** Lets the statements that follow take as long as they need, on an engine that limits their time. */
  liftTimeLimit?(): Promise<void>;
}

export interface Store {
  readonly read: Db;
  /**
   * Resolves once the work is on disk. The work may run again after a conflict, and on SQLite it holds up every other
   * write, so it awaits nothing but its own statements and never calls `write` itself.
   */
  write<T, Stop = never>(work: (tx: Transaction<Stop>) => Promise<T>): Promise<T | NoInfer<Stop>>;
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
