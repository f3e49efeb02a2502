import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { DatabaseConfig } from "../config/config.ts";
import type { Log } from "../monitor/log.ts";
import { SetupError } from "../setup-error.ts";
import { BLANK, type Contents, contentsOf } from "./contents.ts";
import { describeDatabase, openStore, unusable } from "./open.ts";
import { missingRight } from "./postgres-rights.ts";
import { ballast, writeInVain } from "./probe.ts";
import type { Store } from "./store.ts";

/** Reads what the database holds and tries a write, which changes nothing. Throws a `SetupError` if it is unusable. */
export async function inspectDatabase(database: DatabaseConfig, log: Log): Promise<Contents> {
  const using = async <T>(readOnly: boolean, use: (store: Store) => Promise<T>): Promise<T> => {
    const store = await openStore(database, log, { readOnly });
    return use(store).finally(() => store.close());
  };
  try {
    const absent = database.kind === "memory" || (database.kind === "sqlite" && !existsSync(database.file));
    const contents = absent ? BLANK : await using(true, ({ read }) => contentsOf(read));
    if (contents.unknown.length > 0 || database.kind === "memory") return contents;
    // Opening it to write would create the file, or change the journal mode of one that is not ours.
    if (database.kind === "sqlite" && contents.blank) await tryWritingBeside(database.file);
    else {
      await using(false, async (store) => {
        const missing = await missingRight(store.read, contents);
        if (missing) throw new SetupError(`Cannot use ${describeDatabase(database)}: ${missing}.`);
        if (!contents.blank) await store.write((tx) => writeInVain(tx));
      });
    }
    return contents;
  } catch (error) {
    throw error instanceof SetupError ? error : unusable(database, error);
  }
}

async function tryWritingBeside(file: string): Promise<void> {
  if (existsSync(file)) (await import("./sqlite-connection.ts")).requireWritable(file);
  let folder = dirname(file);
  while (!existsSync(folder)) folder = dirname(folder);
  const scratch = mkdtempSync(join(folder, ".countersign-"));
  try {
    writeFileSync(join(scratch, "probe"), ballast());
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
