import { EventEmitter } from "node:events";
import pg from "pg";
import type { Db, Store, Topic } from "./store.ts";

const CHANNEL = "countersign";
const RECONNECT_AFTER = 1000;
const CHECK_EVERY = 5000;
const GOODBYE_LIMIT = 1000;
const NOTIFY_GAP = 10;

interface Signals extends Pick<Store, "listen" | "close"> {
  send(topic: Topic): void;
}

/**
 * Carries signals between replicas. NOTIFY is sent after the commit, not inside it, because PostgreSQL makes all
 * notifying transactions commit one at a time. A signal lost that way is caught by the listeners' polling.
 */
export function openSignals(settings: pg.ClientConfig, db: Db): Signals {
  const topics = new EventEmitter<Record<Topic, []>>();
  const pending = new Map<Topic, NodeJS.Timeout>();
  let listener: pg.Client | undefined;
  let retry: NodeJS.Timeout | undefined;
  let closed = false;

  function connect(): void {
    const client = new pg.Client(settings);
    listener = client;
    client.on("notification", ({ payload }) => topics.emit(payload as Topic));
    const listen = () => client.query(`listen ${CHANNEL}`);
    const drop = () => void client.connection.stream.destroy();
    // Listening again changes nothing, but finds out a connection that has died without a word.
    const check = setInterval(() => listen().catch(drop), CHECK_EVERY).unref();
    client.on("error", drop);
    client.once("end", () => {
      clearInterval(check);
      if (!closed) retry = setTimeout(connect, RECONNECT_AFTER);
    });
    client.connect().then(listen).catch(drop);
  }

  function notify(topic: Topic): Promise<unknown> {
    clearTimeout(pending.get(topic));
    pending.delete(topic);
    return db.execute("select pg_notify($1, $2)", [CHANNEL, topic], true).catch(() => {});
  }

  return {
    send(topic) {
      setImmediate(() => topics.emit(topic));
      if (!pending.has(topic))
        pending.set(
          topic,
          setTimeout(() => void notify(topic), NOTIFY_GAP),
        );
    },
    listen(topic, callback) {
      if (!listener) connect();
      topics.on(topic, callback);
      return () => void topics.off(topic, callback);
    },
    async close() {
      closed = true;
      clearTimeout(retry);
      await Promise.all([...pending.keys()].map(notify));
      const giveUp = setTimeout(() => listener?.connection.stream.destroy(), GOODBYE_LIMIT);
      await listener?.end();
      clearTimeout(giveUp);
    },
  };
}
