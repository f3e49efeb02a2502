import { createReadStream } from "node:fs";
import { access, constants, stat } from "node:fs/promises";
import type { Services } from "../http/context.ts";
import { type Reading, turnOf } from "../identities/transfer/import.ts";
import { SetupError } from "../setup-error.ts";

export interface Source {
  name: string;
  size: number | undefined;
  reading: Reading;
  open(): AsyncIterable<Buffer>;
}

export async function sourceOf(file: string, reading: Reading): Promise<Source> {
  if (file === "-") return { name: "standard input", size: undefined, reading, open: () => process.stdin };
  const stats = await access(file, constants.R_OK)
    .then(() => stat(file))
    .catch(({ code }) => {
      throw new SetupError(`Cannot read ${file}: ${code === "ENOENT" ? "there is no such file" : code}.`);
    });
  if (stats.isDirectory()) throw new SetupError(`Cannot read ${file}: it is a folder. Name the files in it.`);
  return { name: file, size: stats.isFile() ? stats.size : undefined, reading, open: () => createReadStream(file) };
}

/** A table of accounts or factors is read first, and kept in memory until its users come. */
export async function partsFirst(services: Services, sources: Source[]): Promise<Source[]> {
  if (sources.length === 1) return sources;
  const turns: [number, Source][] = [];
  for (const source of sources) {
    if (source.size === undefined) {
      const { look, again } = rereadable(source.open());
      turns.push([await turnOf(services, look, source.reading), { ...source, open: again }]);
    } else {
      const bytes = createReadStream(source.name);
      turns.push([await turnOf(services, bytes, source.reading), source]);
      bytes.destroy();
    }
  }
  return turns.sort(([one], [other]) => one - other).map(([, source]) => source);
}

/** A pipe can be read only once, so what is looked at is kept. */
function rereadable(bytes: AsyncIterable<Buffer>) {
  const iterator = bytes[Symbol.asyncIterator]();
  const seen: Promise<IteratorResult<Buffer>>[] = [];
  let isLooking = true;
  async function* look() {
    while (isLooking) {
      const pending = iterator.next();
      seen.push(pending);
      const next = await pending;
      if (next.done) return;
      yield next.value;
    }
  }
  async function* again() {
    isLooking = false;
    for (const pending of seen.splice(0)) {
      const next = await pending;
      if (!next.done) yield next.value;
    }
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { look: look(), again };
}
