#!/usr/bin/env node
// Built as dist/main.js. It runs the rest of the build, dist/program.js, with the bytecode that V8 made of it at an
// earlier start. Node's own compile cache needs Node 22, and a place to write to.
/// <reference lib="es2024.arraybuffer" />
import { createHash } from "node:crypto";
import { closeSync, fstatSync, openSync, readSync, renameSync, rmSync, type Stats, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

const PROGRAM = join(__dirname, "program.js");
/** Bytecode is code, so it is kept nowhere but beside the program, and taken from nobody but the program's owner. */
const CACHE = join(__dirname, "program.cache");
/** The seal comes last, as V8 copies bytecode that does not begin at an aligned address. */
const SEAL_BYTES = 20;
const WRITABLE_BY_OTHERS = 0o022;

/**
 * Lends `use` the file's bytes, in memory that is not malloc's and goes back to the system at once. When glibc has
 * freed a block this large, each of the process's threads may hold on to twice as much from then on.
 */
function withFile<T>(path: string, use: (bytes: Buffer, stats: Stats) => T): T {
  const file = openSync(path, "r");
  try {
    const stats = fstatSync(file);
    const memory = new ArrayBuffer(stats.size, { maxByteLength: stats.size });
    const bytes = Buffer.from(memory, 0, stats.size);
    let length = 0;
    for (let read = 1; read > 0 && length < bytes.length; length += read) read = readSync(file, bytes.subarray(length));
    const result = use(bytes, stats);
    memory.resize(0);
    return result;
  } finally {
    closeSync(file);
  }
}

const { source, digest, uid, mode } = withFile(PROGRAM, (bytes, { uid, mode }) => ({
  source: bytes.toString(),
  digest: createHash("sha1").update(`${process.version} ${process.arch}`).update(bytes),
  uid,
  mode,
}));

/** V8 would run the bytecode of any source of the same length, and crash on a damaged file. */
const sealOf = (bytecode: Buffer): Buffer => digest.copy().update(bytecode).digest();

function fromBytecode(): Script | undefined {
  try {
    return withFile(CACHE, (kept, stats) => {
      const cachedData = kept.subarray(0, -SEAL_BYTES);
      if (stats.uid !== uid || stats.mode & ~mode & WRITABLE_BY_OTHERS) return undefined;
      if (!sealOf(cachedData).equals(kept.subarray(-SEAL_BYTES))) return undefined;
      return new Script(source, { filename: PROGRAM, cachedData });
    });
  } catch {
    return undefined;
  }
}

const script = fromBytecode() ?? new Script(source, { filename: PROGRAM });

/** It holds the functions that have run so far. V8 refuses it in a process that begins with other flags than it has now. */
function keepBytecode(): void {
  const draft = `${CACHE}.${process.pid}`;
  try {
    const file = openSync(draft, "wx", 0o644);
    try {
      const bytecode = script.createCachedData();
      writeFileSync(file, Buffer.concat([bytecode, sealOf(bytecode)]));
      renameSync(draft, CACHE);
    } finally {
      closeSync(file);
      rmSync(draft, { force: true });
    }
  } catch {
    // A read-only or full disk costs only time.
  }
}

const { run }: typeof import("./main.ts") = script.runInThisContext()(require, PROGRAM, __dirname);
const mayKeep = script.cachedDataRejected !== false && (process.geteuid?.() ?? uid) === uid;
void run(process.argv.slice(2), mayKeep ? keepBytecode : undefined);
