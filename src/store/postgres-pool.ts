import type { Socket } from "node:net";
import type pg from "pg";
import { SECOND } from "../clock.ts";
import type { Log } from "../monitor/log.ts";

/**
 * What a connection is borrowed for, by how long it may be kept: a read waits for no lock, a write may, and a
 * transaction also waits for us.
 */
export type Use = "read" | "write" | "transaction";

export interface Pool<Connection> {
  borrow(use: Use): Promise<Connection>;
  /** One that is `broken` is closed, which also ends its transaction. */
  giveBack(connection: Connection, broken: boolean): void;
  /** Waits for what is lent out. */
  close(): Promise<void>;
}

interface Waiter<Connection> {
  use: Use;
  /** The lowest is served first. */
  rank: number;
  resolve(connection: Connection): void;
  reject(error: Error): void;
  timer?: NodeJS.Timeout;
}

const WAIT_LIMIT = 5 * SECOND;
/** A read goes before a write, unless that has waited so much longer. */
const HEAD_START = 100;
const IDLE_LIFE = 10 * SECOND;

/**
 * Writes may take three quarters of the connections, and transactions half, so however many of them wait for a lock, a
 * session check does not. The driver's pool has no such shares, and cannot try one host after another.
 */
export function createPool<Connection extends { client: pg.Client }>(
  size: number,
  log: Log,
  open: () => Promise<Connection>,
): Pool<Connection> {
  const shareOf = (part: number) => Math.max(1, Math.floor(size * part));
  const [mostWriting, mostInTransaction] = [shareOf(0.75), shareOf(0.5)];
  const waiting: Record<Use, Waiter<Connection>[]> = { read: [], write: [], transaction: [] };
  const out: Record<Use, number> = { read: 0, write: 0, transaction: 0 };
  const lent = new Map<Connection, Use>();
  /** The last one is taken first, so that few connections have to prepare statements, and the others can end. */
  const idle: { connection: Connection; since: number }[] = [];
  const lost = new WeakSet<Connection>();
  let opening = 0;
  let lastAttemptAt = 0;
  let hasConnected = false;
  let closed: (() => void) | undefined;

  /** Those whose share has room, in their order. */
  function entitled(most: number): Waiter<Connection>[] {
    const writing = Math.min(most, mostWriting - out.write - out.transaction);
    const transactions = waiting.transaction.slice(0, Math.min(writing, mostInTransaction - out.transaction));
    const all = [
      ...waiting.read.slice(0, most),
      ...transactions,
      ...waiting.write.slice(0, writing - transactions.length),
    ];
    return all.sort((one, other) => one.rank - other.rank);
  }

  function dismiss(waiter: Waiter<Connection>): Waiter<Connection> {
    clearTimeout(waiter.timer);
    waiting[waiter.use].splice(waiting[waiter.use].indexOf(waiter), 1);
    return waiter;
  }

  function serve(): void {
    const room = size - lent.size;
    let unserved = 0;
    for (const waiter of entitled(room).slice(0, room)) {
      const connection = idle.pop()?.connection;
      if (connection) {
        lent.set(connection, waiter.use);
        out[waiter.use]++;
        socketOf(connection).ref();
        dismiss(waiter).resolve(connection);
        // An attempt may hang for as long as `connect_timeout` allows, and must not keep us from a database that is back.
      } else if (++unserved > opening || performance.now() - lastAttemptAt > WAIT_LIMIT) void openAnother();
    }
    if (closed && lent.size === 0) closed();
  }

  async function openAnother(): Promise<void> {
    opening++;
    lastAttemptAt = performance.now();
    try {
      const connection = await open();
      connection.client.on("error", (error) => lose(connection, error));
      hasConnected = true;
      rest(connection);
      if (closed) endIdle(Infinity);
    } catch (error) {
      const [waiter] = entitled(1);
      if (waiter) dismiss(waiter).reject(error as Error);
    }
    opening--;
    serve();
  }

  function lose(connection: Connection, { message }: Error): void {
    lost.add(connection);
    const index = idle.findIndex((resting) => resting.connection === connection);
    if (index < 0) return;
    idle.splice(index, 1);
    socketOf(connection).destroy();
    log.warn({ reason: message }, "database connection lost");
  }

  function rest(connection: Connection): void {
    // A silent database never answers the goodbye of an idle connection, which must not keep the process from ending.
    socketOf(connection).unref();
    idle.push({ connection, since: performance.now() });
  }

  function endIdle(until: number): void {
    while (idle[0] && idle[0].since <= until) void idle.shift()?.connection.client.end();
  }
  const sweeper = setInterval(() => endIdle(performance.now() - IDLE_LIFE), IDLE_LIFE / 2).unref();

  return {
    borrow: (use) =>
      new Promise((resolve, reject) => {
        if (closed) throw new Error("the pool has been closed");
        const rank = performance.now() - (use === "read" ? HEAD_START : 0);
        const waiter: Waiter<Connection> = { use, rank, resolve, reject };
        waiting[use].push(waiter);
        serve();
        if (waiting[use].at(-1) !== waiter) return;
        let patience = 1;
        // A connection that is being opened has its own limit, and then names the cause. Only a start waits all of that.
        function giveUp(): void {
          const connecting = opening > 0 && lent.size === 0;
          if (connecting && (!hasConnected || patience-- > 0)) return void waiter.timer?.refresh();
          const cause = connecting
            ? "no connection could be opened"
            : `none of the ${size} connections (max_conns) came free`;
          dismiss(waiter).reject(new Error(`${cause} in time`));
        }
        waiter.timer = setTimeout(giveUp, WAIT_LIMIT);
      }),
    giveBack(connection, broken) {
      out[lent.get(connection) as Use]--;
      lent.delete(connection);
      if (broken || lost.has(connection)) socketOf(connection).destroy();
      else rest(connection);
      serve();
    },
    async close() {
      clearInterval(sweeper);
      await new Promise<void>((resolve) => {
        closed = resolve;
        serve();
      });
      endIdle(Infinity);
    },
  };
}

const socketOf = ({ client }: { client: pg.Client }) => client.connection.stream as Socket;
