import { EventEmitter } from "node:events";
import type pg from "pg";
import type { Connect } from "./postgres-connect.ts";
import { isPooled } from "./postgres-pipeline.ts";
import type { Db, Store, Topic } from "./store.ts";

const CHANNEL = "countersign";
const RECONNECT_AFTER = 1000;
const CHECK_EVERY = 5000;
const GOODBYE_LIMIT = 1000;
const NOTIFY_GAP = 10;
/** Where this process listens itself, the others are needed only when it cannot keep up. */
const NOTIFY_GAP_IF_HEARD = 100;

interface Signals extends Pick<Store, "listen" | "close"> {
  send(topic: Topic): void;
}

/**
 * Carries signals between replicas. NOTIFY is sent after the commit, not inside it, because PostgreSQL makes all
 * notifying transactions commit one at a time. A signal lost that way is caught by the listeners' polling.
 */
export function openSignals(connect: Connect, db: Db): Signals {
  const topics = new EventEmitter<Record<Topic, []>>();
  const pending = new Map<Topic, NodeJS.Timeout>();
  let listener: pg.Client | undefined;
  let retry: NodeJS.Timeout | undefined;
  let listening = false;
  let closed = false;

  async function keepListening(): Promise<void> {
    const again = () => {
      if (!closed) retry = setTimeout(keepListening, RECONNECT_AFTER);
    };
    const client = await connect().catch(again);
    if (!client) return;
    const drop = () => void client.connection.stream.destroy();
    // A pooler would leave the LISTEN on a connection that it lends to others. Behind one, polling has to do.
    const pooled = await isPooled(client).catch(again);
    if (closed || pooled !== false) return drop();
    listener = client;
    client.on("notification", ({ payload }) => topics.emit(payload as Topic));
    const query = { text: `listen ${CHANNEL}`, query_timeout: CHECK_EVERY };
    const listen = () => client.query(query).catch(drop);
    // Listening again changes nothing, but finds out a connection that has died without a word.
    const check = setInterval(listen, CHECK_EVERY).unref();
    client.on("error", drop);
    client.once("end", () => {
      clearInterval(check);
      again();
    });
    await listen();
  }

  function notify(topic: Topic): Promise<unknown> {
    clearTimeout(pending.get(topic));
    pending.delete(topic);
    return db.execute("select pg_notify($1, $2)", [CHANNEL, topic], true).catch(() => {});
  }

  return {
    send(topic) {
      setImmediate(() => topics.emit(topic));
      if (pending.has(topic)) return;
      const gap = topics.listenerCount(topic) > 0 ? NOTIFY_GAP_IF_HEARD : NOTIFY_GAP;
      pending.set(topic, setTimeout(notify, gap, topic));
    },
    listen(topic, callback) {
      if (!listening) void keepListening();
      listening = true;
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
