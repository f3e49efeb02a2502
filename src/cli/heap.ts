import { PerformanceObserver } from "node:perf_hooks";
import { getHeapSpaceStatistics, setFlagsFromString } from "node:v8";

/** Both halves of V8's young generation. Under load it would grow to 32 MiB, or to 128 on Node 24. */
const YOUNG_BYTES = 8 * 2 ** 20;
const OPERATORS_CHOICE = /--(?:(?:max|min)[-_]semi[-_]space[-_]size|heap[-_]growing[-_]percent)/;

/**
 * Trades a few percent of throughput for a quarter of a server's memory, unless Node was told how to size its heap.
 * From here on V8 refuses all kept bytecode, Node's own too, so this comes after the modules are loaded.
 */
export function keepHeapSmall(): void {
  if (OPERATORS_CHOICE.test([...process.execArgv, process.env.NODE_OPTIONS].join(" "))) return;
  // The old generation would grow to four times what is alive.
  setFlagsFromString("--heap-growing-percent=25");
  // So little survives that waking other threads costs more than they save.
  setFlagsFromString("--no-parallel-scavenge");

  // A running process cannot set the young generation's limit, only its rate of growth. And V8 shrinks it when idle.
  let grows = true;
  function steer(): void {
    const size = getHeapSpaceStatistics().find(({ space_name }) => space_name === "new_space")?.space_size ?? 0;
    // It doubles at each step.
    const isSmall = size < 0.75 * YOUNG_BYTES;
    if (isSmall !== grows) setFlagsFromString(`--semi-space-growth-factor=${isSmall ? 2 : 1}`);
    grows = isSmall;
  }
  steer();
  new PerformanceObserver(steer).observe({ type: "gc" });
}
