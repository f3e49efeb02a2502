import { SECOND } from "../clock.ts";
import type { Metrics } from "../monitor/metrics.ts";
import { StoreUnavailable } from "../store/store.ts";
import { type CarrierNeeds, openCarriers } from "./carriers.ts";
import { observe } from "./observe.ts";
import type { Outbox } from "./outbox.ts";
import { createWorker } from "./worker.ts";

export interface Dispatcher {
  /** Sends what is due for a moment longer, waits a while for what is in flight, and hands back the rest. */
  stop(): Promise<void>;
  /**
   * Looks for work now, and resolves once nothing is due by the clock and nothing is in flight. A channel that is paused
   * after many failures has nothing due. Rejects when the database fails.
   */
  idle(): Promise<void>;
}

interface DispatcherNeeds extends CarrierNeeds {
  metrics: Metrics;
  outbox: Outbox;
}

// Together they fit in the ten seconds that Docker allows between SIGTERM and SIGKILL.
const DRAIN_QUEUE = SECOND;
const DRAIN_IN_FLIGHT = 6 * SECOND;
const HAND_BACK = SECOND;

/** It runs on the main thread. One of its own gains about 15%, which does not pay for a second heap and connection. */
export async function startDispatcher(needs: DispatcherNeeds): Promise<Dispatcher> {
  const { config, store, now, log } = needs;
  const carriers = await openCarriers(needs);
  const worker = createWorker({ ...needs, carriers, wake, settled: (settlement) => observe(needs, settlement) });
  const idlers: { resolve(): void; reject(error: unknown): void }[] = [];
  let timer: NodeJS.Timeout | undefined;
  let running = false;
  let woken = false;
  let stopped = false;
  let stopping: Promise<void> | undefined;

  function wake(): void {
    woken = true;
    if (running || stopped) return;
    running = true;
    clearTimeout(timer);
    // Sends that end in the same turn of the event loop share a round.
    setImmediate(() => void run());
  }

  async function run(): Promise<void> {
    let wait = SECOND;
    try {
      do {
        woken = false;
        wait = (await worker.round()) - now();
      } while ((woken || wait <= 0) && !stopped);
      if (worker.holdsNothing()) for (const { resolve } of idlers.splice(0)) resolve();
    } catch (error) {
      wait = SECOND;
      if (error instanceof StoreUnavailable) log.warn({ reason: error.message }, "courier cannot reach the database");
      else if (!stopped) log.error({ err: error }, "courier failed");
      for (const { reject } of idlers.splice(0)) reject(error);
    }
    running = false;
    if (!stopped) timer = setTimeout(wake, Math.min(wait, config.courier.pollInterval));
  }

  function idle(): Promise<void> {
    if (stopped) return Promise.resolve();
    wake();
    return new Promise((resolve, reject) => idlers.push({ resolve, reject }));
  }

  async function idleWithin(limit: number): Promise<void> {
    let deadline: NodeJS.Timeout | undefined;
    const late = new Promise((resolve) => {
      deadline = setTimeout(resolve, limit);
    });
    // A failure has been logged, and the leases that it leaves behind run out by themselves.
    await Promise.race([idle().catch(() => {}), late]);
    clearTimeout(deadline);
  }

  async function stop(): Promise<void> {
    await idleWithin(DRAIN_QUEUE);
    worker.retire();
    await idleWithin(DRAIN_IN_FLIGHT);
    worker.surrender();
    for (const carrier of [...carriers.values()].flat()) carrier.close();
    await idleWithin(HAND_BACK);
    stopped = true;
    stopListening();
    clearTimeout(timer);
    for (const { resolve } of idlers.splice(0)) resolve();
  }

  const stopListening = store.listen("outbox", wake);
  wake();
  return { idle, stop: () => (stopping ??= stop()) };
}
