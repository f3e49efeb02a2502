import { closeSync, fdatasync, openSync } from "node:fs";
import { promisify } from "node:util";
import type { Connection } from "./sqlite-connection.ts";
import { StoreUnavailable } from "./store.ts";

const syncData = promisify(fdatasync);

/** SQLite's write-ahead log, which exists for as long as a connection is open. */
export interface WriteAheadLog {
  /** Resolves once all that has been committed is on disk. Requests go on meanwhile. */
  sync(): Promise<void>;
  /** Throws once a sync has failed: the system may have dropped those pages, and would report the next sync as good. */
  requireSound(): void;
  close(): void;
}

export function openLog(connection: Connection): WriteAheadLog {
  const [{ file }] = connection.pragma("database_list") as [{ file: string }];
  let descriptor: number | undefined;
  let failure: StoreUnavailable | undefined;
  return {
    async sync() {
      descriptor ??= openSync(`${file}-wal`, "r+");
      await syncData(descriptor).catch((cause: Error) => {
        failure = new StoreUnavailable(`${cause.message}. Check the disk, then restart Countersign`, { cause });
        throw failure;
      });
    },
    requireSound() {
      if (failure) throw failure;
    },
    close() {
      if (descriptor !== undefined) closeSync(descriptor);
      descriptor = undefined;
    },
  };
}
