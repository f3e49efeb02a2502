// Runs every property test for longer than `npm test` does, on input that it has not seen.
import { spawnSync } from "node:child_process";
import { randomInt } from "node:crypto";
import { fileURLToPath } from "node:url";

const VITEST = fileURLToPath(new URL("../node_modules/vitest/vitest.mjs", import.meta.url));
const MOST_RUNS = 1_000_000;

/** A run against a server is a few requests and a commit, and so gets fewer runs and more time for each. */
const GROUPS = [
  { projects: ["unit"], runs: 20_000, millisecondsPerRun: 10 },
  { projects: ["sqlite", "postgres"], runs: 10_000, millisecondsPerRun: 200 },
];

function wholeNumber(name: string, most: number): number | undefined {
  const text = process.env[name];
  if (!text) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= most) return Number(text);
  console.error(`${name} must be a whole number from 1 to ${most}.`);
  process.exit(2);
}

const seed = wholeNumber("FUZZ_SEED", 2 ** 31 - 1) ?? randomInt(1, 2 ** 31);
const wantedRuns = wholeNumber("FUZZ_RUNS", MOST_RUNS);
const again = `FUZZ_SEED=${seed} ${wantedRuns ? `FUZZ_RUNS=${wantedRuns} ` : ""}npm run fuzz`;
console.log(`The seed is ${seed}. To repeat this run: ${again}`);

for (const { projects, runs: usualRuns, millisecondsPerRun } of GROUPS) {
  const runs = wantedRuns ?? usualRuns;
  const { status } = spawnSync(
    process.execPath,
    [
      VITEST,
      "run",
      ".property.test.ts",
      `--testTimeout=${120_000 + runs * millisecondsPerRun}`,
      ...projects.map((name) => `--project=${name}`),
    ],
    { stdio: "inherit", env: { ...process.env, FUZZ_SEED: String(seed), FUZZ_RUNS: String(runs) } },
  );
  if (status !== 0) process.exitCode = 1;
}
if (process.exitCode) console.error(`A property failed. To repeat this run: ${again}`);
