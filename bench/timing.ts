// Measures whether the time of an answer tells an address with an account from one without. See docs/performance.md.
import { cpus } from "node:os";
import { Command, InvalidArgumentError, Option } from "commander";
import { ENGINES, startDatabases } from "./support/databases.ts";
import { CASES, type Case } from "./timing/cases.ts";
import { measure, type Plan, type Sample } from "./timing/measure.ts";
import { auc, chanceMargin, median } from "./timing/statistics.ts";

const FULL_SAMPLES = 2000;
const TOLERANCE = 0.03;

const wholeNumber = (least: number, most: number) => (text: string) => {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
};
const someOf = (flags: string, choices: readonly string[]) =>
  new Option(flags, "only these").choices(choices).default(choices, "all");

const options = new Command("npm run bench:timing --")
  .option("--samples <count>", "of known addresses, and as many of unknown ones", wholeNumber(2, 50_000), FULL_SAMPLES)
  .option("--pause <milliseconds>", "before each sample", wholeNumber(0, 1000), 5)
  .option("--distance <milliseconds>", "added to each of PostgreSQL's answers", wholeNumber(0, 100), 0)
  .addOption(someOf("--case <names...>", Object.keys(CASES)))
  .addOption(someOf("--database <names...>", ENGINES))
  .parse()
  .opts<Plan & { case: (keyof typeof CASES)[]; database: (typeof ENGINES)[number][] }>();

const plans = options.database.map((engine) => ({
  ...options,
  engine,
  distance: engine === "postgres" ? options.distance : 0,
}));
const controls = plans.map(({ engine, distance }) => `${CASES.control.leak(distance)} ms on ${engine}`);

const printRow = (...cells: string[]) =>
  console.log(`| ${cells.map((cell, index) => cell.padEnd(index < 2 ? 12 : 10)).join(" | ")} |`);

function report(database: string, name: string, { leak }: Case, samples: Sample[]): void {
  const sides = (time: "answer" | "next") =>
    [true, false].map((known) => samples.filter((sample) => sample.known === known).map((sample) => sample[time]));
  const [known = [], unknown = []] = sides("answer");
  const [afterKnown = [], afterUnknown = []] = sides("next");
  const area = auc(known, unknown);
  const tells = Math.abs(area - 0.5) > TOLERANCE;
  const verdict = leak ? (tells ? "leak seen" : "TOO NOISY") : tells ? "LEAKS" : "alike";
  const judged = options.samples >= FULL_SAMPLES;
  if (judged && tells !== Boolean(leak)) process.exitCode = 1;
  const figures = [median(known), median(unknown), area, auc(afterKnown, afterUnknown)];
  printRow(database, name, ...figures.map((figure) => figure.toFixed(3)), judged ? verdict : "too few");
}

console.log(`Node ${process.version} on ${cpus().length} × ${cpus()[0]?.model}.
${options.samples} samples a side, at which chance alone moves an AUC by ${chanceMargin(options.samples).toFixed(3)} in one run of twenty.
The target is 0.50 ± ${TOLERANCE}. The control is verification, with time added for known addresses: ${controls.join(", ")}.
`);
const HEADINGS = ["Database", "Case", "Known ms", "Unknown ms", "AUC", "Next AUC", "Verdict"];
printRow(...HEADINGS);
printRow(...HEADINGS.map(() => "---"));
for (const plan of plans) {
  const databases = await startDatabases(plan.engine);
  try {
    for (const name of options.case) {
      report(plan.engine, name, CASES[name], await measure(await databases.create(), CASES[name], plan));
    }
  } finally {
    await databases.stop();
  }
}
