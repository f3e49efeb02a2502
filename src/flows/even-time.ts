import { setTimeout as wait } from "node:timers/promises";

/**
 * The same statements still run some tens of microseconds longer when they find a row. So work that depends on who has
 * an account is given no less than a fixed time, which is real time, whatever the server's clock says.
 */
export async function inEvenTime<T>(milliseconds: number, work: () => Promise<T>): Promise<T> {
  const [, result] = await Promise.all([wait(milliseconds), work()]);
  return result;
}
