import { readFileSync } from "node:fs";
import { afterAll, expect, vi } from "vitest";

// A worker keeps its modules from one test file to the next. A mock would not reach those that are loaded already,
// and would stay in those that it did reach. So a file that mocks a module loads its own, and leaves none behind.
if (/\bvi\.(mock|doMock)\(/.test(readFileSync(expect.getState().testPath, "utf8"))) {
  vi.resetModules();
  afterAll(() => void vi.resetModules());
}

// Vitest itself restores only spies.
afterAll(() => void vi.unstubAllGlobals().unstubAllEnvs().useRealTimers());
