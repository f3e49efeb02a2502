import { gaveWay, type Link } from "./postgres-link.ts";
import { type Step, StepFailed } from "./postgres-pipeline.ts";
import type { Result } from "./store.ts";

/** Runs the steps as one transaction would. */
export type Run = (steps: Step[]) => Promise<Result<unknown>[]>;

interface Passenger {
  steps: Step[];
  resolve(results: Result<unknown>[] | Promise<Result<unknown>[]>): void;
  reject(error: unknown): void;
}

/** Milliseconds. A pipeline that is out for longer is far away or held up, and the next does not wait for it. */
const PATIENCE = 3;
const MOST_PASSENGERS = 64;

/** Writes that wait long for a lock do so within the pool's smallest share, so that the others go on. */
const patiently = (link: Link, use: "read" | "write", steps: Step[]) =>
  link.run(use === "write" ? "transaction" : use, "patient", () => steps);

export const alone =
  (link: Link, use: "read" | "write"): Run =>
  (steps) =>
    link
      .run(use, "yielding", () => steps)
      .catch((error) => (gaveWay(error) ? patiently(link, use, steps) : Promise.reject(error)));

/**
 * Requests that arrive together share a pipeline and its commit, one after the other as they came. None joins a pipeline
 * that has left, so each sees all that was committed before it arrived. If a step fails, each runs again by itself.
 */
export function shared(link: Link, use: "read" | "write"): Run {
  const waiting: Passenger[] = [];
  let boarding = false;
  let newest: Passenger[] | undefined;
  let impatience: NodeJS.Timeout | undefined;

  function callNext(): void {
    if (boarding || waiting.length === 0) return;
    if (newest) {
      impatience ??= setTimeout(clearWay, PATIENCE);
      return;
    }
    boarding = true;
    setImmediate(() => void depart());
  }

  function clearWay(): void {
    clearTimeout(impatience);
    impatience = newest = undefined;
    callNext();
  }

  async function depart(): Promise<void> {
    let aboard: Passenger[] | undefined;
    function board(most: number): Passenger[] {
      newest = aboard = waiting.splice(0, most);
      boarding = false;
      callNext();
      return aboard;
    }
    try {
      const results = await link.run(use, "yielding", () => board(MOST_PASSENGERS).flatMap(({ steps }) => steps));
      for (const { steps, resolve } of aboard ?? []) resolve(results.splice(0, steps.length));
    } catch (error) {
      const failed = aboard ?? board(Infinity);
      for (const { steps, resolve, reject } of failed) {
        if (error instanceof StepFailed && failed.length > 1) resolve(alone(link, use)(steps));
        else if (gaveWay(error)) resolve(patiently(link, use, steps));
        else reject(error);
      }
    }
    if (newest === aboard) clearWay();
  }

  return (steps) =>
    new Promise((resolve, reject) => {
      waiting.push({ steps, resolve, reject });
      callNext();
    });
}
