import { type FileHandle, open } from "node:fs/promises";
import { setImmediate as nextTurn } from "node:timers/promises";
import { MINUTE, SECOND } from "../clock.ts";
import { BUSY_LIMIT, type Connection } from "./sqlite-connection.ts";

/** The `user_version` of a file that has had `secure_delete` on since it was last rebuilt. */
const CLEAN = 1;
/** A multiple of every page size. */
const CHUNK = 1 << 20;
/** A larger file takes too long to search for a caller to wait. */
const AWAITED_SIZE = 64 << 20;
/** By the first byte of a page that holds rows or index entries: the length of its header. */
const HEADER_LENGTHS: Record<number, number> = { 2: 12, 5: 12, 10: 8, 13: 8 };

export interface Scrubber {
  scrub(texts: string[]): Promise<void>;
  /** Makes a last try at what is still owed. */
  finish(): Promise<void>;
  /** Only after the connections: closing a file that they have open would drop their locks. */
  close(): Promise<void>;
}

/**
 * `secure_delete` zeroes a row as it goes, but misses three places: older versions of its page in the log, whatever
 * was deleted while the setting was off, and the copy that a row now and then leaves behind when it moves to another
 * page. Only VACUUM removes the last two, and it holds up the server, so it runs only when there is something to remove.
 */
export function createScrubber(writer: Connection, file: string, warn: (reason: string) => void): Scrubber {
  const setting = (name: string) => writer.pragma(name, { simple: true }) as number;
  const owed = new Set<string>();
  let handle: FileHandle | undefined;
  let last = Promise.resolve();
  let next: Promise<void> | undefined;
  let retry: NodeJS.Timeout | undefined;

  async function betweenWrites<T>(work: () => T): Promise<T> {
    while (writer.inTransaction) await nextTurn();
    return work();
  }

  /** False while another process, such as a backup, reads the log. Waiting for it would hold up every request. */
  function emptyLog(): boolean {
    writer.pragma("busy_timeout = 0");
    try {
      return setting("wal_checkpoint(TRUNCATE)") === 0;
    } finally {
      writer.pragma(`busy_timeout = ${BUSY_LIMIT}`);
    }
  }

  function rebuild(): boolean {
    // So that the next start tries again, should this fail.
    writer.pragma("user_version = 0");
    // The copy that it works on is as large as the database.
    writer.pragma("temp_store = FILE");
    try {
      writer.exec(`vacuum; pragma user_version = ${CLEAN}`);
    } catch (error) {
      warn((error as Error).message);
    } finally {
      writer.pragma("temp_store = MEMORY");
    }
    return emptyLog();
  }

  async function hasStrayCopy(texts: string[]): Promise<boolean> {
    if (texts.length === 0) return false;
    const sought = texts.map((text) => folded(Buffer.from(text)));
    const pageSize = setting("page_size");
    const chunk = Buffer.allocUnsafe(CHUNK);
    handle ??= await open(file);
    for (let position = 0; ; position += CHUNK) {
      const { bytesRead } = await handle.read(chunk, 0, CHUNK, position);
      const unused = unusedText(chunk.subarray(0, bytesRead), pageSize);
      if (sought.some((text) => unused.includes(text))) return true;
      if (bytesRead < CHUNK) return false;
    }
  }

  async function removeTraces(texts: string[]): Promise<boolean> {
    if (setting("user_version") !== CLEAN) return betweenWrites(rebuild);
    if (!(await betweenWrites(emptyLog))) return false;
    return !(await hasStrayCopy(texts)) || betweenWrites(rebuild);
  }

  async function round(): Promise<void> {
    next = undefined;
    clearTimeout(retry);
    retry = undefined;
    const texts = [...owed];
    owed.clear();
    const done = await removeTraces(texts).catch((error: Error) => void warn(error.message));
    if (done) return;
    for (const text of texts) owed.add(text);
    retry = setTimeout(() => void schedule(), done === false ? SECOND : MINUTE).unref();
  }

  /** Deletions that arrive during one round share the next. */
  function schedule(): Promise<void> {
    next ??= last.then(round);
    last = next;
    return next;
  }

  return {
    async scrub(texts) {
      for (const text of texts) owed.add(text);
      const small = setting("page_count") * setting("page_size") <= AWAITED_SIZE;
      const finished = schedule();
      if (small || texts.length === 0) await finished;
    },
    async finish() {
      await last;
      if (retry) await schedule();
      clearTimeout(retry);
      retry = undefined;
    },
    close: async () => handle?.close(),
  };
}

const folded = (bytes: Buffer): string => bytes.toString("latin1").toLowerCase();

const ZEROES = Buffer.alloc(1 << 16);

/** What lies between each page's list of cells and the cells themselves. See sqlite.org/fileformat.html. */
function unusedText(pages: Buffer, pageSize: number): string {
  let text = "";
  for (let start = 0; start + pageSize <= pages.length; start += pageSize) {
    const headerLength = HEADER_LENGTHS[pages.readUInt8(start)];
    if (headerLength === undefined) continue;
    const from = headerLength + 2 * pages.readUInt16BE(start + 3);
    const gap = pages.subarray(start + from, start + (pages.readUInt16BE(start + 5) || pageSize));
    if (!gap.equals(ZEROES.subarray(0, gap.length))) text += folded(gap);
  }
  return text;
}
