import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { openSqlite } from "../../src/store/sqlite.ts";
import { scratchFolder } from "../support/scratch.ts";

// A killed process loses nothing that the system has cached, so only a power cut would show this from outside.
test("SQLite syncs its log to disk at every commit", async () => {
  const store = openSqlite(join(scratchFolder({}), "countersign.sqlite"));
  onTestFinished(() => store.close());
  const settings = "select journal_mode, synchronous from pragma_journal_mode, pragma_synchronous";
  const FULL = 2;
  const { rows } = await store.write((tx) => tx.execute(settings, [], false));
  expect(rows).toEqual([{ journal_mode: "wal", synchronous: FULL }]);
});
