import { defineConfig } from "vitest/config";

const limits = { testTimeout: 60_000, hookTimeout: 60_000 };
const postgres = "test/support/postgres.setup.ts";

/** The same files, once on each database. */
const onBothDatabases = (prefix: string, include: string[]) => [
  { test: { ...limits, name: `${prefix}sqlite`, include, env: { TEST_DATABASE: "sqlite" } } },
  {
    test: { ...limits, name: `${prefix}postgres`, include, env: { TEST_DATABASE: "postgres" }, globalSetup: postgres },
  },
];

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
