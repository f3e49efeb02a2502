import { sql } from "kysely";
import { among, batchInserter } from "../store/batch.ts";
import { guard, statement } from "../store/statement.ts";
import type { Transaction } from "../store/store.ts";
import type { AbandonReason } from "../store/tables/courier.ts";
import { backOff } from "./back-off.ts";
import type { Attempt } from "./channels/channel.ts";
import { channelOf, DECOY_LANE } from "./lane-names.ts";
import type { Claimed, Holder } from "./leases.ts";
import type { Outbox } from "./outbox.ts";
import { suppress } from "./suppressions.ts";

/** What one carrier made of a message. */
export interface Verdict {
  attempt?: Attempt;
  /** Why it is given up without an attempt. */
  reason?: AbandonReason;
  /** What the development inbox shows. */
  content?: string;
}

export interface Tried extends Attempt {
  carrier: string;
  fallback: boolean;
}

/** What became of a claimed message. With neither an attempt nor a reason, it is handed back untried. */
export interface Settlement extends Omit<Verdict, "attempt"> {
  message: Claimed;
  /** One for each carrier that it went to. */
  attempts: Tried[];
}

interface SettleNeeds extends Holder {
  outbox: Outbox;
  suppressFor: number;
}

/** A message that lives for days may fail thousands of times. */
const FAILURES_KEPT = 100;

export function reasonOf({ attempts, reason }: Settlement): AbandonReason | undefined {
  const outcome = attempts.at(-1)?.outcome;
  return outcome === "bounced" || outcome === "refused" ? outcome : reason;
}

const successOf = ({ attempts }: Settlement) => attempts.find(({ outcome }) => outcome === "sent");

const isFinal = (settlement: Settlement) =>
  settlement.message.lane === DECOY_LANE || !!successOf(settlement) || !!reasonOf(settlement);

const attemptsOf = ({ message, attempts }: Settlement) => message.attempts + attempts.length;

const remove = statement((q, { worker, json }: { worker: string; json: string }, engine) =>
  q
    .deleteFrom("outbox")
    .where("worker", "=", worker)
    .where(among(engine, "id", json))
    .returning("id"),
);

const holdsAll = guard("worker", (q, p: { worker: string; json: string; count: number }, engine) => {
  const held = q
    .selectFrom("outbox")
    .select("id")
    .where("worker", "=", p.worker)
    .where(among(engine, "id", p.json));
  return q
    .selectFrom(held.forUpdate().as("held"))
    .select(sql`count(*)`.as("count"))
    .having(sql`count(*)`, "=", p.count);
});

const postpone = statement((q, p: { id: string; worker: string; attempts: number; dueAt: number }) =>
  q
    .updateTable("outbox")
    .set({ worker: null, attempts: p.attempts, due_at: p.dueAt })
    .where("id", "=", p.id)
    .where("worker", "=", p.worker),
);

const forgetFailure = statement((q, { id, number }: { id: string; number: number }) =>
  q.deleteFrom("failed_attempts").where("message_id", "=", id).where("number", "=", number),
);

const recordFailure = statement((q, p: { id: string; number: number; reply: string; at: number }) =>
  q
    .insertInto("failed_attempts")
    .values({ message_id: p.id, number: p.number, reply: p.reply, at: p.at })
    .onConflict((conflict) => conflict.doNothing()),
);

const logMessages = batchInserter("messages", {
  id: "text",
  lane: "text",
  recipient: "text",
  template: "text",
  identity_id: "text",
  attempts: "bigint",
  reason: "text",
  reply: "text",
  content: "text",
  created_at: "bigint",
  settled_at: "bigint",
});

/** Resolves to the settlements that took effect: a message that has passed to another worker is left alone. */
export async function settle(tx: Transaction, needs: SettleNeeds, settlements: Settlement[]): Promise<Settlement[]> {
  const settled = await moveToLog(tx, needs, settlements.filter(isFinal));
  for (const settlement of settlements) {
    if (!isFinal(settlement) && (await handBack(tx, needs, settlement))) settled.push(settlement);
  }
  for (const settlement of settled) {
    await noteFailures(tx, needs, settlement);
    await announceAbandoned(tx, needs.outbox, settlement);
  }
  return settled;
}

/** Resolves to those that the worker still held. That is nearly always all, which costs no wait to find out. */
async function removeHeld(tx: Transaction, worker: string, ids: string[]): Promise<string[]> {
  const held = { worker, json: JSON.stringify(ids), count: ids.length };
  if (tx.engine === "sqlite" || !(await holdsAll(tx, held))) return (await remove.all(tx, held)).map(({ id }) => id);
  remove.queue(tx, held);
  return ids;
}

async function moveToLog(tx: Transaction, { worker, time }: Holder, final: Settlement[]): Promise<Settlement[]> {
  if (final.length === 0) return [];
  const removed = new Set(
    await removeHeld(
      tx,
      worker,
      final.map(({ message }) => message.id),
    ),
  );
  const logged = final.filter(({ message }) => removed.has(message.id) && message.lane !== DECOY_LANE);
  logMessages(
    tx,
    logged.map((settlement) => {
      const { id, lane, recipient, template, identity_id, created_at } = settlement.message;
      return {
        id,
        lane,
        recipient,
        template,
        identity_id,
        created_at,
        attempts: attemptsOf(settlement),
        reason: reasonOf(settlement),
        reply: successOf(settlement)?.reply,
        content: settlement.content,
        settled_at: time,
      };
    }),
  );
  return logged;
}

async function handBack(tx: Transaction, { worker, time }: Holder, settlement: Settlement): Promise<boolean> {
  const { message } = settlement;
  const attempt = settlement.attempts.at(-1);
  const attempts = attemptsOf(settlement);
  // An untried message goes back to the front of its lane.
  const dueAt = attempt
    ? Math.min(message.expires_at, time + Math.max(backOff(attempts), attempt.retryAfter ?? 0))
    : message.created_at;
  return (await postpone.run(tx, { id: message.id, worker, attempts, dueAt })) > 0;
}

async function noteFailures(
  tx: Transaction,
  { time, suppressFor }: SettleNeeds,
  settlement: Settlement,
): Promise<void> {
  const { id, recipient, attempts: earlier } = settlement.message;
  for (const [index, { outcome, reply }] of settlement.attempts.entries()) {
    if (outcome === "sent") continue;
    const number = earlier + index + 1;
    await recordFailure.run(tx, { id, number, reply, at: time });
    if (number > FAILURES_KEPT) await forgetFailure.run(tx, { id, number: number - FAILURES_KEPT });
    if (outcome === "bounced") await suppress(tx, { address: recipient, reason: reply, at: time }, suppressFor);
  }
}

async function announceAbandoned(tx: Transaction, outbox: Outbox, settlement: Settlement): Promise<void> {
  const { id, lane, recipient, template, identity_id } = settlement.message;
  const reason = reasonOf(settlement);
  // An event about an abandoned event would breed another, for as long as the endpoint is down.
  if (!reason || channelOf(lane) === "webhook") return;
  const address = { via: lane, value: recipient };
  const data = { message_id: id, identity_id, address, template_type: template, reason };
  outbox.announce(tx, "message.abandoned", data, identity_id ?? undefined);
}
