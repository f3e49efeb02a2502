import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const fromRoot = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** Starts the built command, with no setting from this process's environment. */
export function startCommand(args, { env = {}, ...options } = {}) {
  const own = { PATH: process.env.PATH, ...env };
  return startProgram(process.execPath, [fromRoot("dist/main.js"), ...args], { ...options, env: own });
}

/**
 * Starts a program, which is killed when the test ends, with whatever it has started if `group` is set.
 * `printed` resolves once the output matches, and `ended` to the exit status and all the output.
 */
export function startProgram(program, args, { input = undefined, group = false, ...options } = {}) {
  const child = spawn(program, args, { ...options, detached: group });
  child.stdin.on("error", () => {}).end(input);
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
      child.emit("output");
    });
  }
  const ended = once(child, "close").then(([status]) => ({ status, ...output }));
  onTestFinished(async () => {
    if (group && child.exitCode === null && child.signalCode === null) process.kill(-child.pid, "SIGKILL");
    else child.kill("SIGKILL");
    await ended;
  });
  async function printed(pattern) {
    while (!pattern.test(output.stdout + output.stderr)) {
      const result = await Promise.race([once(child, "output"), ended]);
      if ("status" in result)
        throw new Error(`The command ended without printing ${pattern}:\n${result.stdout}${result.stderr}`);
    }
    return output;
  }
  return { child, printed, ended };
}

export const runCommand = (args, options = {}) => startCommand(args, options).ended;

/** Runs a program to its end, fails unless it succeeds, and resolves to its standard output. */
export async function succeed(program, args, options = {}) {
  const { status, stdout, stderr } = await startProgram(program, args, options).ended;
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} ended with ${status}:\n${stdout}${stderr}`);
  return stdout;
}
