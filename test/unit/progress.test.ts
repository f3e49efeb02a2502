import { expect, onTestFinished, test, vi } from "vitest";
import { createProgress } from "../../src/cli/identities-progress.ts";

test("without a terminal, progress is a line every half minute", () => {
  const clock = vi.spyOn(performance, "now").mockReturnValue(0);
  const printed = vi.spyOn(console, "error").mockImplementation(() => {});
  vi.stubEnv("TERM", "dumb");
  onTestFinished(() => void vi.restoreAllMocks().unstubAllEnvs());
  const progress = createProgress();
  for (const seconds of [1, 29, 31, 40, 62]) {
    clock.mockReturnValue(seconds * 1000);
    progress.show(undefined, `${seconds} rows`);
  }
  expect(printed.mock.calls).toEqual([["31 rows so far."], ["62 rows so far."]]);
});
