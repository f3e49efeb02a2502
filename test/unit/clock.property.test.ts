import fc from "fast-check";
import { expect, test } from "vitest";
import { DAY, isoTime } from "../../src/clock.ts";

const runs = { numRuns: Number(process.env.FUZZ_RUNS ?? 1000), seed: Number(process.env.FUZZ_SEED ?? 1) };

const nearMidnight = fc.tuple(fc.integer({ min: 19_000, max: 19_010 }), fc.integer({ min: -2000, max: 2000 }));
const times = fc.oneof(
  fc.date({ noInvalidDate: true }).map(Number),
  fc.integer({ min: 0, max: Date.UTC(10_001, 0) }),
  fc.double({ min: 0, max: DAY, noNaN: true }),
  nearMidnight.map(([day, offset]) => day * DAY + offset),
);

test("a time is written as Date writes it", () => {
  fc.assert(
    fc.property(times, (time) => void expect(isoTime(time)).toBe(new Date(time).toISOString())),
    {
      ...runs,
      examples: [[0], [-1], [Date.UTC(10_000, 0) - 1], [Date.UTC(10_000, 0)], [Date.UTC(2024, 1, 29, 23, 59)]],
    },
  );
});
