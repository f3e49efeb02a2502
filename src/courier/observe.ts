import { maskAddress } from "../address/mask.ts";
import type { Log } from "../monitor/log.ts";
import type { Metrics } from "../monitor/metrics.ts";
import type { AbandonReason } from "../store/tables/courier.ts";
import { isSendersFault } from "./channels/channel.ts";
import { channelOf } from "./lane-names.ts";
import type { Claimed } from "./leases.ts";
import { reasonOf, type Settlement, type Tried } from "./settle.ts";

interface Observers {
  log: Log;
  metrics: Metrics;
}

/** Logs and counts what became of a message, once that is on disk. */
export function observe(needs: Observers, settlement: Settlement): void {
  const { message, attempts, reason } = settlement;
  const givenUp = reasonOf(settlement);
  for (const attempt of attempts)
    note(needs, message, attempt, !reason && attempt === attempts.at(-1) ? givenUp : undefined);
  if (reason) note(needs, message, undefined, reason);
}

function note(
  { log, metrics }: Observers,
  message: Claimed,
  attempt: Tried | undefined,
  reason: AbandonReason | undefined,
): void {
  const channel = channelOf(message.lane);
  const outcome = reason ? "abandoned" : attempt?.outcome === "sent" ? "sent" : "failed";
  metrics.deliveries.inc({ channel, outcome });
  if (reason === "daily_cap") metrics.smsCapped.inc();
  const relay = channel === "webhook" ? undefined : attempt?.carrier;
  const fault = attempt && relay && isSendersFault(attempt.outcome) ? "sender" : undefined;
  if (fault) metrics.senderFaults.inc({ channel, relay });
  if (relay && attempt?.outcome === "throttled") metrics.throttles.inc({ channel, relay });
  const level = fault ? "error" : outcome !== "sent" ? "warn" : attempt?.fallback ? "info" : "debug";
  if (!log.isLevelEnabled(level)) return;
  const to = channel === "webhook" ? message.recipient : maskAddress(message.recipient);
  log[level](
    { id: message.id, channel, relay, to, template: message.template, reason, fault, reply: attempt?.reply },
    `message ${outcome}`,
  );
}
