import { defineConfig } from "vitest/config";
import { findPostgres, NO_POSTGRES } from "./bench/support/postgres.ts";

const limits = { testTimeout: 60_000, hookTimeout: 60_000 };
const postgres = "test/support/postgres.setup.ts";

// So that `npm test` works on any machine. The system tests fail without PostgreSQL, so CI cannot pass without it.
const hasPostgres = findPostgres() !== undefined;
if (!hasPostgres) console.warn(`${NO_POSTGRES}\nUntil then, the tests for both databases run on SQLite alone.`);

/** The same files, once on each database. */
function onBothDatabases(prefix: string, include: string[]) {
  const on = (database: string) => ({ ...limits, name: prefix + database, include, env: { TEST_DATABASE: database } });
  return [{ test: on("sqlite") }, ...(hasPostgres ? [{ test: { ...on("postgres"), globalSetup: postgres } }] : [])];
}

export default defineConfig({
  test: {
    maxWorkers: 2,
    globalSetup: "test/support/build.setup.ts",
    projects: [
      { test: { ...limits, name: "unit", include: ["test/unit/**/*.test.ts"] } },
      ...onBothDatabases("", ["test/server/**/*.test.ts"]),
      ...onBothDatabases("kratos-", ["test/kratos/**/*.test.ts"]),
      { test: { ...limits, name: "system", include: ["test/system/**/*.test.ts"], globalSetup: postgres } },
      ...onBothDatabases("browser-", ["test/browser/**/*.test.ts"]),
    ],
  },
});
