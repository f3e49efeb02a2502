import { randomUUID } from "node:crypto";
import { createReadStream, fchmodSync, fstatSync, rmSync, type Stats } from "node:fs";
import { access, chown, constants, open, readlink, realpath, rename, stat, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, dirname, isAbsolute, join } from "node:path";
import { pipeline } from "node:stream/promises";

type Content = AsyncIterable<string | Buffer>;

const PRIVATE = 0o600;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** Names for what a process has open, as `/dev/fd/3` is. */
const DESCRIPTORS = /^\/(dev\/fd|proc\/.+\/fd)\//;
/** The folder takes no new file, or the file is a mount of its own, as in a container. */
const IRREPLACEABLE = ["EACCES", "EPERM", "EROFS", "EBUSY", "EXDEV"];

export const isSameFile = (a: Stats | undefined, b: Stats | undefined): boolean =>
  a !== undefined && a.dev === b?.dev && a.ino === b.ino;

export const statIfThere = (path: string): Promise<Stats | undefined> => stat(path).catch(unless(["ENOENT"]));

/**
 * Writes a file that only its owner may read. An earlier one stays as it is until the new one is whole and on disk.
 * Pipes and devices are written directly.
 */
export async function writePrivately(file: string, content: Content): Promise<void> {
  const earlier = await statIfThere(file);
  if (isSameFile(earlier, fstatSync(process.stdout.fd))) {
    if (earlier?.isFile()) fchmodSync(process.stdout.fd, PRIVATE);
    return pipeline(content, process.stdout);
  }
  const target = earlier && !earlier.isFile() ? undefined : await behindLinks(file);
  if (target === undefined) return write(file, "w", content);
  if (earlier) await access(target, constants.W_OK);

  const beside = earlier && !(await succeeds(access(dirname(target), constants.W_OK))) ? tmpdir() : dirname(target);
  const draft = join(beside, `.countersign-${randomUUID()}.partial`);
  await removedAfterwards(draft, async () => {
    await write(draft, "wx", content);
    // Only root may give a file away, and anyone else who can write this one can as well own it.
    if (earlier) await chown(draft, earlier.uid, earlier.gid).catch(unless(["EPERM", "EINVAL"]));
    if (await succeeds(rename(draft, target))) await syncFolder(dirname(target));
    else await write(target, "w", createReadStream(draft));
  });
}

/** The path that a chain of symbolic links ends in, though nothing may be there yet. Undefined for a descriptor. */
async function behindLinks(file: string): Promise<string | undefined> {
  const folder = await realpath(dirname(file));
  const path = join(folder, basename(file));
  if (DESCRIPTORS.test(path) || file.endsWith("/")) return undefined;
  const link = await readlink(path).catch(unless(["EINVAL", "ENOENT"]));
  return link === undefined ? path : behindLinks(isAbsolute(link) ? link : `${folder}/${link}`);
}

async function write(path: string, flags: string, content: Content): Promise<void> {
  const handle = await open(path, flags, PRIVATE);
  try {
    const regular = (await handle.stat()).isFile();
    if (regular) await handle.chmod(PRIVATE);
    await writeFile(handle, content);
    if (regular) await handle.sync();
  } finally {
    await handle.close();
  }
}

/** Makes the new name last, on the systems that can. */
async function syncFolder(folder: string): Promise<void> {
  const handle = await open(folder).catch(() => undefined);
  await handle?.sync().catch(unless(["EINVAL", "EPERM"]));
  await handle?.close();
}

async function removedAfterwards(path: string, work: () => Promise<void>): Promise<void> {
  function tidy(): void {
    for (const signal of SIGNALS) process.off(signal, interrupted);
    rmSync(path, { force: true });
  }
  function interrupted(signal: NodeJS.Signals): void {
    tidy();
    process.kill(process.pid, signal);
  }
  for (const signal of SIGNALS) process.on(signal, interrupted);
  await work().finally(tidy);
}

const succeeds = async (attempt: Promise<void>): Promise<boolean> =>
  (await attempt.then(() => true, unless(IRREPLACEABLE))) ?? false;

function unless(expected: string[]): (error: NodeJS.ErrnoException) => undefined {
  return (error) => {
    if (!expected.includes(error.code ?? "")) throw error;
    return undefined;
  };
}
