import { expect, test } from "vitest";
import { auc, chanceMargin, median } from "../../bench/timing/statistics.ts";

test("the AUC is the share of pairs in which the first is slower, a tie counting half", () => {
  expect(auc([3, 4], [1, 2])).toBe(1);
  expect(auc([1, 2], [3, 4])).toBe(0);
  expect(auc([1, 2, 3], [1, 2, 3])).toBe(0.5);
  expect(auc([2, 4], [1, 2, 3, 5])).toBe(4.5 / 8);
});

test("2,000 samples a side leave chance well inside the target", () => {
  expect(chanceMargin(2000)).toBeCloseTo(0.0179, 4);
});

test("the median sorts by number", () => {
  expect([median([10, 9, 100]), median([10, 9, 100, 1])]).toEqual([10, 9.5]);
});
