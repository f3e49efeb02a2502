import type { Clock } from "../clock.ts";
import type { Metrics } from "../monitor/metrics.ts";
import { appender } from "../store/statement.ts";
import type { Transaction } from "../store/store.ts";
import type { ProofTables } from "../store/tables/proofs.ts";
import type { PurposeName } from "./challenge.ts";

type EventKind = ProofTables["address_events"]["kind"];

const insert = appender("address_events");

/** Notes for operators what callers are not told: whether the address was known, and why a request got nowhere. */
export function recordEvent(
  tx: Transaction,
  { now, metrics }: { now: Clock; metrics: Metrics },
  event: { address: string; kind: EventKind; purpose: PurposeName; took?: number; unproven?: boolean },
): void {
  const { address, kind, purpose, took, unproven } = event;
  insert(tx, { address, kind, purpose, took, unproven: unproven ? 1 : 0, at: now() });
  tx.onCommit(() => metrics.addressEvents.inc({ kind, purpose }));
}
