import { normalForm } from "../address/spellings.ts";
import { type Clock, DAY, isoTime } from "../clock.ts";
import type { WebHook } from "../config/calls.ts";
import type { Config, WebhookEvent } from "../config/config.ts";
import type { Keys } from "../keys/keys.ts";
import { newId } from "../keys/random.ts";
import { appender } from "../store/statement.ts";
import type { Transaction } from "../store/store.ts";
import type { Tables } from "../store/tables/tables.ts";
import { DECOY_LANE, hookLanes, webhookLanes } from "./lane-names.ts";
import type { Claimed } from "./leases.ts";
import type { OutgoingMessage } from "./message.ts";
import { messageIds } from "./message-ids.ts";

/** The one way out. What is added is sent if, and only if, the transaction commits. */
export interface Outbox {
  add(tx: Transaction, message: OutgoingMessage): void;
  /** Queues the event for each webhook that subscribes to it. `identityId` lets it be erased with that identity. */
  announce(tx: Transaction, event: WebhookEvent, data: Record<string, unknown>, identityId?: string): void;
  /**
   * Queues a hook's call. With `heldFor`, the dispatcher leaves it alone for that long, as the request is about to make it
   * itself, and must then settle what this returns.
   */
  call(tx: Transaction, hook: WebHook, call: QueuedCall): Claimed;
}

interface QueuedCall {
  context: unknown;
  identityId: string | undefined;
  heldFor?: number | undefined;
}

interface Entry extends Pick<QueuedCall, "heldFor"> {
  lane: string;
  recipient: string;
  template: string;
  identityId: string | undefined;
  content: unknown;
  expiresAt: number;
}

const EVENT_LIFETIME = 3 * DAY;
/** The rest of the URL may be a credential. */
const originOf = ({ url }: { url: string }): string => new URL(url).origin;

const insert = appender("outbox");

export function createOutbox({ config, keys, now }: { config: Config; keys: Keys; now: Clock }): Outbox {
  const endpoints = webhookLanes(config.webhooks);
  const hooks = new Map(hookLanes(config.calls.webHooks).map(([lane, { setting }]) => [setting, lane]));
  const nextId = messageIds();

  function queue(tx: Transaction, entry: Entry): Tables["outbox"] {
    const time = now();
    const row = {
      id: nextId(time),
      lane: entry.lane,
      recipient: entry.recipient,
      template: entry.template,
      identity_id: entry.identityId ?? null,
      sealed: keys.seal("message", entry.content),
      attempts: 0,
      worker: entry.heldFor ? newId() : null,
      due_at: time + (entry.heldFor ?? 0),
      created_at: time,
      expires_at: entry.expiresAt,
    };
    insert(tx, row);
    if (!entry.heldFor) tx.signal("outbox");
    return row;
  }

  return {
    add: (tx, { to, decoy, ...message }) =>
      queue(tx, { lane: decoy ? DECOY_LANE : to.via, recipient: normalForm(to.value), ...message }),
    announce(tx, event, data, identityId) {
      for (const [lane, webhook] of endpoints) {
        if (!webhook.events.includes(event)) continue;
        queue(tx, {
          lane,
          recipient: originOf(webhook),
          template: event,
          identityId,
          content: { type: event, timestamp: isoTime(now()), data },
          expiresAt: now() + EVENT_LIFETIME,
        });
      }
    },
    call(tx, hook, { context, ...call }) {
      const named = { lane: hooks.get(hook.setting) as string, recipient: originOf(hook), template: hook.place };
      const row = queue(tx, { ...named, ...call, content: context, expiresAt: now() + EVENT_LIFETIME });
      return { ...row, suppression: null };
    },
  };
}
