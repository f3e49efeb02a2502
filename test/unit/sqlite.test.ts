import { fdatasync, fstatSync, statSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { openSqlite } from "../../src/store/sqlite.ts";
import { StoreUnavailable } from "../../src/store/store.ts";
import { scratchFolder } from "../support/scratch.ts";

// A killed process loses nothing that the system has cached, so only a power cut would show a missing sync from outside.
vi.mock("node:fs", async (original) => {
  const fs = await original();
  return { ...fs, fdatasync: vi.fn((descriptor, done) => fs.fdatasync(descriptor, done)) };
});

async function openNotes() {
  const file = join(scratchFolder({}), "countersign.sqlite");
  const store = openSqlite(file);
  onTestFinished(() => store.close());
  const run = (sql) => store.write((tx) => tx.execute(sql, [], false));
  await run("create table if not exists notes (text)");
  return { file, store, run, add: () => run("insert into notes values ('a')") };
}

test("a write is answered only when the log that holds it is on disk", async () => {
  const { file, run, add } = await openNotes();
  const before = statSync(`${file}-wal`).size;
  const syncing = new Promise((resolve) => {
    fdatasync.mockImplementationOnce((descriptor, done) => resolve({ synced: fstatSync(descriptor), done }));
  });
  const answered = vi.fn();
  const written = add().then(answered);

  const { synced, done } = await syncing;
  expect(synced.ino).toBe(statSync(`${file}-wal`).ino);
  expect(synced.size).toBeGreaterThan(before);
  await nextTurn();
  expect(answered).not.toHaveBeenCalled();
  done(null);
  await written;

  // Below NORMAL, SQLite would not sync its checkpoints either.
  const { rows } = await run("select journal_mode, synchronous from pragma_journal_mode, pragma_synchronous");
  expect(rows).toEqual([{ journal_mode: "wal", synchronous: 1 }]);
});

test("after a sync has failed, nothing is answered until a restart", async () => {
  const { store, add } = await openNotes();
  fdatasync.mockImplementationOnce((_, done) => done(new Error("EIO: i/o error, fdatasync")));
  await expect(add()).rejects.toThrow(StoreUnavailable);
  await expect(add()).rejects.toThrow(/EIO.*restart/);
  await expect(store.read.execute("select 1", [], false)).rejects.toThrow(StoreUnavailable);
});
