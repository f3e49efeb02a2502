import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

const fromRoot = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/**
 * Starts the real command from its source, with no setting from this process's environment.
 * `printed` resolves once the output matches, and `ended` to the exit status and all the output.
 */
export function startCommand(args, { env = {}, cwd = undefined, input = undefined } = {}) {
  const child = spawn(
    process.execPath,
    ["--import", fromRoot("node_modules/tsx/dist/loader.mjs"), fromRoot("src/cli/main.ts"), ...args],
    {
      cwd,
      env: { PATH: process.env.PATH, TSX_TSCONFIG_PATH: fromRoot("tsconfig.json"), ...env },
    },
  );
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
    child.kill("SIGKILL");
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
