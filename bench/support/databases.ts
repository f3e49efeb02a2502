import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createDatabase, startPostgres } from "./postgres.ts";

export const ENGINES = ["sqlite", "postgres"] as const;

export interface Databases {
  /** Resolves to the DSN of a new, empty database. */
  create(): Promise<string>;
  /** Deletes them all. */
  stop(): Promise<void>;
}

/** Both keep their files in the temporary folder (`TMPDIR`). PostgreSQL syncs every commit, as by default. */
export async function startDatabases(engine: (typeof ENGINES)[number]): Promise<Databases> {
  return engine === "postgres" ? postgresDatabases() : sqliteFiles();
}

function sqliteFiles(): Databases {
  const folder = mkdtempSync(join(tmpdir(), "countersign-bench-"));
  return {
    create: async () => `sqlite://${join(folder, `${randomUUID()}.sqlite`)}`,
    stop: async () => rmSync(folder, { recursive: true, force: true }),
  };
}

async function postgresDatabases(): Promise<Databases> {
  const { url, remove } = await startPostgres();
  return { create: async () => (await createDatabase(url)).dsn, stop: remove };
}
