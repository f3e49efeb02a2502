import { setTimeout as wait } from "node:timers/promises";
import { type Connection, openConnection } from "../support/connection.ts";

const CONNECTIONS = 32;

/** A load ends when its time or its work runs out, whichever comes first. */
export interface Bounds {
  seconds: number;
  most?: number;
}

/** Keeps `workers` steps going at once, and resolves to the steps a second. */
export async function rateOf(
  workers: number,
  { seconds, most = Infinity }: Bounds,
  step: (worker: number) => Promise<unknown>,
) {
  const began = performance.now();
  let count = 0;
  await Promise.all(
    Array.from({ length: workers }, async (_, worker) => {
      while (count < most && performance.now() - began < seconds * 1000) {
        count++;
        await step(worker);
      }
    }),
  );
  return count / ((performance.now() - began) / 1000);
}

export async function saturate(
  port: number,
  bounds: Bounds,
  step: (connection: Connection) => Promise<unknown>,
): Promise<number> {
  const connections = await Promise.all(Array.from({ length: CONNECTIONS }, () => openConnection(port)));
  try {
    return await rateOf(CONNECTIONS, bounds, (worker) => step(connections[worker] as Connection));
  } finally {
    for (const connection of connections) connection.close();
  }
}

/**
 * Begins steps at a fixed rate, whether or not earlier ones have ended, so that a stall shows in every step that it
 * would have delayed. Each step resolves to the time that it measured.
 */
export async function atRate(
  port: number,
  perSecond: number,
  { seconds, most = Infinity }: Bounds,
  step: (connection: Connection) => Promise<number>,
): Promise<number[]> {
  const idle = await Promise.all(Array.from({ length: CONNECTIONS }, () => openConnection(port)));
  async function once(): Promise<number> {
    // In turn, as a server closes a connection that stays silent.
    const connection = idle.shift() ?? (await openConnection(port));
    return step(connection).finally(() => idle.push(connection));
  }
  const began = performance.now();
  const steps: Promise<number>[] = [];
  while (steps.length < Math.min(most, perSecond * seconds)) {
    const early = began + (steps.length * 1000) / perSecond - performance.now();
    if (early > 0) await wait(early);
    steps.push(once());
  }
  const times = await Promise.all(steps);
  for (const connection of idle) connection.close();
  return times;
}

export function quantile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.max(0, Math.ceil(values.length * share) - 1)] ?? Number.NaN;
}
