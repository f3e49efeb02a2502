import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync } from "node:fs";
import { onTestFinished } from "vitest";
import { freePort } from "../../bench/support/ports.ts";
import { unprivilegedUser, untilReady } from "../../bench/support/postgres.ts";
import { scratchFolder } from "./scratch.ts";

/** PgBouncer in transaction mode and otherwise with its defaults, which shares `size` connections to the database. */
export async function startPgBouncer(dsn, size) {
  const { host, hostname, port, username, password } = new URL(dsn);
  const own = await freePort();
  const cwd = scratchFolder({
    users: `"${username}" "${password}"\n`,
    "pgbouncer.ini": `[databases]
* = host=${hostname} port=${port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${own}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users
pool_mode = transaction
default_pool_size = ${size}
`,
  });
  chmodSync(cwd, 0o755);
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const stdio = ["ignore", "ignore", "pipe"];
  const pooler = spawn("pgbouncer", ["pgbouncer.ini"], { cwd, env, stdio, ...unprivilegedUser() });
  onTestFinished(async () => pooler.kill("SIGKILL") && (await once(pooler, "exit")));
  await once(pooler, "spawn");
  let log = "";
  pooler.stderr.on("data", (text) => (log += text));
  await untilReady(pooler.stderr, /process up/);
  return { dsn: dsn.replace(host, `127.0.0.1:${own}`), log: () => log };
}
