import { randomUUID } from "node:crypto";
import { expect } from "vitest";
import { runSql } from "../../bench/support/postgres.ts";
import { fromRoot, startProgram } from "./cli.ts";
import { onPostgres } from "./scratch.ts";
import { engine, readStored, restore } from "./stored.ts";

/** Limits are set with util-linux's programs. */
export const onLinux = process.platform === "linux";

export const fileOf = (dsn) => dsn.replace("sqlite://", "");

/** Starts the built command, bound by the modes of files even as root. No file of its can grow past `room` bytes. */
export function startRestricted(
  { configFile, publicUrl },
  args,
  { dsn = undefined, room = undefined, input = undefined } = {},
) {
  const [program, ...rest] = [
    ...(process.getuid() === 0 ? ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] : []),
    ...(room === undefined ? [] : ["prlimit", `--fsize=${room}:unlimited`]),
    ...[process.execPath, fromRoot("dist/main.js"), "-c", configFile, ...args],
  ];
  return startProgram(program, rest, {
    input,
    env: { PATH: process.env.PATH, SERVE_PUBLIC_BASE_URL: publicUrl, ...(dsn && { DSN: dsn }) },
  });
}

export const runRestricted = (setup, args, options = {}) => startRestricted(setup, args, options).ended;

/** What a command that fails says, which must be no stack trace. */
export async function refusalOf(setup, args, options = {}) {
  const { status, stdout, stderr } = await runRestricted(setup, args, options);
  expect(status).toBe(1);
  expect(stderr).not.toMatch(/^\s+at /m);
  return stdout + stderr;
}

/** A PostgreSQL role that has the given rights on the tables that are there, and no other. */
export async function roleWith(dsn, rights) {
  const name = `role_${randomUUID().slice(0, 8)}`;
  await runSql(
    dsn,
    `create role ${name} login password 'secret'; revoke create on schema public from public;
     grant ${rights} on all tables in schema public to ${name}`,
  );
  return { name, dsn: dsn.replace("postgres:postgres@", `${name}:secret@`) };
}

/** A database as the first release left it, with ann@example.com and others. */
export function firstReleaseDatabase() {
  const sql = readStored(`0.1.0-${engine}.sql`);
  return restore(onPostgres ? sql : `pragma journal_mode = wal; ${sql}`);
}
