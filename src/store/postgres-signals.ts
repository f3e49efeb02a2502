import { EventEmitter } from "node:events";
import pg from "pg";
import type { Store, Topic } from "./store.ts";

const CHANNEL = "countersign";
const RECONNECT_AFTER = 1000;
const NOTIFY_GAP = 10;

interface Signals extends Pick<Store, "listen" | "close"> {
  send(topic: Topic): void;
}

/**
 * Carries signals between replicas. NOTIFY is sent after the commit, not inside it, because PostgreSQL makes all
 * notifying transactions commit one at a time. A signal lost that way is caught by the listeners' polling.
 */
export function openSignals(settings: pg.ClientConfig, pool: pg.Pool): Signals {
  const topics = new EventEmitter<Record<Topic, []>>();
  const pending = new Map<Topic, NodeJS.Timeout>();
  let listener: pg.Client | undefined;
  let retry: NodeJS.Timeout | undefined;
  let closed = false;

  function connect(): void {
    const client = new pg.Client(settings);
    listener = client;
    client.on("notification", ({ payload }) => topics.emit(payload as Topic));
    client.on("error", () => void client.end());
    client.once("end", () => {
      if (!closed) retry = setTimeout(connect, RECONNECT_AFTER);
    });
    client
      .connect()
      .then(() => client.query(`listen ${CHANNEL}`))
      .catch(() => client.end());
  }

  function notify(topic: Topic): Promise<unknown> {
    clearTimeout(pending.get(topic));
    pending.delete(topic);
    return pool.query("select pg_notify($1, $2)", [CHANNEL, topic]).catch(() => {});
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
      await listener?.end();
    },
  };
}
