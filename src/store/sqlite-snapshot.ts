import { closeSync, existsSync, mkdtempSync, openSync, readSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import Database from "better-sqlite3";
import { rowMaker } from "./row-maker.ts";
import type { Snapshot } from "./snapshot.ts";
import { BUSY_LIMIT, type Connection } from "./sqlite-connection.ts";
import { connectToRead } from "./sqlite-reader.ts";

export async function sqliteSnapshot(file: string, pageRows: number): Promise<Snapshot> {
  if (!existsSync(file)) throw new Error("there is no such file");
  const connection = hasLog(file) ? connectToRead(realpathSync(file)) : await connectToBackup(file);
  // The snapshot begins with the first read.
  connection.exec("begin; select 1 from sqlite_master");
  const open = new Set<Iterator<unknown>>();
  return {
    engine: "sqlite",
    columnsOf: async (table) => connection.prepare("select name from pragma_table_info(?)").pluck().all(table) as [],
    async *pages<Row>(sql: string) {
      const statement = connection.prepare(sql).raw();
      const asRow = rowMaker(statement.columns());
      const rows = statement.iterate() as IterableIterator<unknown[]>;
      open.add(rows);
      let page: Row[] = [];
      for (const values of rows) {
        if (page.push(asRow(values) as Row) < pageRows) continue;
        yield page;
        page = [];
      }
      if (page.length > 0) yield page;
    },
    async close() {
      for (const rows of open) rows.return?.();
      connection.close();
    },
  };
}

/** Whether the file's header says WAL. */
function hasLog(file: string): boolean {
  const [descriptor, version] = [openSync(file, "r"), Buffer.alloc(1)];
  try {
    readSync(descriptor, version, 0, 1, 18);
  } finally {
    closeSync(descriptor);
  }
  return version[0] === 2;
}

/** Without a log, a reader keeps every writer out. So it reads just long enough to make a copy. */
async function connectToBackup(file: string): Promise<Connection> {
  const original = new Database(file, { readonly: true, timeout: BUSY_LIMIT });
  const folder = mkdtempSync(join(tmpdir(), "countersign-"));
  try {
    const copy = join(folder, "copy");
    original.exec("begin; select 1 from sqlite_master");
    await original.backup(copy, { progress: ({ totalPages }) => totalPages }).catch(({ message }) => {
      throw new Error(`it has to be read from a copy, for which TMPDIR must have room (${message})`);
    });
    // Once it is open it needs no name, and goes however the process ends.
    return new Database(copy, { readonly: true }).exec("pragma schema_version");
  } finally {
    original.close();
    rmSync(folder, { recursive: true, force: true });
  }
}
