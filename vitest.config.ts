import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { findPostgres, NO_POSTGRES } from "./bench/support/postgres.ts";

const common = {
  testTimeout: 60_000,
  hookTimeout: 60_000,
  // Loading the server and warming it up takes longer than most files' tests, so a worker does it once.
  isolate: false,
  setupFiles: ["test/support/shared-worker.setup.ts"],
};
/** Their tests keep several processes busy each. Vitest runs projects together only if they have as many workers. */
const heavy = { maxWorkers: 2, sequence: { groupOrder: 1 } };
const postgres = "test/support/postgres.setup.ts";

// So that `npm test` works on any machine. The system tests fail without PostgreSQL, so CI cannot pass without it.
const hasPostgres = findPostgres() !== undefined;
if (!hasPostgres) console.warn(`${NO_POSTGRES}\nUntil then, the tests for both databases run on SQLite alone.`);

/** The same files, once on each database. */
function onBothDatabases(prefix: string, include: string[], options = {}) {
  const shared = { ...common, ...options, include };
  const on = (database: string) => ({ ...shared, name: prefix + database, env: { TEST_DATABASE: database } });
  return [{ test: on("sqlite") }, ...(hasPostgres ? [{ test: { ...on("postgres"), globalSetup: postgres } }] : [])];
}

export default defineConfig({
  test: {
    // One more than there are cores, as some tests sit out a real timeout. All share one PostgreSQL's connections.
    maxWorkers: Math.min(availableParallelism() + 1, 6),
    globalSetup: "test/support/build.setup.ts",
    projects: [
      { test: { ...common, name: "unit", include: ["test/unit/**/*.test.ts"] } },
      ...onBothDatabases("", ["test/server/**/*.test.ts"]),
      ...onBothDatabases("kratos-", ["test/kratos/**/*.test.ts"]),
      { test: { ...common, ...heavy, name: "system", include: ["test/system/**/*.test.ts"], globalSetup: postgres } },
      ...onBothDatabases("browser-", ["test/browser/**/*.test.ts"], heavy),
    ],
  },
});
