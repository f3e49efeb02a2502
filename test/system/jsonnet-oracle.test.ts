import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compileJsonnet, JsonnetError } from "../../src/jsonnet/jsonnet.ts";
import { outcomeOf } from "../support/jsonnet.ts";
import { INPUT, programs } from "../support/jsonnet-programs.ts";

const numRuns = Number(process.env.FUZZ_RUNS ?? 3000);
const seed = Number(process.env.FUZZ_SEED ?? 1);
const BATCH = 100;

const ARGUMENTS = Object.entries(INPUT).map(([name, value]) => `${name}=${JSON.stringify(value)}`);
const called = (source) => `(${source})(${ARGUMENTS})`;

function theirs(source) {
  const { error, status, stdout, stderr } = spawnSync("jsonnet", ["-"], { input: source, encoding: "utf8" });
  if (error) throw new Error("This test needs the `jsonnet` program: apt-get install jsonnet", { cause: error });
  return status === 0 ? { value: JSON.parse(stdout) } : { failure: stderr };
}

/** The program stops at its first failure, so a batch that fails is halved until the culprits stand alone. */
function theirsForAll(sources) {
  const { value, failure } = theirs(`[${sources.map(called).join(",\n")}]`);
  if (value) return value.map((each) => ({ value: each }));
  if (sources.length === 1) return [{ failure }];
  const half = sources.length >> 1;
  return [...theirsForAll(sources.slice(0, half)), ...theirsForAll(sources.slice(half))];
}

const outcomes = fc
  .sample(programs, { numRuns, seed })
  .map((source) => ({ source, ...outcomeOf(source, { args: INPUT }) }));

test("a generated program that has a value here has the same one in `jsonnet`", { timeout: numRuns * 100 }, () => {
  const evaluated = outcomes.filter(({ failure }) => !failure);
  const differences = [];
  for (let start = 0; start < evaluated.length; start += BATCH) {
    const batch = evaluated.slice(start, start + BATCH);
    for (const [index, other] of theirsForAll(batch.map(({ source }) => source)).entries()) {
      const { source, value } = batch[index];
      const [here, there] = [JSON.stringify(value), other.failure ?? JSON.stringify(other.value)];
      if (here !== there) differences.push({ source, here, there });
    }
  }
  expect(differences).toEqual([]);
  expect(evaluated.length).toBeGreaterThan(numRuns * 0.7);
});

test("one that fails here fails there", { timeout: numRuns * 100 }, () => {
  const failed = outcomes.filter(({ failure }) => failure);
  const differences = failed.flatMap(({ source, failure }) => {
    const other = theirs(called(source));
    return other.failure ? [] : [{ source, here: failure.message, there: other.value }];
  });
  expect(differences).toEqual([]);
  expect(failed.length).toBeGreaterThan(numRuns * 0.02);
  expect(failed.filter(({ failure }) => /^expected|no variable/.test(failure.reason))).toEqual([]);
});

test.each([
  ...["01", "1.", "1e", ".5", "'a", "'\\q'", "'\\u12'", "/* a", "|||\na\n|||", "|||\n a\n", "||| a\n b\n|||", "[,]"],
  ...[
    "{ a: 1, a: 2 }",
    "{ a: 1 b: 2 }",
    "{ a(x)+: 1 }",
    "{ a: 1 for x in [] }",
    "{ [x]:: 1 for x in [] }",
    "{ if: 1 }",
  ],
  ...["[1, 2 for x in []]", "[1 if true]", "[1][]", "[1][0:1:1:1]", "local a = 1, a = 2; a", "function(a, a) 1"],
  ...["std.max(a=1, 2)", "self", "$", "super.a", "{ a: super }", "{ [self.a]: 1 }", "if false then x", "1 1", ""],
])("both refuse %j before it runs", (source) => {
  expect(() => compileJsonnet(source, "malformed")).toThrow(JsonnetError);
  expect(theirs(source).failure).toMatch(/^STATIC ERROR/);
});
