import { normalForm } from "../address/spellings.ts";
import { type Clock, DAY, isoTime } from "../clock.ts";
import type { Config, WebhookEvent } from "../config/config.ts";
import type { Keys } from "../keys/keys.ts";
import { appender } from "../store/statement.ts";
import type { Transaction } from "../store/store.ts";
import { DECOY_LANE, webhookLanes } from "./lane-names.ts";
import type { OutgoingMessage } from "./message.ts";
import { messageIds } from "./message-ids.ts";

/** The one way out. What is added is sent if, and only if, the transaction commits. */
export interface Outbox {
  add(tx: Transaction, message: OutgoingMessage): void;
  /** Queues the event for each webhook that subscribes to it. `identityId` lets it be erased with that identity. */
  announce(tx: Transaction, event: WebhookEvent, data: Record<string, unknown>, identityId?: string): void;
}

interface Entry {
  lane: string;
  recipient: string;
  template: string;
  identityId: string | undefined;
  content: unknown;
  expiresAt: number;
}

const EVENT_LIFETIME = 3 * DAY;
const insert = appender("outbox");

export function createOutbox({ config, keys, now }: { config: Config; keys: Keys; now: Clock }): Outbox {
  const endpoints = webhookLanes(config.webhooks);
  const nextId = messageIds();

  function queue(tx: Transaction, entry: Entry): void {
    const time = now();
    insert(tx, {
      id: nextId(time),
      lane: entry.lane,
      recipient: entry.recipient,
      template: entry.template,
      identity_id: entry.identityId ?? null,
      sealed: keys.seal("message", entry.content),
      attempts: 0,
      due_at: time,
      created_at: time,
      expires_at: entry.expiresAt,
    });
    tx.signal("outbox");
  }

  return {
    add: (tx, { to, decoy, ...message }) =>
      queue(tx, { lane: decoy ? DECOY_LANE : to.via, recipient: normalForm(to.value), ...message }),
    announce(tx, event, data, identityId) {
      for (const { lane, webhook } of endpoints) {
        if (!webhook.events.includes(event)) continue;
        queue(tx, {
          lane,
          // The rest of the URL may be a credential.
          recipient: new URL(webhook.url).origin,
          template: event,
          identityId,
          content: { type: event, timestamp: isoTime(now()), data },
          expiresAt: now() + EVENT_LIFETIME,
        });
      }
    },
  };
}
