import { setTimeout as wait } from "node:timers/promises";
import { createDoubts, failedGuard, type GuardStep, raisingIfIdle } from "./postgres-guards.ts";
import { command, type Link, type Opened, persistently, ROLLBACK } from "./postgres-link.ts";
import type { Step } from "./postgres-pipeline.ts";
import { alone, shared } from "./postgres-sharing.ts";
import { Aborted, abort, type Db, type Result, type Store, type Topic, type Transaction, type Work } from "./store.ts";

/** After so many wrong presumptions, a work's guards are run one by one. */
const MOST_PRESUMPTIONS = 4;
/** A longer work would hold up those that share its pipeline. */
const MOST_SHARED_STEPS = 100;
const COMMIT = command("commit");

class WronglyPresumed {
  constructor(readonly guard: GuardStep) {}
}

const TABLE_NAME = /(?:from|into|join|update) "?(\w+)/g;
const tablesIn = (sql: string) => Array.from(sql.matchAll(TABLE_NAME), ([, table]) => table);

/** A deletion may reach other tables by their foreign keys. */
const mayChange = ({ sql }: Step, read: string): boolean =>
  sql.startsWith("delete") || (!sql.startsWith("select") && tablesIn(read).includes(tablesIn(sql)[0]));

/**
 * Keeps a work's writes back until it ends, and sends them in one pipeline. One statement of common table expressions
 * would do less: its parts run in no fixed order, which the order of locks needs, and cannot see each other's writes or
 * what was committed while an earlier part waited for its lock.
 */
export function postgresWriter(link: Link, read: Db, signal: (topic: Topic) => void): Store["write"] {
  const runShared = shared(link, "write");
  const runAlone = alone(link, "write");
  const doubts = createDoubts();

  /** One run of the work. The guards in `refused` have failed in the run before. */
  function begin(refused: string[], presumes: boolean) {
    const replayed: string[] = [];
    const queue: (Step | GuardStep)[] = [];
    const effects: (() => void)[] = [];
    const guards = new Map<string, number>();
    const glances = new Map<string, Promise<Result<unknown>>>();
    const returned = new Map<Step, unknown[] | undefined>();
    let opened: Opened | undefined;
    /** The last pipeline of the open transaction. Once one has failed, so do all that follow. */
    let last: Promise<Result<unknown>[]> | undefined;
    let ended = false;
    let over = false;
    let glancing = 0;
    const even = { margin: 0, waits: 0 };

    async function attempt(steps: Step[], run: (steps: Step[]) => Promise<Result<unknown>[]>) {
      even.waits++;
      try {
        const results = await run(steps);
        for (const [index, step] of steps.entries()) if (step.reads) returned.set(step, results[index]?.rows);
        return results;
      } catch (error) {
        const guard = failedGuard(error, steps);
        throw guard ? new WronglyPresumed(guard) : error;
      }
    }

    function inTurn(action: (transaction: Opened) => Promise<Result<unknown>[]>, use: "write" | "transaction") {
      // Of two branches of a work, one may go on after the other has failed.
      if (over) return Promise.reject(new Error("The transaction is over"));
      // A glance needs a connection of its own, which this one must not keep it from.
      last = (last ?? Promise.allSettled(glances.values())).then(async () => {
        opened ??= await link.open(use);
        return action(opened);
      });
      return last;
    }

    function flush(step: Step, use: "write" | "transaction" = "transaction") {
      const steps = [...queue.splice(0), step];
      return inTurn(({ send }) => attempt(steps, send), use);
    }

    const execute: Db["execute"] = async <Row>(sql: string, parameters: readonly unknown[], reusable: unknown) =>
      (await flush({ sql, parameters, reusable: Boolean(reusable), reads: true })).at(-1) as Result<Row>;

    /** What is asked for twice is read once, so a work may ask early for all that it will need. */
    const glance: Db["execute"] = <Row>(sql: string, parameters: readonly unknown[], reusable: boolean | "brief") => {
      if (last) return execute<Row>(sql, parameters, reusable);
      const question = `${JSON.stringify(parameters)}${sql}`;
      if (!glances.has(question)) {
        if (glancing++ === 0) even.waits++;
        const answer = read.execute(sql, parameters, reusable).finally(() => glancing--);
        glances.set(question, answer);
      }
      return glances.get(question) as Promise<Result<Row>>;
    };

    const tx: Transaction<unknown> = {
      engine: "postgres",
      execute,
      glance: { engine: "postgres", execute: glance },
      look: {
        engine: "postgres",
        execute: (sql, ...rest) => (queue.some((step) => mayChange(step, sql)) ? execute : glance)(sql, ...rest),
      },
      queue(sql, parameters, committed) {
        const step = { sql, parameters, reusable: true, reads: committed !== undefined };
        queue.push(step);
        if (committed) effects.push(() => committed(returned.get(step) as never[]));
      },
      async guard(sql, parameters, key) {
        if (!presumes) return (await execute(sql, parameters, true)).changes > 0;
        const count = (guards.get(key) ?? 0) + 1;
        guards.set(key, count);
        const id = `${count} ${key} ${sql}`;
        if (refused.includes(id)) {
          replayed.push(id);
          return false;
        }
        // The refusals that came after it may have had their cause in its success, so they do not count if it fails.
        queue.push({ sql: raisingIfIdle(sql), parameters, reusable: true, key, refusals: [...replayed, id] });
        return true;
      },
      doubts: doubts.has,
      abort,
      signal: (topic) => void effects.push(() => signal(topic)),
      onCommit: (effect) => void effects.push(effect),
      lastAtLeast(milliseconds) {
        even.margin += milliseconds;
      },
      liftTimeLimit: async () => void (await inTurn((open) => open.liftTimeLimit().then(() => []), "transaction")),
    };

    async function commit(): Promise<void> {
      if (last) await flush(COMMIT);
      else if (queue.length > MOST_SHARED_STEPS || [...guards.keys()].some(doubts.has)) await attempt(queue, runAlone);
      else if (queue.length > 0) await attempt(queue, runShared);
    }

    /** An abort stands only if the presumptions that led to it do. */
    async function rollBack(): Promise<void> {
      if (!queue.some((step) => "refusals" in step)) queue.length = 0;
      if (last || queue.length > 0) await flush(ROLLBACK, "write");
    }

    return async <T>(work: Work<T, unknown>): Promise<T> => {
      const began = performance.now();
      let value: T;
      try {
        try {
          value = await work(tx);
          await commit();
        } catch (error) {
          // The work may have caught the database's error, and thrown another.
          await last?.catch((failure) => {
            if (failure instanceof WronglyPresumed) throw failure;
          });
          if (!(error instanceof Aborted)) throw error;
          await rollBack();
          value = error.value as T;
          effects.length = 0;
        }
        ended = true;
      } finally {
        over = true;
        await last?.catch(() => {});
        await opened?.release(ended);
      }
      const left = even.margin && began + even.margin + even.waits * link.distance() - performance.now();
      if (left > 0) await wait(Math.ceil(left));
      for (const effect of effects) effect();
      return value;
    };
  }

  return (work) =>
    persistently(async () => {
      for (let run = 0, refused: string[] = []; ; run++) {
        try {
          return await begin(refused, run < MOST_PRESUMPTIONS)(work);
        } catch (error) {
          if (!(error instanceof WronglyPresumed)) throw error;
          refused = error.guard.refusals;
          doubts.add(error.guard.key);
        }
      }
    });
}
