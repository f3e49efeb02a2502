import { accessSync, chmodSync, constants, copyFileSync, existsSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import Database from "better-sqlite3";
import { type Connection, wrap } from "./sqlite-connection.ts";
import { onlyReading, type Store } from "./store.ts";

/** Changes nothing in the file, and leaves nothing beside it. */
export function readSqlite(file: string): Store {
  const connection = evenWithoutRoom(realpathSync(file));
  return onlyReading(wrap(connection), async () => void connection.close());
}

/** A full disk has no room for the `-shm` file. A connection that keeps all others out does without one. */
function evenWithoutRoom(file: string): Connection {
  const connection = connectToRead(file);
  try {
    return connection.exec("pragma schema_version");
  } catch (error) {
    connection.close();
    if (!(error instanceof Database.SqliteError && error.code.startsWith("SQLITE_IOERR_SHM"))) throw error;
    return new Database(file, { fileMustExist: true }).exec("pragma locking_mode = exclusive; pragma query_only = on");
  }
}

/**
 * Even a reader needs the `-wal` and `-shm` files. A read-only connection makes them if it can and never removes them,
 * and with its owner or the file's mode they would stop the server from writing.
 */
export function connectToRead(file: string): Connection {
  accessSync(file, constants.R_OK);
  const logged = existsSync(`${file}-wal`);
  if (logged && existsSync(`${file}-shm`)) return new Database(file, { readonly: true });
  if (logged || ![file, dirname(file)].every(isWritable)) return connectToCopy(file, logged);
  return new Database(file, { fileMustExist: true }).exec("pragma query_only = on");
}

function isWritable(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** No server has the file open, or both of those files would be there. */
function connectToCopy(file: string, logged: boolean): Connection {
  let folder: string | undefined;
  try {
    folder = mkdtempSync(join(tmpdir(), "countersign-"));
    const copy = join(folder, "copy");
    for (const suffix of logged ? ["", "-wal"] : [""]) {
      copyFileSync(file + suffix, copy + suffix, constants.COPYFILE_FICLONE);
      chmodSync(copy + suffix, 0o600);
    }
    // The first read opens all three files, which then need no name: the copy goes however the process ends.
    return new Database(copy, { readonly: true }).exec("pragma schema_version");
  } catch (error) {
    if (error instanceof Database.SqliteError) throw error;
    throw new Error(`it has to be read from a copy, for which TMPDIR must have room (${(error as Error).message})`);
  } finally {
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}
