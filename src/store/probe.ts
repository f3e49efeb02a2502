import { randomBytes, randomUUID } from "node:crypto";
import { SECOND } from "../clock.ts";
import { contentsOf } from "./contents.ts";
import { ping } from "./open.ts";
import { missingRight } from "./postgres-rights.ts";
import { inserter, statement } from "./statement.ts";
import type { Db, Store } from "./store.ts";

/** More than a request writes, so that it does not fit where requests fail. */
const LARGE = 256 * 1024;
/** A large row would be garbage for PostgreSQL to vacuum, and would leave it room that only the next probe can use. */
const SMALL = 64;
/** Anyone may ask, so this bounds what they can make the server write. */
const VERDICT_LIFE = SECOND;

const insert = inserter("flow_errors");
const remove = statement((q, p: { id: string }) => q.deleteFrom("flow_errors").where("id", "=", p.id));

/** Random, so that neither the database nor the file system can compress it away. */
export const ballast = (size = LARGE): string => randomBytes(size * 0.75).toString("base64");

/** Adds a row and removes it. Nobody sees it, but the commit has to put it on disk. */
export async function writeInVain(tx: Db, size = LARGE): Promise<void> {
  const id = randomUUID();
  await insert(tx, { id, browser: null, error: ballast(size), created_at: 0 });
  await remove.run(tx, { id });
}

type Probe = () => Promise<void>;

const probes = new WeakMap<Store, Probe>();

/** A check that rejects while the database cannot be read or written. All who ask about one store share the work. */
export function probeOf(store: Store): Probe {
  const probe = probes.get(store) ?? createProbe(store);
  probes.set(store, probe);
  return probe;
}

function createProbe(store: Store): Probe {
  let verdict: Promise<void> | undefined;
  let reached: { at: number; failedWrites: number; good: boolean } | undefined;
  let failedBeforeLastGood = 0;

  async function tryWriting(): Promise<void> {
    const failedWrites = store.failedWrites();
    const small = store.read.engine === "postgres" && failedWrites === failedBeforeLastGood;
    await store.write(async (tx) => {
      if (tx.engine === "postgres") {
        const missing = await missingRight(tx, { ...(await contentsOf(tx)), pending: [] });
        if (missing) throw new Error(missing);
      }
      await writeInVain(tx, small ? SMALL : LARGE);
    });
    failedBeforeLastGood = failedWrites;
  }

  const note = (good: boolean) => {
    reached = { at: performance.now(), failedWrites: store.failedWrites(), good };
  };

  function isStale(): boolean {
    if (!reached) return false;
    return (
      performance.now() - reached.at >= VERDICT_LIFE || (reached.good && store.failedWrites() > reached.failedWrites)
    );
  }

  function writable(): Promise<void> {
    if (verdict && !isStale()) return verdict;
    reached = undefined;
    verdict = tryWriting();
    verdict.then(
      () => note(true),
      () => note(false),
    );
    return verdict;
  }

  let pinging: Promise<void> | undefined;
  return async () => {
    pinging ??= ping(store).finally(() => {
      pinging = undefined;
    });
    await pinging;
    await writable();
  };
}
