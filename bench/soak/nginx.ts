import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as wait } from "node:timers/promises";
import { openConnection } from "../support/connection.ts";

const configOf = (port: number, replicaPorts: number[]) => `
daemon off;
master_process off;
pid nginx.pid;
events {}
http {
  access_log off;
  ${["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`).join(" ")}
  keepalive_requests 1000000000;
  keepalive_timeout 1h;
  upstream replicas {
    ${replicaPorts.map((replica) => `server 127.0.0.1:${replica} max_fails=0;`).join(" ")}
    keepalive 64;
    keepalive_timeout 2s;
  }
  server {
    listen 127.0.0.1:${port};
    location / {
      proxy_pass http://replicas;
      proxy_http_version 1.1;
      proxy_set_header Connection "";
      proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
      add_header X-Replica $upstream_addr always;
    }
  }
}`;

/** Runs nginx on loopback. It gives each request to the next replica, and names that one in `X-Replica`. */
export async function startNginx(port: number, replicaPorts: number[]): Promise<{ stop(): Promise<void> }> {
  const folder = mkdtempSync(join(tmpdir(), "countersign-nginx-"));
  writeFileSync(join(folder, "nginx.conf"), configOf(port, replicaPorts));
  const child = spawn("nginx", ["-e", "stderr", "-p", folder, "-c", "nginx.conf"], {
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
    stdio: ["ignore", "ignore", "pipe"],
  });
  let complaint = "";
  child.stderr.on("data", (text) => {
    complaint = String(text);
  });
  const ended = new Promise((resolve) => child.once("close", resolve)).then(() => rmSync(folder, { recursive: true }));
  await once(child, "spawn").catch((cause) => {
    throw new Error("Cannot run nginx. On Debian, `apt install nginx` installs it.", { cause });
  });

  for (; ; await wait(20)) {
    if (child.exitCode !== null) throw new Error(`nginx did not start: ${complaint}`);
    const connection = await openConnection(port).catch(() => undefined);
    if (!connection) continue;
    connection.close();
    return {
      async stop() {
        child.kill();
        await ended;
      },
    };
  }
}
