import { accessSync, closeSync, constants, existsSync, mkdirSync, openSync, realpathSync } from "node:fs";
import { dirname } from "node:path";
import Database from "better-sqlite3";
import { FINDS_KRATOS, HeldByKratos } from "./kratos-tables.ts";
import { rowMaker } from "./row-maker.ts";
import { abort, type Db, type Result, StoreUnavailable, type Transaction } from "./store.ts";

export type Connection = Database.Database;

/** How long a statement waits for another process's lock. */
export const BUSY_LIMIT = 5000;

/** SQLite would open such a file all the same, and leave a log beside it that is read-only too. */
export function requireWritable(file: string): void {
  const real = realpathSync(file);
  const logs = [`${real}-wal`, `${real}-shm`];
  for (const path of [real, ...new Set(logs.map((log) => (existsSync(log) ? log : dirname(real))))]) {
    try {
      accessSync(path, constants.W_OK);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      throw new Error(`${path === real ? "it" : path} is read-only for this user (${code}), and must be writable`);
    }
  }
}

/** Without a file, the database lives in memory. */
export function connect(file: string | undefined): Connection {
  // Closing a file that a connection has open would drop that connection's locks.
  if (file && !existsSync(file)) {
    mkdirSync(dirname(file), { recursive: true });
    // It holds password hashes. SQLite gives the log beside it the same mode.
    closeSync(openSync(file, "a", 0o600));
  }
  if (file) requireWritable(file);
  const connection = new Database(file ?? ":memory:", { timeout: BUSY_LIMIT });
  // Before the next line, which writes to the file.
  if (file && connection.prepare(FINDS_KRATOS.sqlite).get()) {
    connection.close();
    throw new HeldByKratos({ kind: "sqlite", file });
  }
  connection.pragma("journal_mode = WAL");
  // FULL would add one thing, a sync of the log after each commit. `sqlite-log.ts` does that, off the main thread.
  connection.pragma("synchronous = NORMAL");
  connection.pragma("foreign_keys = ON");
  // Always, as an address is also in rows that went long before its identity does. `sqlite-scrub.ts` does the rest.
  connection.pragma("secure_delete = ON");
  connection.pragma("temp_store = MEMORY");
  // In KiB. The driver asks for eight times as much, though the system caches the same pages.
  connection.pragma("cache_size = -2000");
  // A checkpoint writes each page once, however often it has changed, so a log of 64 MB saves most of those writes.
  // Checkpointing on a thread of its own gains under 3%.
  connection.pragma("wal_autocheckpoint = 16000");
  return connection;
}

const OUTAGE = /^SQLITE_(BUSY|FULL|IOERR|CANTOPEN|READONLY|CORRUPT|NOTADB)/;

type Run = (parameters: readonly unknown[]) => Result<unknown>;

function prepare(connection: Connection, sql: string): Run {
  const statement = connection.prepare(sql);
  if (!statement.reader) return (parameters) => ({ rows: [], changes: statement.run(parameters).changes });
  // The driver's own objects take longer to build than most queries take to run.
  const asRow = rowMaker(statement.raw().columns());
  return (parameters) => {
    const rows = (statement.all(parameters) as unknown[][]).map(asRow);
    return { rows, changes: rows.length };
  };
}

export function wrap(
  connection: Connection,
): Db & { executeNow(...given: Parameters<Db["execute"]>): Result<unknown> } {
  const prepared = new Map<string, Run>();
  function executeNow<Row>(sql: string, parameters: readonly unknown[], reusable: boolean | "brief") {
    try {
      let run = prepared.get(sql);
      if (!run) {
        run = prepare(connection, sql);
        if (reusable) prepared.set(sql, run);
      }
      return run(parameters) as Result<Row>;
    } catch (error) {
      if (error instanceof Database.SqliteError && OUTAGE.test(error.code)) {
        throw new StoreUnavailable(error.message, { cause: error });
      }
      throw error;
    }
  }
  return {
    engine: "sqlite",
    executeNow,
    execute: async (sql, parameters, reusable) => executeNow(sql, parameters, reusable),
  };
}

/** Nothing is far away, so nothing is kept back or presumed. */
export function transactionOn(
  db: ReturnType<typeof wrap>,
  { signal, onCommit }: Pick<Transaction, "onCommit" | "signal">,
): Transaction<unknown> {
  return {
    engine: "sqlite",
    execute: db.execute,
    look: db,
    glance: db,
    queue(sql, parameters, committed) {
      const { rows } = db.executeNow(sql, parameters, true);
      if (committed) onCommit(() => committed(rows as never[]));
    },
    guard: async (sql, parameters) => db.executeNow(sql, parameters, true).changes > 0,
    doubts: () => false,
    abort,
    signal,
    onCommit,
  };
}
