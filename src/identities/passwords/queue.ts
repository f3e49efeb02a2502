import { availableParallelism } from "node:os";

/** More password hashes are waiting than the limit allows. Nothing was computed, so the request can be tried again. */
export class HashingBusy extends Error {
  override readonly name = "HashingBusy";
}

/**
 * Hashes run in libuv's pool, which also syncs the database and resolves host names. One thread is left to those.
 * One hash more than there are cores keeps them busy while the main thread hands a slot on.
 */
export function hashingSlots(): number {
  const poolSize = Number(process.env.UV_THREADPOOL_SIZE) || 4;
  return Math.max(1, Math.min(availableParallelism() + 1, poolSize - 1));
}

/** Runs jobs in the order of their arrival, `slots` at a time. */
export function createQueue(slots: number, maxWaiting: number): <T>(job: () => Promise<T>) => Promise<T> {
  const waiting: (() => void)[] = [];
  let running = 0;

  return async (job) => {
    if (running < slots) running += 1;
    else if (waiting.length < maxWaiting) await new Promise<void>((resolve) => waiting.push(resolve));
    else throw new HashingBusy(`The limit of ${maxWaiting} waiting password hashes is reached.`);
    try {
      return await job();
    } finally {
      // The slot passes straight to the next in line, so that a newcomer cannot take it in between.
      const next = waiting.shift();
      if (next) next();
      else running -= 1;
    }
  };
}
