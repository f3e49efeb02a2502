import { type Clock, SECOND } from "../clock.ts";
import { backOff } from "./back-off.ts";
import type { Attempt } from "./channels/channel.ts";
import { type Claimed, RENEW_EVERY } from "./leases.ts";
import type { Settlement, Verdict } from "./settle.ts";

/** Takes the messages of one lane to their channel. `carry` never rejects. */
export interface Carrier {
  lane: string;
  concurrency: number;
  carry(message: Claimed): Promise<Verdict>;
  close(): void;
}

/** Paces one channel, so that its slowness or death costs the others nothing. */
export interface Lane {
  readonly name: string;
  /** How many more messages are worth claiming. */
  room(): number;
  /** The time before which nothing is tried. */
  opensAt(): number;
  take(messages: Claimed[]): void;
  /** Hands back what has been claimed and not begun. */
  shed(): void;
}

/** `canWait` says that more reports are about to follow, and may share this one's commit. */
type Report = (settlement: Settlement, canWait?: boolean) => void;

/** A channel that answers within this many milliseconds is given its next messages ahead of time. */
const BRISK = 100;
const ROUNDS_AHEAD = 3;
/** After this many failures in a row to reach the channel, one message at a time finds out whether it is back. */
const OUTAGE = 10;
const LONGEST_PAUSE = 10 * SECOND;
/** After this many failures in a row of any kind, a second passes between rounds. */
const STRAIN = 100;

export function createLane(carrier: Carrier, now: Clock, report: Report): Lane {
  const waiting: { message: Claimed; since: number }[] = [];
  let sending = 0;
  let brisk = false;
  let unreachable = 0;
  let failures = 0;
  let opensAt = 0;

  function learn({ outcome, retryAfter }: Attempt, took: number): void {
    const failed = outcome === "deferred" || outcome === "down";
    brisk = !failed && took < BRISK;
    failures = failed ? failures + 1 : 0;
    unreachable = outcome === "down" ? unreachable + 1 : 0;
    const pause = Math.max(
      retryAfter ?? 0,
      unreachable >= OUTAGE ? backOff(unreachable - OUTAGE + 1, LONGEST_PAUSE) : 0,
      failures >= STRAIN ? SECOND : 0,
    );
    if (pause > 0) opensAt = Math.max(opensAt, now() + pause);
  }

  async function send(message: Claimed): Promise<void> {
    sending++;
    const began = performance.now();
    const verdict = await carrier.carry(message);
    sending--;
    if (verdict.attempt) learn(verdict.attempt, performance.now() - began);
    report({ message, ...verdict }, waiting.length > carrier.concurrency / 2);
    advance();
  }

  function advance(): void {
    while (sending < carrier.concurrency) {
      const next = waiting.shift();
      if (!next) return;
      // After a long wait the lease may have passed to another worker, who would send the message too.
      if (now() < opensAt || now() - next.since > RENEW_EVERY) report({ message: next.message });
      else void send(next.message);
    }
  }

  return {
    name: carrier.lane,
    room: () =>
      (unreachable >= OUTAGE ? 1 : carrier.concurrency * (brisk ? ROUNDS_AHEAD : 1)) - sending - waiting.length,
    opensAt: () => opensAt,
    take(messages) {
      for (const message of messages) waiting.push({ message, since: now() });
      advance();
    },
    shed() {
      brisk = false;
      for (const { message } of waiting.splice(0)) report({ message });
    },
  };
}
