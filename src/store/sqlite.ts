import { EventEmitter } from "node:events";
import { closeSync, mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";
import Database from "better-sqlite3";
import { type Db, Rollback, type Store, StoreUnavailable, type Topic, type Transaction } from "./store.ts";

interface Write {
  work: (tx: Transaction) => Promise<unknown>;
  resolve: (value: unknown) => void;
  reject: (error: unknown) => void;
}

/** Without a file, the database lives in memory. */
export function openSqlite(file: string | undefined): Store {
  const writer = connect(file);
  const reader = file ? connect(file) : writer;
  const db = wrap(writer);
  const topics = new EventEmitter();
  const signalled = new Set<Topic>();
  const tx: Transaction = { ...db, signal: (topic) => void signalled.add(topic) };
  const control = (sql: string) => db.execute(sql, [], true);
  let waiting: Write[] = [];
  let flushing: Promise<void> | undefined;

  /** Returns how to answer the writer, once the commit is known to have succeeded. */
  async function runInSavepoint({ work, resolve, reject }: Write): Promise<() => void> {
    await control("savepoint work");
    try {
      const value = await work(tx);
      await control("release work");
      return () => resolve(value);
    } catch (error) {
      // A full disk ends the whole transaction, and so takes the other writes with it.
      if (!writer.inTransaction) throw error;
      await control("rollback to work");
      await control("release work");
      return error instanceof Rollback ? () => resolve(error.value) : () => reject(error);
    }
  }

  // The sync to disk is what a write costs, so all that arrive in one turn of the event loop share one.
  async function commit(writes: Write[]): Promise<void> {
    const answers: (() => void)[] = [];
    try {
      await control("begin immediate");
      for (const write of writes) answers.push(await runInSavepoint(write));
      await control("commit");
    } catch (error) {
      if (writer.inTransaction) writer.exec("rollback");
      for (const write of writes) write.reject(error);
      return;
    }
    for (const answer of answers) answer();
    for (const topic of signalled) setImmediate(() => topics.emit(topic));
    signalled.clear();
  }

  async function flush(): Promise<void> {
    while (waiting.length > 0) {
      await new Promise(setImmediate);
      const writes = waiting;
      waiting = [];
      await commit(writes);
    }
    flushing = undefined;
  }

  return {
    read: wrap(reader),
    write: <T>(work: (tx: Transaction) => Promise<T>) =>
      new Promise<T>((resolve, reject) => {
        waiting.push({ work, resolve: resolve as Write["resolve"], reject });
        flushing ??= flush();
      }),
    listen(topic, listener) {
      topics.on(topic, listener);
      return () => void topics.off(topic, listener);
    },
    async close() {
      await flushing;
      reader.close();
      writer.close();
    },
  };
}

function connect(file: string | undefined): Database.Database {
  if (file) {
    mkdirSync(dirname(file), { recursive: true });
    // It holds password hashes. SQLite gives the log beside it the same mode.
    closeSync(openSync(file, "a", 0o600));
  }
  const connection = new Database(file ?? ":memory:", { timeout: 5000 });
  connection.pragma("journal_mode = WAL");
  connection.pragma("synchronous = FULL");
  connection.pragma("foreign_keys = ON");
  connection.pragma("temp_store = MEMORY");
  return connection;
}

const OUTAGE = /^SQLITE_(BUSY|FULL|IOERR|CANTOPEN|READONLY)/;

function wrap(connection: Database.Database): Db {
  const prepared = new Map<string, Database.Statement>();
  function prepare(sql: string, reusable: boolean): Database.Statement {
    let ready = prepared.get(sql);
    if (!ready) {
      ready = connection.prepare(sql);
      if (reusable) prepared.set(sql, ready);
    }
    return ready;
  }
  return {
    engine: "sqlite",
    async execute<Row>(sql: string, parameters: readonly unknown[], reusable: boolean) {
      try {
        const ready = prepare(sql, reusable);
        if (!ready.reader) return { rows: [], changes: ready.run(parameters).changes };
        const rows = ready.all(parameters) as Row[];
        return { rows, changes: rows.length };
      } catch (error) {
        if (error instanceof Database.SqliteError && OUTAGE.test(error.code)) {
          throw new StoreUnavailable(error.message, { cause: error });
        }
        throw error;
      }
    },
  };
}
