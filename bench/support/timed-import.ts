import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";

export const BUILT = fileURLToPath(new URL("../../dist/main.js", import.meta.url));

/** Has the command print, as it ends, what the kernel counted for it. Its `maxRSS` would count this process's memory too. */
const REPORT_USAGE = `data:text/javascript,import { readFileSync } from "node:fs";
  const peak = () => Number(/VmHWM:(.+)kB/.exec(readFileSync("/proc/self/status", "utf8"))[1]);
  process.on("exit", () => console.log(JSON.stringify({ ...process.resourceUsage(), maxRSS: peak() })));`;

/** Runs `identities import`, whose summary must begin as `expected`. */
export async function timeImport(
  main: string,
  args: string[],
  { cwd, dsn, expected }: { cwd: string; dsn: string; expected: string },
) {
  const began = performance.now();
  const command = spawn(process.execPath, ["--import", REPORT_USAGE, main, "--dev", "identities", "import", ...args], {
    cwd,
    env: { DSN: dsn },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const [output, [status]] = await Promise.all([text(command.stdout), once(command, "close")]);
  const seconds = (performance.now() - began) / 1000;
  if (status !== 0 || !output.startsWith(expected)) throw new Error(`The import did not say "${expected}": ${output}`);
  const { maxRSS, userCPUTime, systemCPUTime }: NodeJS.ResourceUsage = JSON.parse(
    output.trim().split("\n").at(-1) ?? "",
  );
  return {
    seconds: Number(seconds.toFixed(1)),
    "CPU seconds": Number(((userCPUTime + systemCPUTime) / 1e6).toFixed(1)),
    "peak MiB": Math.round(maxRSS / 1024),
  };
}
