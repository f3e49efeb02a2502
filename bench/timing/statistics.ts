/**
 * The chance that a value from `a` exceeds one from `b`, a tie counting half: the area under the ROC curve of telling
 * them apart by size. At 0.5, size tells nothing.
 */
export function auc(a: number[], b: number[]): number {
  let wins = 0;
  for (const x of a) for (const y of b) wins += (Math.sign(x - y) + 1) / 2;
  return wins / (a.length * b.length);
}

/** How far from 0.5 chance alone takes the AUC in one run of twenty, with this many samples on each side. */
export const chanceMargin = (samples: number): number => 1.96 * Math.sqrt((2 * samples + 1) / (12 * samples ** 2));

export function median(values: number[]): number {
  const sorted = values.toSorted((x, y) => x - y);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}
