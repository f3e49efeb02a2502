import { quantile } from "./load.ts";
import type { Figures } from "./measure.ts";

const NAMES: Record<keyof Figures, string> = {
  roundTrips: "Verification round trips/s",
  sessionChecks: "Session checks/s",
  mailP50: "Request to mail, p50 ms",
  mailP99: "Request to mail, p99 ms",
  signUps: "Sign-ups/s",
  floodedCheckP99: "Session check in a sign-up flood, p99 ms",
  memory: "Peak memory before sign-ups, MiB",
  coldStart: "Cold start, ms",
};

export const median = (values: number[]): number => quantile(values, 0.5);

export const rounded = (value: number): string =>
  value.toLocaleString("en", { maximumFractionDigits: value < 100 ? 1 : 0 });

/** A Markdown table of medians with their ranges, and the ratio of the first column to the second. */
export function table([firstName, first]: [string, Figures[]], [secondName, second]: [string, Figures[]]): string {
  const cell = (values: number[]) =>
    `${rounded(median(values))} (${rounded(Math.min(...values))} to ${rounded(Math.max(...values))})`;
  const rows = (Object.keys(NAMES) as (keyof Figures)[]).map((key) => {
    const [a, b] = [first.map((run) => run[key]), second.map((run) => run[key])];
    return `| ${NAMES[key]} | ${cell(a)} | ${cell(b)} | ${(median(a) / median(b)).toFixed(2)} |`;
  });
  return [`| Measure | ${firstName} | ${secondName} | Ratio |`, "|---|---|---|---|", ...rows].join("\n");
}
