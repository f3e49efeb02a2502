import { open } from "node:fs/promises";
import type { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { Config } from "../config/config.ts";
import { countIdentities } from "../identities/admin/list.ts";
import { exportText } from "../identities/transfer/export.ts";
import { formatOf } from "../identities/transfer/formats.ts";
import { openServices } from "../server.ts";
import { SetupError } from "../setup-error.ts";
import { counted, createProgress } from "./identities-progress.ts";

export async function exportIdentities(config: Config, file = "-", options: { format?: string } = {}): Promise<void> {
  const format = formatOf(options.format, file) ?? "jsonl";
  const services = await openServices(config, { logOutput: process.stderr });
  const progress = createProgress(file !== "-" || !process.stdout.isTTY);
  try {
    const total = await countIdentities(services.store.read);
    let written = 0;
    const text = exportText(services, format, (done) => {
      written = done;
      progress.show(done / total, `${counted(done)} identities`);
    });
    await pipeline(text, file === "-" ? process.stdout : await openPrivately(file));
    progress.say(`${counted(written)} exported.`);
  } catch (error) {
    const { syscall, code } = error as NodeJS.ErrnoException;
    if (syscall === undefined) throw error;
    const cause = code === "ENOENT" ? "its folder does not exist" : code;
    // A reader such as `head` has what it wanted.
    if (code !== "EPIPE") throw new SetupError(`Cannot write ${file === "-" ? "the export" : file}: ${cause}.`);
  } finally {
    progress.clear();
    await services.store.close();
  }
}

/** It will hold password hashes, so only its owner may read it, whatever mode an earlier file had. */
async function openPrivately(file: string): Promise<Writable> {
  const handle = await open(file, "w", 0o600);
  if ((await handle.stat()).isFile()) await handle.chmod(0o600);
  return handle.createWriteStream();
}
