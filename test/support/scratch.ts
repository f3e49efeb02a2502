import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { inject, onTestFinished } from "vitest";
import { createDatabase } from "../../bench/support/postgres.ts";

export const onPostgres = process.env.TEST_DATABASE === "postgres";

/** A folder that holds the given files, and goes when the test ends. What is not text is written as JSON. */
export function scratchFolder(files = {}, { parent = tmpdir() } = {}) {
  const folder = mkdtempSync(join(parent, "countersign-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(
      join(folder, name),
      typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
  }
  return folder;
}

/** The DSN of an empty database, of the kind that this run tests. */
export async function scratchDatabase({ parent = tmpdir() } = {}) {
  if (!onPostgres) return `sqlite://${join(scratchFolder({}, { parent }), "test.sqlite")}`;
  const { dsn, drop } = await createDatabase(inject("postgresUrl"));
  onTestFinished(drop);
  return dsn;
}
