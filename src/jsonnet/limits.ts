import { fail } from "./error.ts";

const MOST_STEPS = 1_000_000;
const MOST_DEPTH = 1_000;
export const MOST_OUTPUT = 4_000_000;

const CHARACTERS_PER_STEP = 16;
const COPIES_PER_STEP = 8;

// Evaluation is synchronous and calls nothing of the caller's, so one meter serves every program in turn.
let steps = 0;
let depth = 0;

export function resetLimits(): void {
  steps = 0;
  depth = 0;
}

/** Whatever takes time or memory is paid for here before it is done, so the one bound holds both. */
export function spend(count: number): void {
  steps += Math.max(count, 0);
  if (steps > MOST_STEPS) fail(`the program takes more than ${MOST_STEPS} steps`);
}

export const spendOnText = (characters: number): void => spend(characters / CHARACTERS_PER_STEP);

/** For elements that are moved or passed over in bulk, without being evaluated. */
export const spendOnCopies = (elements: number): void => spend(elements / COPIES_PER_STEP);

/** A failure ends the run, so `ascend` need not be called after one. */
export function descend(levels = 1): void {
  depth += levels;
  if (depth > MOST_DEPTH) fail("the program nests or recurses too deeply");
}

export function ascend(levels = 1): void {
  depth -= levels;
}

/** For walks over values, which take about twice the stack of an expression for each level. */
export function nested<Result>(work: () => Result): Result {
  spend(1);
  descend(2);
  const result = work();
  ascend(2);
  return result;
}
