import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { createInterface } from "node:readline";
import pg from "pg";
import { freePort } from "./ports.ts";

/** Debian keeps the server's programs off the `PATH`, in a folder for each version. */
const DEBIAN_VERSIONS = "/usr/lib/postgresql";

export const NO_POSTGRES =
  "PostgreSQL is not installed. Install it (on Debian: apt-get install postgresql), or put its initdb on the PATH.";

/** The folder that holds the programs of the machine's PostgreSQL, if it has one. */
export function findPostgres(): string | undefined {
  const versions = existsSync(DEBIAN_VERSIONS) ? readdirSync(DEBIAN_VERSIONS) : [];
  const newestFirst = versions.sort((a, b) => Number(b) - Number(a)).map((name) => join(DEBIAN_VERSIONS, name, "bin"));
  const folders = [...(process.env.PATH ?? "").split(delimiter), ...newestFirst];
  const initdb = folders.map((folder) => join(folder, "initdb")).find(existsSync);
  // A link on the `PATH` may stand there without the other programs.
  return initdb && dirname(realpathSync(initdb));
}

export interface Postgres {
  url: string;
  /** The folder of its programs, such as `pg_dump`. */
  bin: string;
  /** Keeps the data for the next `start`. */
  stop(): Promise<void>;
  start(): Promise<void>;
  /** Ends it for good. */
  remove(): Promise<void>;
}

/** Starts a server of its own on loopback, with its data under `parent`. */
export async function startPostgres(flags: string[] = [], parent = tmpdir()): Promise<Postgres> {
  const bin = findPostgres();
  if (!bin) throw new Error(NO_POSTGRES);
  const cwd = mkdtempSync(join(parent, "countersign-postgres-"));
  const user = unprivilegedUser();
  writeFileSync(join(cwd, "password"), "postgres");
  if (user) for (const path of [cwd, join(cwd, "password")]) chownSync(path, user.uid, user.gid);
  const login = ["--username=postgres", "--auth=scram-sha-256", "--pwfile=password"];
  const cluster = ["--pgdata=data", "--encoding=UTF8", "--lc-messages=C", "--no-sync"];
  execFileSync(join(bin, "initdb"), [...login, ...cluster], { cwd, ...user, stdio: "pipe" });

  const port = await freePort();
  const args = ["-D", "data", "-h", "127.0.0.1", "-p", String(port), "-k", "", ...flags];
  let server: ChildProcess;
  // To PostgreSQL, SIGINT means to end the open sessions and shut down cleanly.
  const shutDown = () => server.kill("SIGINT");
  const start = async () => {
    const started = spawn(join(bin, "postgres"), args, { cwd, ...user, stdio: ["ignore", "ignore", "pipe"] });
    server = started;
    process.once("exit", shutDown);
    await untilReady(started.stderr);
  };
  const stop = async () => {
    process.off("exit", shutDown);
    if (shutDown()) await once(server, "exit");
  };
  await start();
  return {
    url: `postgres://postgres:postgres@127.0.0.1:${port}/postgres?sslmode=disable`,
    bin,
    start,
    stop,
    async remove() {
      await stop();
      rmSync(cwd, { recursive: true, force: true });
    },
  };
}

/** PostgreSQL and its pooler refuse to run as root. */
export function unprivilegedUser(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string) => Number(execFileSync("id", [flag, "nobody"], { encoding: "utf8" }));
  return { uid: id("-u"), gid: id("-g") };
}

/** Goes on reading afterwards, as a full pipe would block the server. */
export function untilReady(
  log: NodeJS.ReadableStream,
  sign = /ready to accept (read-only )?connections/,
): Promise<void> {
  let lastLines: string[] = [];
  return new Promise((resolve, reject) => {
    createInterface(log)
      .on("line", (line) => {
        lastLines = [...lastLines.slice(-4), line];
        if (sign.test(line)) resolve();
      })
      .on("close", () => reject(new Error(`The server did not start:\n${lastLines.join("\n")}`)));
  });
}

export async function runSql(url: string, sql: string, values?: unknown[]): Promise<pg.QueryResultRow[]> {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(sql, values)).rows;
  } finally {
    await client.end();
  }
}

const SYNTAX_ERROR = "42601";

/** Makes an empty database beside the one that `url` names. */
export async function createDatabase(url: string): Promise<{ dsn: string; drop(): Promise<unknown> }> {
  const name = `scratch_${randomUUID().replaceAll("-", "")}`;
  // Since version 15, every page of the template also goes through the write-ahead log, unless it is told otherwise.
  await runSql(url, `create database ${name} strategy file_copy`).catch((error) => {
    if (error.code !== SYNTAX_ERROR) throw error;
    return runSql(url, `create database ${name}`);
  });
  return { dsn: url.replace("/postgres?", `/${name}?`), drop: () => runSql(url, `drop database ${name} with (force)`) };
}
