import { setImmediate as nextTurn } from "node:timers/promises";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { createColumns } from "../../src/identities/transfer/csv-columns.ts";
import { intoDatabase } from "../../src/identities/transfer/destination.ts";
import { importFile } from "../../src/identities/transfer/import.ts";
import { createLedger } from "../../src/identities/transfer/ledger.ts";
import { createParts } from "../../src/identities/transfer/parts.ts";
import { createTranslator } from "../../src/identities/transfer/translate.ts";
import { migrate } from "../../src/store/migrate.ts";
import { openSqlite } from "../../src/store/sqlite.ts";
import { openBulkSqlite } from "../../src/store/sqlite-bulk.ts";
import { identitiesCommand, jsonLines } from "../support/admin.ts";
import { countOf, sqlOn } from "../support/operations.ts";
import { fileOf } from "../support/restrictions.ts";
import { onPostgres } from "../support/scratch.ts";
import { startTestServer } from "../support/server.ts";

const people = (from, count) =>
  jsonLines(...Array.from({ length: count }, (_, n) => ({ traits: { email: `p${from + n}@example.com` } })));

/** A server whose file is as large as 20,000 identities would make it. */
async function startLarge() {
  const app = await startTestServer();
  await sqlOn(app, "insert into flow_errors values ('ballast', null, zeroblob(16e6), 9e15)");
  return app;
}

/** Resolves to the number of rows in each transaction. */
async function batchesOf(services, dsn, pieces) {
  const store = openBulkSqlite(fileOf(dsn));
  onTestFinished(() => store.close());
  const sizes = [];
  const { write } = store;
  store.write = async (work) => {
    const fates = await write(work);
    sizes.push(fates.filter((fate) => fate === "new").length);
    return fates;
  };
  const reading = {
    format: "jsonl",
    encoding: "utf-8",
    schemaId: "default",
    columns: createColumns(services.schemas, []),
  };
  const ledger = createLedger();
  const translator = createTranslator({ ...services, ...reading }, { parts: createParts(), ledger }, "people.jsonl");
  await importFile(services, pieces, reading, { translator, ledger }, intoDatabase({ ...services, store }), {
    settled() {},
    note() {},
  });
  return sizes;
}

async function* inOnePiece(count) {
  yield Buffer.from(people(0, count));
}

describe.skipIf(onPostgres)("the transactions of an import into a large SQLite file", () => {
  test("grow while it is alone", async () => {
    const app = await startLarge();
    const { services } = app.server;
    await app.stop();
    expect(await batchesOf(services, app.dsn, inOnePiece(3500))).toEqual([3500]);
  });

  test("grow only as far as the process's memory allows", async () => {
    const app = await startLarge();
    const { services } = app.server;
    await app.stop();
    const limit = vi.spyOn(process, "constrainedMemory").mockReturnValue(215e6);
    onTestFinished(() => limit.mockRestore());
    expect(await batchesOf(services, app.dsn, inOnePiece(3500))).toEqual([2500, 1000]);
  });

  test("stay small beside a server, though it is idle", async () => {
    const app = await startLarge();
    expect(await batchesOf(app.server.services, app.dsn, inOnePiece(3500))).toEqual([2000, 1500]);
  });

  test("shrink at once for a server that starts meanwhile, whose sign-up then counts", async () => {
    const app = await startLarge();
    const { services } = app.server;
    await app.stop();
    async function* pieces() {
      yield Buffer.from(people(0, 3000));
      await app.restart();
      expect((await app.native().signUp("p2999@example.com")).status).toBe(200);
      yield Buffer.from(people(3000, 500));
    }
    expect(await batchesOf(services, app.dsn, pieces())).toEqual([2000, 1499]);
    expect(await countOf(app, "identities")).toBe(3500);
  });

  test("are outwaited by a server that starts during one", async () => {
    const app = await startTestServer();
    await app.stop();
    const store = openBulkSqlite(fileOf(app.dsn));
    onTestFinished(() => store.close());
    const server = openSqlite(fileOf(app.dsn));
    onTestFinished(() => server.close());
    await server.read.execute("pragma busy_timeout = 0", [], false);
    const { migrated } = await store.write(async () => {
      const migrated = migrate(server, 0);
      while (server.failedWrites() === 0) await nextTurn();
      return { migrated };
    });
    expect(await migrated).toEqual([]);
  });

  test("leave the first of two rows the winner, whatever their ids", async () => {
    const app = await startLarge();
    await app.stop();
    const twins = ["f", "0"].map((digit) => ({
      id: `${digit.repeat(8)}-0000-4000-8000-000000000000`,
      traits: { email: "ann@example.com" },
    }));
    const files = {
      "a.jsonl": [jsonLines(twins[0]), people(0, 2500), jsonLines(twins[1])].join(""),
    };
    expect(await identitiesCommand(app, ["import", "a.jsonl"], { files })).toMatchObject({
      stdout: expect.stringContaining("2,501 imported, 0 already there, 1 refused.\n"),
      stderr: 'a.jsonl, line 2502: Another identity has "ann@example.com".\n',
    });
  });
});
