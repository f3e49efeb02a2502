import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as wait } from "node:timers/promises";
import { openConnection } from "./connection.ts";

const START_TIME = 60_000;

// A signal would otherwise end this process without its exit handlers, and leave the server running.
// Where PostgreSQL runs, its own handler stops it first and then exits.
for (const signal of ["SIGINT", "SIGTERM"] as const) {
  process.prependOnceListener(signal, () => process.listenerCount(signal) === 0 && process.exit(1));
}

export interface RunningProcess {
  pid: number;
  /** Milliseconds from its launch to its first good answer. */
  startedIn: number;
  stop(): Promise<void>;
}

/** Runs a server on Node, and resolves once `ready` answers 200. `BENCH_NODE_FLAGS` can ask Node for a profile. */
export async function startProcess(
  args: string[],
  env: Record<string, string>,
  ready: { port: number; path: string },
): Promise<RunningProcess> {
  const folder = mkdtempSync(join(tmpdir(), "countersign-bench-"));
  // To a file, as reading a pipe would take time from the process that measures.
  const logFile = join(folder, "log");
  const log = openSync(logFile, "w");
  const flags = process.env.BENCH_NODE_FLAGS?.split(" ") ?? [];
  const began = performance.now();
  const child = spawn(process.execPath, [...flags, ...args], { cwd: folder, env, stdio: ["ignore", log, log] });
  closeSync(log);
  const ended = once(child, "exit");
  function abandon(): void {
    child.kill("SIGKILL");
    rmSync(folder, { recursive: true, force: true });
  }
  process.once("exit", abandon);
  async function stop(): Promise<void> {
    child.kill();
    await ended;
    process.off("exit", abandon);
    abandon();
  }

  for (; !(await answers(ready.port, ready.path)); await wait(5)) {
    if (child.exitCode === null && child.signalCode === null && performance.now() < began + START_TIME) continue;
    const output = readFileSync(logFile, "utf8");
    await stop();
    throw new Error(`The server did not start:\n${output}`);
  }
  return { pid: child.pid as number, startedIn: performance.now() - began, stop };
}

async function answers(port: number, path: string): Promise<boolean> {
  const connection = await openConnection(port).catch(() => undefined);
  const reply = await connection?.send({ path }).catch(() => undefined);
  connection?.close();
  return reply?.status === 200;
}

/** A process's resident memory in MiB, now or at its peak. Linux only. */
export function residentMemory(pid: number, when: "now" | "peak"): number {
  const status = readFileSync(`/proc/${pid}/status`, "utf8");
  return Number(status.match(when === "peak" ? /VmHWM:\s*(\d+)/ : /VmRSS:\s*(\d+)/)?.[1]) / 1024;
}
