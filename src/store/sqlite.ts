import { EventEmitter } from "node:events";
import type { Log } from "../monitor/log.ts";
import { connect, transactionOn, wrap } from "./sqlite-connection.ts";
import { openLog } from "./sqlite-log.ts";
import { createScrubber } from "./sqlite-scrub.ts";
import { Aborted, type Store, StoreUnavailable, type Topic, type Work } from "./store.ts";

interface Write {
  work: Work<unknown, unknown>;
  resolve: (value: unknown) => void;
  reject: (error: unknown) => void;
}

/** Without a file, the database lives in memory. */
export function openSqlite(file: string | undefined, monitor?: Log): Store {
  const writer = connect(file);
  const reader = file ? connect(file) : writer;
  const db = wrap(writer);
  const log = file ? openLog(writer) : undefined;
  const warn = (reason: string) => monitor?.warn({ reason }, "deleted data may still be in the database's files");
  const scrubber = file ? createScrubber(writer, file, warn) : undefined;
  const aside = wrap(reader);
  const topics = new EventEmitter();
  const signalled = new Set<Topic>();
  let effects: (() => void)[] = [];
  const tx = transactionOn(db, {
    signal: (topic) => void signalled.add(topic),
    onCommit: (effect) => void effects.push(effect),
  });
  const control = (sql: string) => tx.queue(sql, []);
  let failedWrites = 0;
  let waiting: Write[] = [];
  let flushing: Promise<void> | undefined;

  /** Returns how to answer the writer, once the commit is known to have succeeded. */
  async function runInSavepoint({ work, resolve, reject }: Write): Promise<() => void> {
    control("savepoint work");
    const own: typeof effects = [];
    effects = own;
    try {
      const value = await work(tx);
      control("release work");
      return () => {
        for (const effect of own) effect();
        resolve(value);
      };
    } catch (error) {
      // A full disk ends the whole transaction, and so takes the other writes with it.
      if (!writer.inTransaction) throw error;
      if (error instanceof StoreUnavailable) failedWrites++;
      control("rollback to work");
      control("release work");
      return error instanceof Aborted ? () => resolve(error.value) : () => reject(error);
    }
  }

  // The sync to disk is what a write costs, so all that arrive during one share the next.
  async function commit(writes: Write[]): Promise<void> {
    const answers: (() => void)[] = [];
    try {
      log?.requireSound();
      control("begin immediate");
      for (const write of writes) answers.push(await runInSavepoint(write));
      control("commit");
      await log?.sync();
    } catch (error) {
      if (writer.inTransaction) writer.exec("rollback");
      if (error instanceof StoreUnavailable) failedWrites += writes.length;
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
    read: {
      engine: "sqlite",
      async execute(sql, parameters, reusable) {
        log?.requireSound();
        // Every commit empties the reader's page cache, so it serves only while the writer is in a transaction.
        return (writer.inTransaction ? aside : db).execute(sql, parameters, reusable);
      },
    },
    write: <T>(work: Work<T, unknown>) =>
      new Promise<T>((resolve, reject) => {
        waiting.push({ work, resolve: resolve as Write["resolve"], reject });
        flushing ??= flush();
      }),
    distance: () => 0,
    failedWrites: () => failedWrites,
    ...(scrubber && { scrub: scrubber.scrub }),
    listen(topic, listener) {
      topics.on(topic, listener);
      return () => void topics.off(topic, listener);
    },
    async close() {
      await flushing;
      await scrubber?.finish();
      log?.close();
      reader.close();
      writer.close();
      await scrubber?.close();
    },
  };
}
