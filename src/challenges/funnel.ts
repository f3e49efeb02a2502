import { setImmediate as nextTurn } from "node:timers/promises";
import type { Via } from "../address/address.ts";
import type { Store } from "../store/store.ts";
import { type Cohorts, countFinished, countSent, createDomains, forgetBefore } from "./cohorts.ts";
import { type FunnelRow, funnelRows } from "./funnel-rows.ts";
import { eventsBetween, type FirstProof, firstProofsOf, type LoggedEvent, type Place } from "./timeline-report.ts";

/** Fewer than other counts take at once, as each event's address is looked up too. */
const CHUNK = 250;

export interface Funnel {
  /** Forgets those who began before `from`, and reads what the log has gained until just before `to`. */
  advance(from: number, to: number): Promise<void>;
  rows(days: number[]): FunnelRow[];
}

/**
 * Follows each address from its first proof to its first success, whatever that was for. The log is read once, oldest
 * first, and a success is credited to the hour in which its address began. No address is kept.
 */
export function createFunnel(store: Pick<Store, "read">): Funnel {
  const channels: Record<Via, Cohorts> = { email: new Map(), sms: new Map() };
  const domains = createDomains();
  let reached: Place = { at: 0, serial: 0 };

  function count({ address, serial, at }: LoggedEvent, { start, endSerial }: FirstProof): void {
    const domain = address.match(/@([^@]*)$/)?.[1];
    const channel = channels[domain === undefined ? "sms" : "email"];
    if (serial === start.serial) {
      countSent(channel, start.at);
      if (domain) domains.countSent(domain, start);
    } else if (serial === endSerial) {
      countFinished(channel, start.at, at);
      if (domain) domains.countFinished(domain, start, at);
    }
  }

  function skipTo(at: number): void {
    if (reached.at < at) reached = { at, serial: 0 };
  }

  return {
    async advance(from, to) {
      for (const cohorts of Object.values(channels)) forgetBefore(cohorts, from);
      domains.forgetBefore(from);
      skipTo(from);
      for await (const events of eventsBetween(store.read, reached, to, CHUNK)) {
        const telling = events.filter(({ kind, unproven }) => unproven === 1 || kind === "verified");
        const proofs = await firstProofsOf(store.read, [...new Set(telling.map(({ address }) => address))]);
        for (const event of events) {
          const proof = proofs.get(event.address);
          if (proof) count(event, proof);
          reached = { at: event.at, serial: event.serial };
        }
        await nextTurn();
      }
      skipTo(to);
    },
    rows: (days) => funnelRows(channels, domains, days, reached.at),
  };
}
