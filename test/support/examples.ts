import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { onTestFinished } from "vitest";
import { parse } from "yaml";
import { freePort } from "../../bench/support/ports.ts";
import { fromRoot } from "./cli.ts";
import { merged, startTestServer } from "./server.ts";

/** A file of the project, with the ports that it names replaced as `ports` says. */
export const withPorts = (path, ports) =>
  readFileSync(fromRoot(path), "utf8").replace(/(?<=:)\d{4}\b/g, (port) => ports[port] ?? port);

/** Runs what `npm run example:NAME` runs, until the test ends. `printed` resolves once the output matches. */
export function startExample(name, { env = {}, cwd = fromRoot("") } = {}) {
  const { scripts } = JSON.parse(readFileSync(fromRoot("package.json"), "utf8"));
  const child = spawn(scripts[`example:${name}`], {
    shell: true,
    // In a process group of its own, so that the shell's children end with it.
    detached: true,
    cwd,
    env: { PATH: `${fromRoot("node_modules/.bin")}:${process.env.PATH}:/usr/sbin`, ...env },
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => {
      output += text;
      child.emit("output");
    });
  }
  let running = true;
  const ended = once(child, "close").then(([status]) => {
    running = false;
    return { status, output };
  });
  onTestFinished(async () => {
    if (running) process.kill(-child.pid, "SIGKILL");
    await ended;
  });
  async function printed(pattern) {
    while (!pattern.test(output)) {
      if (!running) throw new Error(`The example ended without printing ${pattern}:\n${output}`);
      await Promise.race([once(child, "output"), ended]);
    }
  }
  return { printed, ended, output: () => output, type: (line) => child.stdin.write(`${line}\n`) };
}

/** A server with the flows and the schema that `npm start` has, and `config` laid over them. */
export function startQuickstart(config = {}, options = {}) {
  const { selfservice } = parse(readFileSync(fromRoot("assets/quickstart/countersign.yml"), "utf8"));
  const schema = readFileSync(fromRoot("assets/quickstart/identity.schema.json"), "utf8");
  return startTestServer({ ...options, schema, config: merged({ selfservice }, config) });
}

export const authUrlOf = (app) => new URL(app.publicUrl).origin;

/** One of the two web apps, and a server with the config that its README names. `files` and `config` are laid over it. */
export async function startWebExample(name, { files = [], config = {}, host = "127.0.0.1", ...options } = {}) {
  const port = await freePort();
  const atHost = (text) => text.replaceAll("127.0.0.1", host);
  const layers = ["examples/countersign.yml", ...files].map((file) => parse(atHost(withPorts(file, { 4455: port }))));
  const app = await startQuickstart([...layers, config].reduce(merged), options);
  await startExample(name, { env: { AUTH_URL: atHost(authUrlOf(app)), PORT: port } }).printed(/Open http/);
  return { app, url: `http://${host}:${port}/` };
}
